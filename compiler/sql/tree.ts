import type { AttributeReader } from '../dataset/branches.ts'
import type { Type } from '../dataset/types.ts'
import type { Calendar } from '../time/calendar.ts'
import type { Dialect } from './dialect.ts'

export type Sql =
  /** SQL of our own, with a part between each two strings. */
  | {
      readonly kind: 'template'
      readonly strings: readonly string[]
      readonly parts: readonly Sql[]
    }
  | { readonly kind: 'list'; readonly parts: readonly Sql[]; readonly separator: string }
  /** SQL from a model. `origin` lets a warehouse's error be traced back to it. */
  | { readonly kind: 'authored'; readonly text: string; readonly origin: object }
  | { readonly kind: 'identifier'; readonly name: string }
  /** Becomes a bound parameter. */
  | { readonly kind: 'value'; readonly text: string; readonly type: Type }
  /** A bound parameter whose type Postgres infers from its place in a model's SQL. */
  | { readonly kind: 'untyped'; readonly text: string; readonly place: object }
  /** Written when the statement is printed, for one viewer. */
  | { readonly kind: 'late'; readonly write: (read: AttributeReader) => Sql }
  /** A branch that the viewer does not take, and so needs no attribute for. */
  | { readonly kind: 'unreached'; readonly sql: Sql }
  | { readonly kind: 'cast'; readonly operand: Sql; readonly type: Type }
  /** Written when the statement is printed, in its dialect. */
  | { readonly kind: 'spelled'; readonly write: (dialect: Dialect) => Sql }
  /** Notes the warehouse's own name for the type, for a dialect whose SQL depends on it. */
  | { readonly kind: 'native'; readonly sql: Sql; readonly nativeType: string }
  | Operand
  | Select
  | { readonly kind: 'union'; readonly selects: readonly Select[] }

/** An expression with all that a function needs to know of it to write its own SQL. */
export interface Operand {
  readonly kind: 'operand'
  readonly sql: Sql
  readonly type: Type
  /** A literal's text, for arguments such as a unit that shape the SQL. */
  readonly literal: string | undefined
  readonly calendar: Calendar
  /** Set on those that the generator hands to a function. */
  readonly dialect?: Dialect
}

export interface Select {
  readonly kind: 'select'
  readonly with?: readonly Aliased[]
  readonly distinct?: boolean
  readonly columns: readonly Aliased[]
  readonly from?: Aliased
  readonly joins?: readonly Join[]
  readonly where?: readonly Sql[]
  /** How many of the leading columns to group by. */
  readonly groupBy?: number
  readonly having?: readonly Sql[]
  readonly orderBy?: readonly OrderTerm[]
  readonly limit?: number
  readonly offset?: number
  /** No condition or expression of the query around it may be moved inside. */
  readonly isFenced?: boolean
}

/** An alias is ours and needs no quotes, unless it is an identifier node. */
export interface Aliased {
  readonly sql: Sql
  readonly as?: string | Sql
}

export interface Join {
  /** `series` is an inner join to what `periodSeries` gives. */
  readonly type: 'inner' | 'left' | 'series'
  readonly source: Aliased
  readonly on: readonly Sql[]
}

export interface OrderTerm {
  /** From 0. */
  readonly column: number
  readonly descending: boolean
  readonly nullsFirst: boolean
}

export function sql(strings: TemplateStringsArray, ...parts: readonly Sql[]): Sql {
  return { kind: 'template', strings, parts }
}

/** For keywords, aliases and checked numbers. Never for text that a user wrote. */
export function keyword(text: string | number): Sql {
  return { kind: 'template', strings: [String(text)], parts: [] }
}

export function list(parts: readonly Sql[], separator: string = ', '): Sql {
  return { kind: 'list', parts, separator }
}

export function identifier(name: string): Sql {
  return { kind: 'identifier', name }
}

export function value(text: string, type: Type): Sql {
  return { kind: 'value', text, type }
}

export function operand(written: Sql, type: Type, calendar: Calendar): Operand {
  return { kind: 'operand', sql: written, type, literal: undefined, calendar }
}

export function cast(operand: Sql, type: Type): Sql {
  return { kind: 'cast', operand, type }
}

export function nullOf(type: Type): Sql {
  return type === 'unknown' ? keyword('null') : cast(keyword('null'), type)
}

export function spelled(write: (dialect: Dialect) => Sql): Sql {
  return { kind: 'spelled', write }
}

export function withNativeType(written: Sql, nativeType: string | undefined): Sql {
  return nativeType === undefined ? written : { kind: 'native', sql: written, nativeType }
}

export function nativeTypeOf(node: Sql | undefined): string | undefined {
  if (node?.kind === 'operand') return nativeTypeOf(node.sql)
  return node?.kind === 'native' ? node.nativeType : undefined
}

/** Reads a column of a subquery, with what is known of its type. */
export function columnOf(alias: string, name: string, rows: Select | undefined): Sql {
  const column = rows?.columns.find(({ as }) => as === name)
  return withNativeType(keyword(`${alias}.${name}`), nativeTypeOf(column?.sql))
}
