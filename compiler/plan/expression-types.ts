// What the binder hands to the planner: typed expressions whose names are resolved.
import type { Aggregate, Scalar, WindowFunction } from '../aql/functions/definition.ts'
import type { Field, Model, Relationship } from '../dataset/dataset.ts'
import type { Type } from '../dataset/types.ts'
import type { Grain } from '../query.ts'
import type { Periods } from '../sql/periods.ts'
import type { Interval, TimeSpan } from '../time/arithmetic.ts'
import type { Calendar } from '../time/calendar.ts'

/** A constant is one value, a row expression has one per row, and a metric one per group. */
export type Level = 'constant' | 'row' | 'metric'

export interface Facts {
  readonly type: Type
  readonly level: Level
  /** Equal for expressions that mean the same. */
  readonly key: string
  /** The models of the fields it names outside aggregates. */
  readonly models: readonly Model[]
  /** Outside its fields' definitions, it tests membership of a table. */
  readonly testsTable: boolean
  /** Some of it needs more than one row of one model. */
  readonly reachesOut: boolean
  /** Outside its fields' definitions and its aggregates, it has a window. */
  readonly usesWindow: boolean
  /** Its value in one group depends on what the query groups by, beyond that group's own rows. */
  readonly usesGrain: boolean
  /** The number of nodes once every definition is written out. */
  readonly size: number
}

export type Expr =
  | Literal
  | FieldExpr
  | Call
  | AggregateExpr
  | Modified
  | Membership
  | WindowExpr
  | Dimensionalized
  | AtLevel
  | Spread

export interface Literal extends Facts {
  readonly kind: 'literal'
  /** In the warehouse's text form. A datetime is in UTC. */
  readonly value: string | null
  /** Digits from AQL text are written into the SQL. All else is a bound parameter. */
  readonly inline: boolean
  /** It is from a token, and takes the type of what it is compared with. */
  readonly adapts?: boolean
}

export interface FieldExpr extends Facts {
  readonly kind: 'field'
  readonly field: Field
  readonly model: Model
  /** Absent for a field that is written in SQL. */
  readonly definition?: Expr
}

export interface Call extends Facts {
  readonly kind: 'call'
  readonly fn: Scalar
  readonly args: readonly Expr[]
}

export interface AggregateExpr extends Facts {
  readonly kind: 'aggregate'
  readonly fn: Aggregate
  readonly table: Table
  readonly args: readonly Expr[]
}

export interface Modified extends Facts {
  readonly kind: 'modified'
  readonly modifier: Modifier
  readonly operand: Expr
}

export interface Membership extends Facts {
  readonly kind: 'membership'
  /** For each column of the table, the value that must equal it. */
  readonly pairs: readonly MembershipPair[]
  readonly table: GroupedTable
  /** `not in`, which a NULL that matches nothing does not pass either. */
  readonly negated: boolean
}

export interface MembershipPair {
  readonly value: Expr
  readonly column: Expr
}

/** All that a window has besides its inputs. */
export interface WindowShape {
  readonly fn: WindowFunction
  /** The offset, the position or the number of tiles. Null where a param is not set. */
  readonly count: number | null
  readonly frame?: Frame
  readonly ignoresNulls?: boolean
  readonly fromLast?: boolean
}

/** Rows from the present one. A missing end is the partition's. */
export interface Frame {
  readonly from?: number
  readonly to?: number
}

export type Axis = 'rows' | 'columns'

export interface Direction {
  readonly descending: boolean
  readonly nullsFirst: boolean
}

export interface Sort {
  readonly by: Expr | Axis
  /** Without one, an axis follows the query's order. */
  readonly direction?: Direction
}

export interface WindowCall extends WindowShape {
  /** Over groups, or else over all of a model's rows or those of a table. */
  readonly rows?: { readonly model: Model; readonly ofTable: boolean }
  /** The value, and then its default. */
  readonly args: readonly Expr[]
  readonly order: readonly Sort[]
  readonly partition?: readonly (Expr | Axis)[]
}

export interface WindowExpr extends Facts, WindowCall {
  readonly kind: 'window'
}

/** A metric at a fixed grain, as a value of each row of `model`. */
export interface Dimensionalized extends Facts {
  readonly kind: 'dimensionalized'
  readonly model: Model
  readonly metric: Expr
  readonly grain: readonly Expr[]
}

export interface AtLevel extends Facts {
  readonly kind: 'at-level'
  readonly dimension: Expr
}

/** The start of each bucket whose range holds the row, so a row has any number of these. */
export interface Spread extends Facts {
  readonly kind: 'spread'
  /** The row's time, truncated to the periods' unit. */
  readonly unit: Expr
  readonly periods: Periods
}

export type Modifier =
  | { readonly kind: 'where'; readonly conditions: readonly Expr[] }
  | { readonly kind: 'relationships'; readonly overrides: readonly Override[] }
  /** The `filter`s of a table that come before the windows inside. */
  | { readonly kind: 'among'; readonly conditions: readonly Expr[] }
  | DetailModifier
  | RunningModifier
  | PeriodModifier

export interface DetailModifier {
  readonly kind: 'exclude' | 'keep'
  readonly targets: readonly (Expr | Model | Axis)[]
  readonly keepsFilters: boolean
}

export interface RunningModifier {
  readonly kind: 'running'
  readonly along: readonly Expr[]
  /** Set where it reaches back past the filters. */
  readonly calendar?: Calendar
  readonly fillsMissing: boolean
}

export interface PeriodModifier {
  readonly kind: 'period'
  /** The function, for messages. */
  readonly name: string
  readonly time: Expr
  readonly calendar: Calendar
  /** The metric that gives the latest time in the data. */
  readonly latest: Expr
  /** A number counts buckets. */
  readonly move:
    | { readonly kind: 'shift'; readonly by: Interval | number; readonly strict: boolean }
    | { readonly kind: 'trail'; readonly by: Interval | number }
    | { readonly kind: 'to-date'; readonly part: Grain }
    | { readonly kind: 'exact'; readonly span: Required<TimeSpan> }
}

export interface Override {
  readonly relationship: Relationship
  readonly active: boolean
  readonly oneWay: boolean
}

export type Table = RowTable | GroupedTable

interface TableSteps {
  /** From `filter`. */
  readonly conditions: readonly Expr[]
  /** In the order of the pipeline, in which the last acts first. */
  readonly modifiers: readonly Modifier[]
  /** From `select`. The binder writes a column out wherever it is named. */
  readonly columns?: readonly NamedExpr[]
}

export interface RowTable extends TableSteps {
  readonly kind: 'rows'
  readonly model: Model
}

export interface GroupedTable extends TableSteps {
  readonly kind: 'groups'
  /** Absent where the keys choose it, as in `unique`. */
  readonly source?: Pick<RowTable, 'model' | 'conditions'>
  readonly keys: readonly Expr[]
}

export interface NamedExpr {
  readonly name: string
  readonly expr: Expr
}

/** What a relationship joins on. Its expressions name its two models and no other. */
export interface JoinCondition {
  readonly pairs: readonly { readonly from: Expr; readonly to: Expr }[]
  readonly conditions: readonly Expr[]
}
