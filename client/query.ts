// A query's shape, and the type of its rows, for a project that `ledge types` has described.
import type { Cell, Row, ValueType } from './api.ts'

export interface DatasetTypes {
  readonly dimensions: Readonly<Record<string, ValueType>>
  readonly measures: Readonly<Record<string, ValueType>>
  readonly params: Readonly<Record<string, ValueType>>
  readonly views: string
}

/** Datasets by name. As it stands it allows any name. */
export type ProjectTypes = Readonly<Record<string, DatasetTypes>>

export type Grain =
  | 'year'
  | 'quarter'
  | 'month'
  | 'week'
  | 'day'
  | 'hour'
  | 'minute'
  | 'fiscal_year'
  | 'fiscal_quarter'

/** Give a number that a double cannot hold as the text of its digits. */
export type Scalar = string | number | boolean | null

export type Condition =
  | { readonly op: '=' | '!=' | '>' | '>=' | '<' | '<='; readonly value: NonNullable<Scalar> }
  | { readonly op: 'contains' | 'starts_with' | 'ends_with' | 'matches'; readonly value: string }
  | { readonly op: 'in' | 'not_in'; readonly value: readonly Scalar[] }
  | { readonly op: 'between'; readonly value: readonly [NonNullable<Scalar>, NonNullable<Scalar>] }
  | { readonly op: 'is_null' | 'is_not_null'; readonly value?: undefined }

/** A string is an expression in the dataset's own language. */
export type Filter<Name extends string = string> =
  | string
  | ({ readonly field: Name } & Condition)
  | { readonly and: readonly Filter<Name>[] }
  | { readonly or: readonly Filter<Name>[] }
  | { readonly not: Filter<Name> }

export type Selection<Name extends string = string, Extra = unknown> =
  | Name
  | ({ readonly field: Name; readonly name?: string; readonly expr?: undefined } & Extra)
  | ({ readonly expr: string; readonly name: string; readonly field?: undefined } & Extra)

export type Dimension<D extends DatasetTypes = DatasetTypes> = Selection<
  keyof D['dimensions'] & string,
  { readonly grain?: Grain; readonly fill?: boolean }
>

export type Measure<D extends DatasetTypes = DatasetTypes> = Selection<keyof D['measures'] & string>

export interface Ordering<Name extends string = string> {
  readonly field: Name
  readonly direction?: 'asc' | 'desc'
  readonly nulls?: 'first' | 'last'
}

export type ParamValue = Scalar | readonly Scalar[] | Condition

type Params<D extends DatasetTypes> = [keyof D['params']] extends [never]
  ? Readonly<Record<string, never>>
  : { readonly [Name in keyof D['params']]?: ParamValue }

interface Common<D extends DatasetTypes> {
  /** The Malloy file, where sources in several files share a name. */
  readonly model?: string
  readonly params?: Params<D>
  /** For an admin, to see what a token with these would. */
  readonly attributes?: Readonly<Record<string, Scalar | readonly Scalar[]>>
  readonly timezone?: string
  readonly limit?: number
  readonly offset?: number
}

type NameOf<S> = S extends string
  ? S
  : S extends { readonly name: infer Name extends string }
    ? Name
    : S extends { readonly field: infer Name extends string }
      ? Name
      : never

type FieldTypes<D extends DatasetTypes> = D['dimensions'] & D['measures']

export interface FieldQuery<
  Name extends string = string,
  D extends DatasetTypes = DatasetTypes,
  Dimensions extends readonly unknown[] = readonly Dimension<D>[],
  Measures extends readonly unknown[] = readonly Measure<D>[],
> extends Common<D> {
  readonly dataset: Name
  readonly dimensions?: Dimensions
  readonly measures?: Measures
  readonly filters?: readonly Filter<
    (keyof FieldTypes<D> & string) | NoInfer<NameOf<Dimensions[number] | Measures[number]>>
  >[]
  readonly order?: readonly Ordering<NoInfer<NameOf<Dimensions[number] | Measures[number]>>>[]
  readonly pivot?: readonly NoInfer<NameOf<Dimensions[number]>>[]
}

export interface AqlQuery<Name extends string = string, D extends DatasetTypes = DatasetTypes>
  extends Common<D> {
  readonly dataset: Name
  readonly aql: string
  readonly pivot?: readonly string[]
}

export interface ViewQuery<Name extends string = string, D extends DatasetTypes = DatasetTypes>
  extends Common<D> {
  readonly dataset: Name
  readonly view: D['views']
}

export interface MalloyQuery extends Common<DatasetTypes> {
  readonly malloy: string
}

/** A request's body, in any of its forms. */
export type Query<
  Name extends string = string,
  D extends DatasetTypes = DatasetTypes,
  Dimensions extends readonly unknown[] = readonly Dimension<D>[],
  Measures extends readonly unknown[] = readonly Measure<D>[],
> = FieldQuery<Name, D, Dimensions, Measures> | AqlQuery<Name, D> | ViewQuery<Name, D> | MalloyQuery

interface Values<NumberAs> {
  number: NumberAs
  text: string
  boolean: boolean
  date: string
  datetime: string
  json: Cell
  table: readonly Row[]
}

type ValueOf<D extends DatasetTypes, S, NumberAs> = (
  S extends { readonly field: infer Name }
    ? Name
    : S
) extends infer Name extends keyof FieldTypes<D>
  ? Values<NumberAs>[FieldTypes<D>[Name] & ValueType] | null
  : Cell

/** Only the server knows the columns of AQL, of Malloy and of a view. */
export type RowOf<D extends DatasetTypes, Selected, NumberAs = number> = [Selected] extends [never]
  ? Row
  : { readonly [S in Selected as NameOf<S>]: ValueOf<D, S, NumberAs> }
