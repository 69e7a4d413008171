import type { SchemaAnswer } from '../../compiler/schema.ts'
import type { TextRow, Warehouse } from '../warehouse.ts'
import { describe } from './describe.ts'
import { type NeonConnection, readBatch } from './neon.ts'

const QUERY_TIMEOUT_MS: number = 30_000

export function postgresWarehouse(
  connection: NeonConnection,
  queryTimeoutMs: number = QUERY_TIMEOUT_MS,
): Warehouse {
  return {
    describe: (requests): Promise<readonly SchemaAnswer[]> => describe(connection, requests),
    async query(sql, params): Promise<readonly TextRow[]> {
      const [result] = await readBatch(connection, [{ sql, params }], queryTimeoutMs)
      return result?.rows ?? []
    },
  }
}
