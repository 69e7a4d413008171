// A plan says which rows are joined, at what grain each measure is aggregated, and how the results
// are merged. It knows no SQL syntax.

import type { Aggregate, Scalar } from '../aql/functions/definition.ts'
import type { Field, Model, Relationship } from '../dataset/dataset.ts'
import type { Type } from '../dataset/types.ts'
import type { Grain } from '../query.ts'
import type { Span } from '../source/span.ts'
import type { Periods } from '../sql/periods.ts'
import type { TimeSpan } from '../time/arithmetic.ts'
import type { Direction, Literal, WindowShape } from './expression.ts'

/** An expression whose fields are tied to places in a join tree. */
export type Term =
  | Literal
  | ColumnTerm
  | {
      readonly kind: 'call'
      readonly type: Type
      readonly fn: Scalar
      readonly args: readonly Term[]
    }
  /** NULL where the join found no row for `node`. */
  | { readonly kind: 'guard'; readonly type: Type; readonly node: JoinNode; readonly term: Term }
  /** A column of the relation below: its keys, and then its measures and additions. */
  | { readonly kind: 'slot'; readonly type: Type; readonly index: number }
  | ExistsTerm
  | LookupTerm
  | SpreadTerm
  | DerivedTerm
  | WholeRowTerm

export interface ColumnTerm {
  readonly kind: 'column'
  readonly type: Type
  readonly node: JoinNode
  readonly field: Field
  /** An AQL dimension over the model's own row. It is computed before any join. */
  readonly definition?: Term
}

/** Whether `table` has a row whose columns equal these values. */
export interface ExistsTerm {
  readonly kind: 'exists'
  readonly type: 'boolean'
  readonly table: Projection
  readonly negated: boolean
  readonly values: readonly { readonly term: Term; readonly matchesNull: boolean }[]
}

/** The last column of the row of `table` whose leading columns equal `keys`. */
export interface LookupTerm {
  readonly kind: 'lookup'
  readonly type: Type
  readonly table: Projection
  readonly keys: readonly Term[]
}

/** Repeats a row for each bucket whose range holds `unit`, and is that bucket's start. */
export interface SpreadTerm {
  readonly kind: 'spread'
  readonly type: Type
  readonly unit: Term
  readonly periods: Periods
}

/** A value of each of a model's rows that needs other rows. It is computed before any filter. */
export interface DerivedTerm {
  readonly kind: 'derived'
  readonly type: Type
  readonly node: JoinNode
  /** Equal for terms that have the same value in each row. */
  readonly key: string
  /** Over a join tree of its own, whose root stands for the same rows as `node`. */
  readonly inputs: Listing
  readonly additions: readonly Addition[]
  readonly value: Term
}

/** Puts rows that have no primary key in a fixed order. */
export interface WholeRowTerm {
  readonly kind: 'whole-row'
  readonly type: 'text'
  readonly node: JoinNode
}

/** A model, as reached from the root along one path. Every join keeps unmatched rows. */
export interface JoinNode {
  readonly model: Model
  readonly parent: JoinNode | undefined
  readonly via: Relationship | undefined
  /** A row of the parent may have many rows here. */
  readonly toMany: boolean
  /** A value of the parent and the value here that must equal it. */
  readonly pairs: { readonly parent: Term; readonly child: Term }[]
  readonly conditions: Term[]
  readonly children: JoinNode[]
  /** The row rules that it is read through, over a join tree whose root stands for its rows. */
  restriction?: Restriction
}

export interface Restriction {
  readonly rows: Rows
  /** Nothing else may be computed for a row until it has passed. */
  readonly isFenced: boolean
  /** Its time zone, where that is not the statement's. */
  readonly zone?: string
}

/** The root model's rows that meet the conditions, each once for every group it is linked to. */
export interface Rows {
  readonly kind: 'rows'
  readonly root: JoinNode
  readonly keys: readonly Term[]
  readonly conditions: readonly Term[]
  readonly lookups: readonly LookupTerm[]
  readonly spreads: readonly SpreadTerm[]
  /**
   * How rows are kept from multiplying. Each branch is reduced before it is joined; where a key or
   * a condition ties a branch to something outside it, all is joined and duplicates are removed.
   */
  readonly fanOut: readonly Branch[] | 'deduplicate'
  /** The root is a rollup's table, which is small already, and is not tuned. */
  readonly isRollup?: boolean
}

/** All that lies beyond one to-many step. */
export interface Branch {
  readonly root: JoinNode
  readonly keys: readonly Term[]
  readonly conditions: readonly Term[]
}

export interface Measure {
  readonly slot: number
  readonly type: Type
  readonly fn: Aggregate
  readonly args: readonly Term[]
  /** Rows that fail these are left out of this measure alone. */
  readonly only: readonly Term[]
}

/** One pass over one source, grouped by the grain. A projection's leading columns are its keys. */
export interface Scan {
  readonly input: Rows | Projection | WantedKeys | Subtotals
  readonly measures: readonly Measure[]
  /** Its groups are rows of the result. The others only bring values to groups that exist. */
  readonly makesGroups: boolean
}

/** The groups of another scan, which runs once however many read it. */
export interface Subtotals {
  readonly kind: 'subtotals'
  readonly table: Scan
  readonly keyCount: number
  /** Its root stands for the table's groups, whose columns it reads as slots. */
  readonly rows: Rows
  /** Each of them is a whole group of the reader, so nothing is left to aggregate. */
  readonly isFinal: boolean
}

/** The keys that the attachment around it looks up. */
export interface WantedKeys {
  readonly kind: 'wanted'
}

/** Scans merged on their keys. With no keys there is exactly one row. */
export interface Groups {
  readonly kind: 'groups'
  readonly keyCount: number
  readonly scans: readonly Scan[]
  readonly fill?: Fill
}

/** Groups to add, in which no measure has rows. Its terms read the keys that are periods. */
export interface Fill {
  readonly keys: readonly FilledKey[]
  readonly conditions: readonly Term[]
}

export type FilledKey =
  | {
      readonly role: 'period'
      readonly grain: Grain
      readonly span: TimeSpan
      readonly place?: Span
    }
  | { readonly role: 'dimension' | 'crossed' }
  | { readonly role: 'value'; readonly term: Term }

/** A model's rows, not grouped. Its slots are the keys of `rows`, and then the columns. */
export interface Listing {
  readonly kind: 'listing'
  readonly rows: Rows
  readonly columns: readonly Term[]
}

/** Gives each row more slots. It may read those of the additions before it. */
export type Addition =
  | Attachment
  | WindowStep
  | { readonly kind: 'spread'; readonly slot: number; readonly spread: SpreadTerm }

/** Brings in the values of the row of `table` whose leading columns equal the keys, if it has one. */
export interface Attachment {
  readonly kind: 'attachment'
  readonly table: Projection
  readonly keys: readonly { readonly term: Term; readonly matchesNull: boolean }[]
  /** One for each of the table's other columns. */
  readonly values: readonly { readonly slot: number; readonly counts: boolean }[]
  /** Set where a scan of the table reads the keys. */
  readonly wanted?: WantedKeys
}

export interface SortTerm extends Direction {
  readonly term: Term
}

export interface WindowStep extends WindowShape {
  readonly kind: 'window'
  readonly slot: number
  readonly args: readonly Term[]
  readonly partition: readonly Term[]
  /** Where ties would matter, it leaves none. */
  readonly order: readonly SortTerm[]
}

/** The rows of `base` that meet the conditions, once the additions are made. */
export interface Projection {
  readonly kind: 'projection'
  readonly base: Groups | Listing
  readonly additions: readonly Addition[]
  readonly conditions: readonly Term[]
  readonly columns: readonly Term[]
}

export function slotTerm(index: number, type: Type): Term {
  return { kind: 'slot', type, index }
}

export function callTerm(fn: Scalar, type: Type, ...args: readonly Term[]): Term {
  return { kind: 'call', type, fn, args }
}
