import type { SchemaAnswer, SchemaReader } from '../compiler/schema.ts'
import type { Builder } from './builder.ts'
import { driverFor } from './drivers.ts'
import type { NeonConnection } from './postgres/neon.ts'
import { type Warehouse, WarehouseError } from './warehouse.ts'

/** It may also hold a `LEDGE_WAREHOUSE_URL_<NAME>` for any connection: see `secretNameFor`. */
export interface WarehouseEnv {
  readonly LEDGE_WAREHOUSE_URL?: string
  /** Where hosts other than Neon's own are served Neon's HTTP protocol. */
  readonly LEDGE_NEON_ENDPOINT?: string
  /** How long a query's statement may run. */
  readonly LEDGE_STATEMENT_SECONDS?: string | number
}

export const DEFAULT_SECRET: string = 'LEDGE_WAREHOUSE_URL'

/** With the time allowed for transport, this stays under Cloudflare's wait for a silent server. */
const MOST_STATEMENT_SECONDS: number = 80

/** In capitals, with `_` for all but ASCII letters and digits: `eu-sales` ends in `_EU_SALES`. */
export function secretNameFor(connection: string): string {
  return `${DEFAULT_SECRET}_${connection.replace(/[^A-Za-z0-9]/gu, '_').toUpperCase()}`
}

/** The connection's own warehouse, else the default one. */
function connectionFor(env: WarehouseEnv, connection: string): NeonConnection | undefined {
  for (const secret of [secretNameFor(connection), DEFAULT_SECRET]) {
    const url: unknown = Reflect.get(env, secret)
    if (typeof url === 'string' && url.trim() !== '') {
      return { url: url.trim(), secret, endpoint: env.LEDGE_NEON_ENDPOINT }
    }
  }
  return undefined
}

/** Undefined where the default holds. */
function statementTimeoutMs({ LEDGE_STATEMENT_SECONDS = '' }: WarehouseEnv): number | undefined {
  const text = String(LEDGE_STATEMENT_SECONDS).trim()
  if (text === '') return undefined
  const milliseconds = Math.ceil(Number(text) * 1000)
  if (milliseconds > 0 && milliseconds <= MOST_STATEMENT_SECONDS * 1000) return milliseconds
  const message = `LEDGE_STATEMENT_SECONDS must be a number above 0 and at most ${MOST_STATEMENT_SECONDS}`
  throw new WarehouseError('unreachable', message)
}

/** Makes no request. */
export function warehouseFor(env: WarehouseEnv, connection: string): Warehouse | undefined {
  const found = connectionFor(env, connection)
  return found && driverFor(found.url).warehouse(found, statementTimeoutMs(env))
}

/** Makes no request. */
export function builderFor(env: WarehouseEnv, connection: string): Builder | undefined {
  const found = connectionFor(env, connection)
  return found && driverFor(found.url).builder(found)
}

/** Host, port, database and user, with no password. Undefined if there is no readable URL. */
export function connectionIdentity(env: WarehouseEnv, connection: string): string | undefined {
  const found = connectionFor(env, connection)
  try {
    return found && driverFor(found.url).identity(found)
  } catch {
    return undefined
  }
}

/** All that decides which warehouse answers, with its password: never to be shown or stored. */
export function connectionSecret(env: WarehouseEnv, connection: string): string {
  const found = connectionFor(env, connection)
  return `${found?.endpoint} ${found?.url}`
}

export function schemaReaderFor(env: WarehouseEnv): SchemaReader {
  return {
    dialectOf: async (connection) => warehouseFor(env, connection)?.dialect,
    fingerprint: async (connection) =>
      warehouseFor(env, connection)?.fingerprint?.().catch(unlessUnreachable),
    async describe(connection, requests): Promise<readonly SchemaAnswer[]> {
      const warehouse = warehouseFor(env, connection)
      if (warehouse !== undefined) return warehouse.describe(requests)
      return requests.map(() => ({
        found: false,
        message: `no warehouse is set for the connection "${connection}"`,
        hint: `set the secret ${secretNameFor(connection)}, or ${DEFAULT_SECRET} for every connection`,
      }))
    },
  }
}

/** A warehouse that refuses the question, or takes too long, just has no fingerprint. */
function unlessUnreachable(error: unknown): undefined {
  if (error instanceof WarehouseError && error.fault !== 'unreachable') return undefined
  throw error
}
