// Postgres's own words, for its dialect and for the SQL that is written around Malloy's.
import type { FieldFragment } from '../../aml/definitions.ts'
import type { Type } from '../../dataset/types.ts'
import { LIMIT_MARK } from '../marks.ts'
import { cast, keyword, type Sql, sql } from '../tree.ts'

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

export function finite(time: Sql): Sql {
  return sql`case when isfinite(${time}) then ${time} end`
}

/**
 * A condition that fails the statement with our own `message`, by a cast that cannot work.
 * `varying` is a value of the statement, which keeps Postgres from trying that cast ahead of time.
 */
export function refusal(message: string, varying: Sql): Sql {
  const text = keyword(quoteText(LIMIT_MARK + message))
  return cast(sql`${text} || left(${cast(varying, 'text')}, 0)`, 'boolean')
}

export function castFragment(type: Type): FieldFragment {
  return { kind: 'text', text: `::${TYPE_NAMES[type]}`, castTo: type }
}
