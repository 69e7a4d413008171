export const GRAINS = [
  'year',
  'quarter',
  'month',
  'week',
  'day',
  'hour',
  'minute',
  'fiscal_year',
  'fiscal_quarter',
] as const
export type Grain = (typeof GRAINS)[number]

export const OPERATORS = [
  '=',
  '!=',
  '>',
  '>=',
  '<',
  '<=',
  'in',
  'not_in',
  'between',
  'contains',
  'starts_with',
  'ends_with',
  'is_null',
  'is_not_null',
  'matches',
] as const
export type Operator = (typeof OPERATORS)[number]

/** A number too long for a double arrives as a string of its digits. */
export type Scalar = string | number | boolean | null

/**
 * The value's shape is already checked: a list for `in` and `not_in`, two values for `between`,
 * none for `is_null` and `is_not_null`, and otherwise one that is not null.
 */
export interface Condition {
  readonly op: Operator
  readonly value?: Scalar | readonly Scalar[]
}

export interface FieldFilter extends Condition {
  readonly field: string
}

/** A string is an expression in the dataset's own language. */
export type Filter =
  | string
  | FieldFilter
  | { readonly and: readonly Filter[] }
  | { readonly or: readonly Filter[] }
  | { readonly not: Filter }

/** A column: exactly one of `field` and `expr` is set, and an `expr` has a `name`. */
export interface Selection {
  readonly name?: string
  readonly field?: string
  readonly expr?: string
}

export type WallUnit = 'week' | 'hour' | 'minute' | 'second'

export interface DimensionSelection extends Selection {
  readonly grain?: Grain
  readonly fill?: boolean
  /**
   * For adapters, in place of `grain`: the wall clock, cut to this unit and given as if in UTC. Its
   * weeks begin on Monday, and an hour that the clock repeats is one hour.
   */
  readonly wallUnit?: WallUnit
}

export interface Ordering {
  /** A column's name. */
  readonly field: string
  readonly direction?: 'asc' | 'desc'
  readonly nulls?: 'first' | 'last'
}

export type ParamValue = Scalar | readonly Scalar[] | Condition

interface CommonQuery {
  /** The Malloy file, where a source's name is not enough. */
  readonly model?: string
  readonly params?: Readonly<Record<string, ParamValue>>
  /** For an admin or a model test, to see what a token with these would. */
  readonly attributes?: Readonly<Record<string, Scalar | readonly Scalar[]>>
  readonly timezone?: string
  readonly limit: number
  readonly offset: number
}

export interface StructuredQuery extends CommonQuery {
  readonly form: 'structured'
  readonly dataset: string
  readonly dimensions: readonly (string | DimensionSelection)[]
  readonly measures: readonly (string | Selection)[]
  readonly filters: readonly Filter[]
  readonly order: readonly Ordering[]
  readonly pivot: readonly string[]
  /** For adapters: measures whose own conditions on rows are to filter the whole query. */
  readonly filtersOf?: readonly string[]
  /** For adapters: the answer is one cell, the number of rows that there are with no page. */
  readonly countsRows?: boolean
}

export interface AqlQuery extends CommonQuery {
  readonly form: 'aql'
  readonly dataset: string
  readonly aql: string
  readonly pivot: readonly string[]
}

export interface MalloyQuery extends CommonQuery {
  readonly form: 'malloy'
  readonly malloy: string
}

export interface ViewQuery extends CommonQuery {
  readonly form: 'view'
  readonly dataset: string
  readonly view: string
}

/** A request's body once it is validated, with its defaults filled in and its form named. */
export type Query = StructuredQuery | AqlQuery | MalloyQuery | ViewQuery
