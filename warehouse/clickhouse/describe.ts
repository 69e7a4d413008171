import type { SchemaAnswer, SchemaColumn, SchemaRequest } from '../../compiler/schema.ts'
import { quoteText } from '../../compiler/sql/clickhouse/quoting.ts'
import type { RelationName } from '../builder.ts'
import { clickhouseIdentity } from './address.ts'
import { ServerError } from './errors.ts'
import type { Server } from './http.ts'
import { placeFailure, QUERY_CLOSING, QUERY_OPENING } from './locate.ts'
import { pathOf, readTableName } from './names.ts'
import { inParallel } from './parallel.ts'
import { cutQuotientIn } from './quotients.ts'
import { columnType } from './types.ts'
import { viewReader } from './views.ts'

const DESCRIBE_TIMEOUT_MS: number = 60_000
const FINGERPRINT_TIMEOUT_MS: number = 10_000

/** The catalog's columns are those that the user may see, so they stand for its grants too. */
const FINGERPRINT: string = `SELECT version(), currentUser(), currentDatabase(),
  (SELECT sum(cityHash64(database, name, create_table_query)) FROM system.tables
    WHERE database != 'system'),
  (SELECT sum(cityHash64(database, table, name, type)) FROM system.columns
    WHERE database != 'system'),
  (SELECT sum(cityHash64(create_query)) FROM system.functions)`

/** Tables take one request in all, and views one more. ClickHouse has no batches, so each query takes its own. */
export async function describe(
  server: Server,
  requests: readonly SchemaRequest[],
): Promise<readonly SchemaAnswer[]> {
  const names = new Set(requests.flatMap((it) => (it.kind === 'table' ? [it.name] : [])))
  const texts = [...new Set(requests.flatMap((it) => (it.kind === 'query' ? [it.sql] : [])))]
  const answerFor = await describeTables(server, [...names])
  const byText = new Map(
    await inParallel(texts, async (sql) => [sql, await describeQuery(server, sql)] as const),
  )
  return requests.flatMap((it) =>
    it.kind === 'table' ? answerFor(it.name) : (byText.get(it.sql) ?? []),
  )
}

export async function fingerprint(server: Server): Promise<string> {
  const rows = await server.read({ sql: FINGERPRINT }, FINGERPRINT_TIMEOUT_MS)
  return JSON.stringify([clickhouseIdentity(server.connection), rows])
}

/** A primary key here only sorts the rows and may repeat, so none is reported. */
function found(columns: readonly SchemaColumn[], readAs?: string): SchemaAnswer {
  return { found: true, columns, primaryKey: [], readAs }
}

async function describeQuery(server: Server, sql: string): Promise<SchemaAnswer> {
  try {
    const statement = { sql: QUERY_OPENING + sql + QUERY_CLOSING }
    const rows = await server.read(statement, DESCRIBE_TIMEOUT_MS)
    const columns = rows.map(([name, type]) => ({ name: name ?? '', ...columnType(type ?? '') }))
    return (await cutQuotientIn(server, sql, DESCRIBE_TIMEOUT_MS)) ?? found(columns)
  } catch (error) {
    if (!(error instanceof ServerError) || error.fault === 'timeout') throw error
    return { found: false, ...placeFailure(sql, error.message) }
  }
}

async function describeTables(
  server: Server,
  texts: readonly string[],
): Promise<(text: string) => SchemaAnswer> {
  const lowered = texts.flatMap((text) => readTableName(text)?.name.toLowerCase() ?? [])
  // Whatever its case or its database, so that a table that is missed can be suggested.
  const names = lowered.map(quoteText).join(', ')
  const sql = `SELECT currentDatabase(), database, table, name, type, (database, table) IN
      (SELECT database, name FROM system.tables WHERE lowerUTF8(name) IN (${names}) AND engine = 'View')
    FROM system.columns
    WHERE lowerUTF8(table) IN (${names}) AND default_kind != 'EPHEMERAL'
    ORDER BY database, table, position`
  const rows = lowered.length === 0 ? [] : await server.read({ sql }, DESCRIBE_TIMEOUT_MS)
  const tables = new Map<string, SchemaColumn[]>()
  const views = new Set<string>()
  for (const [, schema, table, name, type, isView] of rows) {
    const path = pathOf({ schema: schema ?? '', name: table ?? '' })
    const columns = tables.get(path) ?? []
    columns.push({ name: name ?? '', ...columnType(type ?? '') })
    tables.set(path, columns)
    if (isView === '1') views.add(path)
  }
  const readView = views.size > 0 ? await viewReader(server, DESCRIBE_TIMEOUT_MS) : undefined

  return (text) => {
    const table = readTableName(text)
    if (table === undefined) {
      const hint = 'write database.table, with double quotes around a part that is not a plain word'
      return { found: false, message: `${text} is not the name of a table`, hint }
    }
    const path = pathOf({ ...table, schema: table.schema || (rows[0]?.[0] ?? '') })
    const columns = tables.get(path)
    if (columns !== undefined) return found(columns, views.has(path) ? readView?.(text) : undefined)
    const message = `the table ${text} does not exist, or the user may not read it`
    return { found: false, message, hint: hintFor(table, [...tables.keys()]) }
  }
}

function hintFor({ name }: RelationName, paths: readonly string[]): string | undefined {
  const path = paths.find((it) => readTableName(it)?.name.toLowerCase() === name.toLowerCase())
  return path && `the warehouse has ${path}`
}
