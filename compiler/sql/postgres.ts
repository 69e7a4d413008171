// How Postgres spells what the generator needs. Functions have their SQL in the function table.
import type { Type } from '../dataset/types.ts'
import { cast, type Sql, sql } from './tree.ts'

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
  return `"${name.replaceAll('"', '""')}"`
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
