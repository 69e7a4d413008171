/** What the generator makes, the printers write out and the evaluator answers. */

/** Dates and datetimes are ISO text, in UTC. */
export type Value = string | number | boolean | null
export type Row = Readonly<Record<string, Value>>

export interface Field {
  readonly kind: 'field'
  readonly model: string
  readonly name: string
}

/** An `op` that starts with `json` is one of the structured query's. */
export type Expr =
  | Field
  | { readonly kind: 'literal'; readonly value: Value }
  | { readonly kind: 'call'; readonly op: string; readonly args: readonly Expr[] }

export type Condition =
  | { readonly kind: 'test'; readonly test: Expr }
  | { readonly kind: 'in'; readonly left: Expr; readonly table: Table; readonly negated: boolean }
  | { readonly kind: 'against'; readonly left: Expr; readonly op: string; readonly metric: Metric }

export interface MetricTest {
  readonly metric: Metric
  readonly op: string
  readonly value: number
}

export interface Rows {
  readonly kind: 'rows'
  readonly model: string
  readonly filter?: Expr
}

/** With no `from`, it is `unique`. */
export interface Grouped {
  readonly kind: 'grouped'
  readonly from?: Rows
  readonly dimensions: readonly Expr[]
  readonly having?: MetricTest
}

export interface Ranked {
  readonly kind: 'ranked'
  readonly end: 'top' | 'bottom'
  readonly count: number
  readonly dimensions: readonly [Expr]
  readonly by: Metric
  readonly dense: boolean
}

/** As a condition's right side, a table stands for one column: `column`, or its first dimension. */
export type Table = (Rows & { readonly column: Expr }) | Grouped | Ranked

export interface Override {
  readonly relationship: Relationship
  readonly active: boolean
}

export interface Axis {
  readonly kind: 'axis'
  readonly name: 'rows' | 'x_axis' | 'columns' | 'legend'
}

export interface Ordering<Term> {
  readonly by: Term
  readonly direction?: 'asc' | 'desc'
  readonly nullsFirst?: boolean
}

export interface Window<Term> {
  readonly fn: string
  readonly of?: Term
  /** An offset, a position or a number of tiles. */
  readonly n?: number
  /** An end that is null is open. */
  readonly range?: readonly [number | null, number | null]
  readonly order: readonly Ordering<Term>[]
  readonly partition?: readonly Term[]
  /** The partition is written as `reset:`. */
  readonly reset?: boolean
  readonly fallback?: number
  readonly ignoreNulls?: boolean
  readonly fromLast?: boolean
}

export type Term = Expr | Metric | Axis

/** A dimension whose value depends on other rows. */
export type Analytic =
  | { readonly kind: 'window'; readonly window: Window<Expr> }
  | { readonly kind: 'dimensionalize'; readonly metric: Metric; readonly grain: readonly Expr[] }

/** With no `unit`, it counts buckets. */
export interface Interval {
  readonly count: number
  readonly unit?: string
}

export type Period = { readonly kind: 'period'; readonly metric: Metric; readonly date: Field } & (
  | { readonly fn: 'relative_period'; readonly by: Interval; readonly strict?: boolean }
  | { readonly fn: 'trailing_period'; readonly by: Interval }
  | { readonly fn: 'period_to_date'; readonly part: string }
  | { readonly fn: 'exact_period'; readonly first: string; readonly last: string }
)

export interface Running {
  readonly kind: 'running'
  readonly metric: Metric
  readonly along: readonly Expr[]
  readonly reachesBack?: boolean
  readonly fillMissing?: boolean
}

export interface Level {
  readonly kind: 'level'
  readonly fn: 'of_all' | 'exclude' | 'keep_grains'
  readonly metric: Metric
  /** Text is a model's name. */
  readonly targets: readonly (Expr | string)[]
  readonly keepFilters?: boolean
}

/** Aggregates a window over a model's rows, or with `upTo`, the `x` of the rows that it keeps. */
export interface Scan {
  readonly kind: 'scan'
  readonly fn: string
  readonly from: Rows
  readonly window: Window<Expr>
  readonly upTo?: number
}

export type Metric =
  | Period
  | Running
  | Level
  | Scan
  | { readonly kind: 'window'; readonly window: Window<Term> }
  | { readonly kind: 'share'; readonly metric: Metric; readonly total: string }
  | {
      readonly kind: 'at level'
      readonly dimension: Expr
      readonly left: Metric
      readonly right: Metric
    }
  | { readonly kind: 'aggregate'; readonly fn: string; readonly from: Rows; readonly of: Expr[] }
  | { readonly kind: 'measure'; readonly model: string; readonly name: string }
  | {
      readonly kind: 'nested'
      readonly fn: string
      readonly table: Grouped | Ranked
      readonly of: Metric
    }
  | {
      readonly kind: 'arithmetic'
      readonly op: string
      readonly left: Metric
      readonly right: Metric
    }
  | { readonly kind: 'where'; readonly metric: Metric; readonly conditions: readonly Condition[] }
  | { readonly kind: 'related'; readonly metric: Metric; readonly overrides: readonly Override[] }

export interface Sort {
  /** Counts through the dimensions and then the measures. */
  readonly column: number
  readonly descending: boolean
  readonly nullsFirst: boolean
}

export interface Question {
  readonly form: 'aql' | 'structured'
  readonly dimensions: readonly Expr[]
  readonly measures: readonly Metric[]
  readonly filters: readonly Condition[]
  readonly having: readonly MetricTest[]
  readonly order: readonly Sort[]
  readonly limit: number
  readonly offset: number
  /** The dimensions on the columns axis. */
  readonly pivot?: readonly Expr[]
  /** The dimension whose gaps are filled. */
  readonly fill?: Expr
  readonly timezone: string
}

export interface Model {
  readonly name: string
  /** An `extend` shares the table of the model that it is a role of. */
  readonly table: string
  readonly form: 'table' | 'query' | 'extend'
  readonly primaryKey: boolean
  /** Of a query model. */
  readonly persisted?: boolean
  /** The table's rows, of which a query model keeps only some. */
  readonly stored: readonly Row[]
  readonly rows: readonly Row[]
  /** Under row rules: rows that only a step to one finds, and that nothing counts. */
  readonly borrowable?: readonly Row[]
  /** The dimensions written in AQL. */
  readonly computed: Map<string, Expr>
  readonly analytic?: ReadonlyMap<string, Analytic>
}

export interface Relationship {
  readonly form: 'plain' | 'composite' | 'where' | 'day' | 'range' | 'one-to-one' | 'many-to-many'
  readonly from: Field
  readonly to: Field
  /** The whole condition under which two rows are linked. */
  readonly match: Expr
  /** The part of `match` that the `where` form writes apart. */
  readonly only?: { readonly side: 'from' | 'to'; readonly test: Expr }
  readonly active: boolean
  readonly oneWay: boolean
  /** Its `rlp_propagation`, unless that is inherited. */
  readonly rulesOneWay?: boolean
}

/** With no `operator`, the field must match the attribute that is named after the rule. */
export interface Rule {
  readonly name: string
  readonly field: Field
  readonly operator?: 'is_not' | 'greater_than' | 'not_null' | 'is_null'
  readonly value?: Value
}

export interface PreAggregate {
  readonly dimensions: readonly { readonly field: Field; readonly grain?: string }[]
  /** With no `aggregation`, the field is a measure. */
  readonly measures: readonly { readonly field: Field; readonly aggregation?: string }[]
}

/** What `ledge.json` says. */
export interface Settings {
  readonly timezone: string
  readonly week_start: string
  readonly fiscal_year_start: number
}

export const USUAL_SETTINGS: Settings = {
  timezone: 'UTC',
  week_start: 'monday',
  fiscal_year_start: 1,
}

export interface World {
  readonly settings: Settings
  readonly preAggregates: readonly PreAggregate[]
  readonly shape: string
  readonly models: ReadonlyMap<string, Model>
  readonly relationships: readonly Relationship[]
  readonly rules?: readonly Rule[]
}

export const field = (model: string, name: string): Field => ({ kind: 'field', model, name })
export const literal = (value: Value): Expr => ({ kind: 'literal', value })
export const call = (op: string, ...args: Expr[]): Expr => ({ kind: 'call', op, args })

export const isExpr = (term: Term): term is Expr => ['field', 'literal', 'call'].includes(term.kind)
export const same = (a: unknown, b: unknown) => a === b || JSON.stringify(a) === JSON.stringify(b)

export function fieldsIn(expr: Expr): Field[] {
  if (expr.kind === 'call') return expr.args.flatMap(fieldsIn)
  return expr.kind === 'field' ? [expr] : []
}

export function modelsIn(exprs: readonly Expr[]): string[] {
  return [...new Set(exprs.flatMap(fieldsIn).map(({ model }) => model))]
}
