/** Copies the tables that a test makes in Postgres to ClickHouse, in as many of its types as fit. */

import { quoteIdentifier, quoteText } from '../../compiler/sql/clickhouse/quoting.ts'
import { qualified } from '../../warehouse/clickhouse/names.ts'
import type { TestDatabase } from '../support/database.ts'
import type { ClickhouseServer } from './server.ts'

const TYPES = {
  smallint: 'Int16',
  integer: 'Int32',
  bigint: 'Int64',
  numeric: 'Decimal(18, 4)',
  money: 'Decimal(18, 2)',
  real: 'Float32',
  'double precision': 'Float64',
  boolean: 'Bool',
  uuid: 'UUID',
  date: 'Date32',
  'timestamp with time zone': "DateTime64(6, 'Asia/Tokyo')",
  'timestamp without time zone': "DateTime64(3, 'UTC')",
}

const TABLES = `select c.oid, nspname, relname, (
    select json_agg(json_build_array(attname, format_type(atttypid, atttypmod), array(
      select enumlabel from pg_enum where enumtypid = atttypid order by enumsortorder)) order by attnum)
    from pg_attribute where attrelid = c.oid and attnum > 0 and not attisdropped)
  from pg_class c join pg_namespace n on n.oid = relnamespace
  where relkind = 'r' and nspname !~ '^(pg_|information_schema)'`

function typeOf(type: string, labels: string[], hasNull: boolean, place: number): string {
  const plain =
    labels.length > 0
      ? `Enum(${labels.map(quoteText).join(', ')})`
      : (TYPES[type] ??
        (type.startsWith('numeric') ? type.replace('numeric', 'Decimal') : 'String'))
  const nullable = hasNull ? `Nullable(${plain})` : plain
  return plain === 'String' && place % 2 === 1 ? `LowCardinality(${nullable})` : nullable
}

function asText(name: string, type: string): string {
  const column = `"${name.replaceAll('"', '""')}"`
  if (type === 'money') return `${column}::numeric`
  if (type === 'timestamp with time zone') return `(${column} at time zone 'UTC') || 'Z'`
  return `${column}::text`
}

/** The function given back copies the tables that are new or have changed. */
export function mirrorOf(postgres: TestDatabase, server: ClickhouseServer) {
  const copied = new Set<string>()
  return async function catchUp(statements: string): Promise<void> {
    for (const [oid, schema, name, json] of await postgres.rows(TABLES)) {
      const isChanged = new RegExp(`(update|insert into|delete from) "?${name}\\b`, 'i').test(
        statements,
      )
      if (copied.has(oid) && !isChanged) continue
      copied.add(oid)
      const columns: [string, string, string[]][] = JSON.parse(json)
      const table = qualified({ schema, name })
      const rows = await postgres.rows(
        `select ${columns.map(([it, type]) => asText(it, type))} from ${table}`,
      )
      const definitions = columns.map(([column, type, labels], place) => {
        const hasNull = rows.some((row) => row[place] === null)
        return `${quoteIdentifier(column)} ${typeOf(type, labels, hasNull, place)}`
      })
      await server.sql(`create database if not exists ${quoteIdentifier(schema)}`)
      await server.sql(`create or replace table ${table} (${definitions}) order by tuple()`)
      if (rows.length === 0) continue
      const lines = rows.map((row) => JSON.stringify(row.map((cell) => cell ?? 'ᴺᵁᴸᴸ')))
      await server.sql(`insert into ${table}
        settings date_time_input_format = 'best_effort', max_query_size = 100000000
        format JSONCompactStringsEachRow\n${lines.join('\n')}`)
    }
  }
}
