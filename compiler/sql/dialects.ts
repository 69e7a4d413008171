import type { DialectName } from '../schema.ts'
import { CLICKHOUSE } from './clickhouse/dialect.ts'
import type { Dialect } from './dialect.ts'
import { POSTGRES } from './postgres/dialect.ts'

const DIALECTS: Readonly<Record<DialectName, Dialect>> = {
  postgres: POSTGRES,
  clickhouse: CLICKHOUSE,
}

/** What names none is for Postgres. */
export function dialectNamed(name: DialectName = 'postgres'): Dialect {
  return DIALECTS[name]
}
