// A plan says which rows are joined, at what grain each measure is aggregated, and how the results
// are merged. It knows no SQL syntax.
import type { Aggregate, Scalar } from '../aql/functions/definition.ts'
import type { Field, Model, Relationship } from '../dataset/dataset.ts'
import type { Type } from '../dataset/types.ts'
import type { Literal, Ranking } from './expression.ts'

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
  /** A column of the relation below: of `Groups`, its keys and then its measures. */
  | { readonly kind: 'slot'; readonly type: Type; readonly index: number }
  | ExistsTerm
  | LookupTerm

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
}

/** The root model's rows that meet the conditions, each once for every group it is linked to. */
export interface Rows {
  readonly kind: 'rows'
  readonly root: JoinNode
  readonly keys: readonly Term[]
  readonly conditions: readonly Term[]
  readonly lookups: readonly LookupTerm[]
  /**
   * How rows are kept from multiplying. Each branch is reduced before it is joined; where a key or
   * a condition ties a branch to something outside it, all is joined and duplicates are removed.
   */
  readonly fanOut: readonly Branch[] | 'deduplicate'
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
  readonly input: Rows | Projection
  readonly measures: readonly Measure[]
  /** Its groups are rows of the result. The others only bring values to groups that exist. */
  readonly makesGroups: boolean
}

/** Scans merged on their keys. With no keys there is exactly one row. */
export interface Groups {
  readonly keyCount: number
  readonly scans: readonly Scan[]
}

/** A row for each group that is kept. */
export interface Projection {
  readonly kind: 'projection'
  readonly groups: Groups
  /** Ranks are taken within each combination of the first `within` keys. */
  readonly ranking?: Ranking<Term> & { readonly within: number }
  readonly conditions: readonly Term[]
  readonly columns: readonly Term[]
}

/** A model's rows, not grouped. */
export interface Listing {
  readonly kind: 'listing'
  readonly rows: Rows
  readonly columns: readonly Term[]
}
