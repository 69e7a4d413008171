// How Postgres spells what the generator needs. Functions have their SQL in the function table.
import type { Type } from '../dataset/types.ts'
import { cast, keyword, type Sql, sql } from './tree.ts'

export const TYPE_NAMES: Readonly<Record<Type, string>> = {
  integer: 'bigint',
  decimal: 'numeric',
  real: 'real',
  double: 'double precision',
  text: 'text',
  boolean: 'boolean',
  date: 'date',
  timestamp: 'timestamp',
  timestamptz: 'timestamptz',
  json: 'jsonb',
  other: 'text',
  unknown: 'text',
}

export function quoteIdentifier(name: string): string {
  return `"${name.includes('"') ? name.replaceAll('"', '""') : name}"`
}

/** The `E` form reads the same whatever `standard_conforming_strings` is. */
export function quoteText(text: string): string {
  return `E'${text.replaceAll('\\', '\\\\').replaceAll("'", "''")}'`
}

/**
 * Equality under which NULL matches NULL, for two values of one type. Postgres can hash a join on
 * arrays, where `is not distinct from` forces a nested loop.
 */
export function sameKey(a: Sql, b: Sql): Sql {
  return sql`array[${a}] = array[${b}]`
}

/** The one value that is not NULL among a group's rows. */
export function loneValue(column: Sql, type: Type): Sql {
  if (type === 'boolean') return sql`bool_or(${column})`
  return type === 'json' ? cast(sql`max(${cast(column, 'text')})`, 'json') : sql`max(${column})`
}

/** NULL for the dates `infinity` and `-infinity`, to which no series of periods would ever get. */
export function finite(time: Sql): Sql {
  return sql`case when isfinite(${time}) then ${time} end`
}

/** Begins the message of a statement that stops itself at one of our limits. */
export type LimitMark = 'ledge limit: '
const LIMIT_MARK: LimitMark = 'ledge limit: '

/**
 * A condition that fails the statement with our own `message`, by a cast that cannot work.
 * `varying` is a value of the statement, which keeps Postgres from trying that cast ahead of time.
 */
export function refusal(message: string, varying: Sql): Sql {
  const text = keyword(quoteText(LIMIT_MARK + message))
  return cast(sql`${text} || left(${cast(varying, 'text')}, 0)`, 'boolean')
}
