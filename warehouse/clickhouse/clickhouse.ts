import type { Patience } from '../retry.ts'
import { type Connection, QUERY_TIMEOUT_MS, type Warehouse } from '../warehouse.ts'
import { describe, fingerprint } from './describe.ts'
import { Server } from './http.ts'
import { listTables } from './list-tables.ts'

export function clickhouseWarehouse(
  connection: Connection,
  queryTimeoutMs: number = QUERY_TIMEOUT_MS,
  patience?: Patience,
): Warehouse {
  const server = new Server(connection, patience)
  return {
    dialect: 'clickhouse',
    describe: (requests) => describe(server, requests),
    fingerprint: () => fingerprint(server),
    listTables: () => listTables(server),
    stream: (sql, params, sink) => server.stream({ sql, params }, queryTimeoutMs, sink),
    query: (sql, params) => server.read({ sql, params }, queryTimeoutMs),
  }
}
