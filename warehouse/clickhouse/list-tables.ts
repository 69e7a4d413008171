import { quoteIdentifier, quoteText } from '../../compiler/sql/clickhouse/quoting.ts'
import type { ListedColumn, ListedTable } from '../listing.ts'
import { MARK_OPENING } from '../ownership.ts'
import { ServerError } from './errors.ts'
import type { Server } from './http.ts'
import { pathOf, qualified } from './names.ts'
import { inParallel } from './parallel.ts'
import { columnType } from './types.ts'

const LIST_TIMEOUT_MS: number = 60_000

/** A larger table is not read to see whether its key is unique. */
const MOST_ROWS_CHECKED: number = 10_000_000

const WORD_TYPES: RegExp = /^(Enum|UUID$|IPv[46]$|FixedString\(|Time(64)?\b)/

/** Reading one of these would take its messages. */
const QUEUES: readonly string[] = ['Kafka', 'RabbitMQ', 'NATS', 'S3Queue', 'AzureQueue', 'FileLog']

const OWN_DATABASES: string = `database NOT IN ('system', 'information_schema', 'INFORMATION_SCHEMA')`

const TABLES: string = `SELECT database, name, comment, engine, primary_key, total_rows
FROM system.tables
WHERE ${OWN_DATABASES} AND NOT is_temporary AND NOT startsWith(name, '.inner')
  AND NOT startsWith(comment, ${quoteText(MARK_OPENING)})
ORDER BY database, name`

const COLUMNS: string = `SELECT database, table, name, type, comment FROM system.columns
WHERE ${OWN_DATABASES} AND default_kind != 'EPHEMERAL'
ORDER BY database, table, position`

export async function listTables(server: Server): Promise<readonly ListedTable[]> {
  const columnsByPath = new Map<string, ListedColumn[]>()
  for (const row of await server.read({ sql: COLUMNS }, LIST_TIMEOUT_MS)) {
    const [schema = '', table = '', name = '', type = '', comment] = row.map((it) => it ?? '')
    const path = pathOf({ schema, name: table })
    columnsByPath.set(path, [...(columnsByPath.get(path) ?? []), listed(name, type, comment)])
  }

  return inParallel(await server.read({ sql: TABLES }, LIST_TIMEOUT_MS), async (row) => {
    const [schema = '', name = '', comment, engine = '', key = '', rows] = row.map((it) => it ?? '')
    const path = pathOf({ schema, name })
    const columns = columnsByPath.get(path) ?? []
    const keyColumn = columns.find((column) => column.name === key.replaceAll('`', ''))
    const isSmall = Number(rows) > 0 && Number(rows) <= MOST_ROWS_CHECKED
    const isKeyed =
      keyColumn && isSmall && (await isUnique(server, qualified({ schema, name }), keyColumn))
    const primaryKey = isKeyed ? [keyColumn.name] : []
    return {
      dialect: 'clickhouse',
      schema,
      name,
      path,
      comment: comment || null,
      obstacle: QUEUES.includes(engine) ? 'it is a queue, which a query would empty' : null,
      columns,
      primaryKey,
      uniqueKeys: isKeyed ? [primaryKey] : [],
      foreignKeys: [],
    }
  })
}

function listed(name: string, written: string, comment: string | undefined): ListedColumn {
  const { type, nativeType } = columnType(written)
  const column = {
    name,
    type,
    nativeType,
    comment: comment || null,
    isReadable: true,
    isSerial: false,
  }
  if (type !== 'other') return column
  return { ...column, otherKind: WORD_TYPES.test(nativeType) ? 'word' : 'opaque' }
}

/** ClickHouse lets a primary key repeat, and a join on one that does would count rows twice. */
async function isUnique(server: Server, table: string, { name }: ListedColumn): Promise<boolean> {
  const sql = `SELECT count() = uniqExact(${quoteIdentifier(name)}) FROM ${table}`
  try {
    const [row] = await server.read({ sql }, LIST_TIMEOUT_MS)
    return row?.[0] === '1'
  } catch (error) {
    if (error instanceof ServerError) return false
    throw error
  }
}
