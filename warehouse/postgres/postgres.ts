import type { SchemaAnswer } from '../../compiler/schema.ts'
import { RowCollector } from '../collector.ts'
import type { ListedTable } from '../listing.ts'
import { type Patience, USUAL_PATIENCE } from '../retry.ts'
import { QUERY_TIMEOUT_MS, type ResultTypes, type TextRow, type Warehouse } from '../warehouse.ts'
import { describe } from './describe.ts'
import { fingerprint } from './fingerprint.ts'
import { listTables } from './list-tables.ts'
import { type NeonConnection, readWithRetries } from './neon.ts'
import { plainTypeOf } from './types.ts'

export function postgresWarehouse(
  connection: NeonConnection,
  queryTimeoutMs: number = QUERY_TIMEOUT_MS,
  patience: Patience = USUAL_PATIENCE,
): Warehouse {
  const stream: Warehouse['stream'] = async (sql, params, sink): Promise<ResultTypes> => {
    const statements = [{ sql, params }]
    const [result] = await readWithRetries(connection, statements, queryTimeoutMs, patience, sink)
    return result?.fields.map(({ dataTypeID }) => plainTypeOf(dataTypeID)) ?? []
  }
  return {
    dialect: 'postgres',
    describe: (requests): Promise<readonly SchemaAnswer[]> =>
      describe(connection, requests, patience),
    fingerprint: (): Promise<string | undefined> => fingerprint(connection, patience),
    listTables: (): Promise<readonly ListedTable[]> => listTables(connection, patience),
    stream,
    async query(sql, params): Promise<readonly TextRow[]> {
      const collector = new RowCollector()
      await stream(sql, params, collector)
      return collector.rows
    },
  }
}
