import { type CustomTypesConfig, neon, neonConfig } from '@neondatabase/serverless'
import { noAnswerInTime } from '../reply.ts'
import { type Patience, retrying, USUAL_PATIENCE } from '../retry.ts'
import { type Connection, type RowSink, type TextRow, WarehouseError } from '../warehouse.ts'
import { toWarehouseError } from './errors.ts'
import { Exchange } from './exchange.ts'

export interface NeonConnection extends Connection {
  /** Serves the connection unless its host is one of Neon's. */
  readonly endpoint?: string
}

export interface BatchStatement {
  readonly sql: string
  readonly params?: readonly (string | null | readonly string[])[]
}

export interface BatchResult {
  readonly fields: readonly { readonly name: string; readonly dataTypeID: number }[]
  readonly rows: readonly TextRow[]
}

/** Whatever the role's or the database's defaults, SQL is read and values are written one way. */
export function settingsStatement(timeoutMs: number): string {
  return `SELECT
  set_config('statement_timeout', '${timeoutMs}', true),
  set_config('TimeZone', 'UTC', true),
  set_config('DateStyle', 'ISO, MDY', true),
  set_config('IntervalStyle', 'postgres', true),
  set_config('standard_conforming_strings', 'on', true),
  set_config('extra_float_digits', '3', true)`
}

/** Time for a suspended compute to wake and for the rows to travel, beyond the statement's own. */
export const TRANSPORT_ALLOWANCE_MS: number = USUAL_PATIENCE.allowanceMs

const DEFAULT_PORT: string = '5432'

const RAW_TEXT: CustomTypesConfig = { getTypeParser: () => (text: string) => text }

/** The driver has one endpoint setting for the whole isolate, so it is told to look here first. */
const endpointsByHost: Map<string, string> = new Map()
const neonsOwnEndpoint: typeof neonConfig.fetchEndpoint = neonConfig.fetchEndpoint
neonConfig.fetchEndpoint = (host, port, options): string =>
  endpointsByHost.get(host) ??
  (typeof neonsOwnEndpoint === 'string' ? neonsOwnEndpoint : neonsOwnEndpoint(host, port, options))

export function isNeonHost(host: string): boolean {
  return host.toLowerCase().endsWith('.neon.tech')
}

/** Undefined where the driver's own endpoint serves. */
export function endpointFor({ endpoint }: NeonConnection, url: URL): string | undefined {
  return endpoint && !isNeonHost(url.hostname) ? endpoint : undefined
}

/** Runs the statements in one read-only transaction, in one round trip. */
export function readBatch(
  connection: NeonConnection,
  statements: readonly BatchStatement[],
  timeoutMs: number,
): Promise<readonly BatchResult[]> {
  return sendBatch(connection, statements, timeoutMs, { readOnly: true })
}

/** As `readBatch`, but tried again if need be. With a sink, the first statement's rows go there. */
export function readWithRetries(
  connection: NeonConnection,
  statements: readonly BatchStatement[],
  timeoutMs: number,
  patience: Patience,
  sink?: RowSink,
): Promise<readonly BatchResult[]> {
  return retrying(timeoutMs, patience, (withinMs) => {
    sink?.restart()
    return sendBatch(connection, statements, timeoutMs, { readOnly: true }, withinMs, sink)
  })
}

/** As `readBatch`, but it may write, and a statement that waited for a lock sees what was done. */
export function writeBatch(
  connection: NeonConnection,
  statements: readonly BatchStatement[],
  timeoutMs: number,
): Promise<readonly BatchResult[]> {
  return sendBatch(connection, statements, timeoutMs, { isolationLevel: 'ReadCommitted' })
}

async function sendBatch(
  connection: NeonConnection,
  statements: readonly BatchStatement[],
  timeoutMs: number,
  mode: { readonly readOnly: true } | { readonly isolationLevel: 'ReadCommitted' },
  withinMs: number = timeoutMs + TRANSPORT_ALLOWANCE_MS,
  sink?: RowSink,
): Promise<readonly BatchResult[]> {
  const url = parseUrl(connection)
  const endpoint = endpointFor(connection, url)
  if (endpoint !== undefined) endpointsByHost.set(url.hostname, endpoint)
  const exchange = new Exchange(sink)
  const { controller } = exchange
  const timer = setTimeout(() => controller.abort(), withinMs)
  try {
    const driver = neon(connection.url)
    const queries = [{ sql: settingsStatement(timeoutMs), params: [] }, ...statements].map(
      ({ sql, params = [] }) => driver.query(sql, [...params], { types: RAW_TEXT }),
    )
    const results = await driver.transaction(queries, {
      ...mode,
      arrayMode: true,
      fullResults: true,
      fetchOptions: { signal: controller.signal },
    })
    exchange.checkCount(results)
    return results.slice(1)
  } catch (error) {
    const isLate = controller.signal.aborted
    // Whatever is left of the reply is not read.
    controller.abort()
    if (exchange.refusal !== undefined) throw exchange.refusal
    throw isLate ? noAnswerInTime() : toWarehouseError(error, url, exchange.retryAfterMs)
  } finally {
    clearTimeout(timer)
  }
}

export function parseUrl({ url, secret }: NeonConnection): URL {
  try {
    // The driver reads the URL as `http:`, which folds the host's case; our reading must match.
    const parsed = new URL(url.replace(/^postgres(ql)?:/, 'http:'))
    if (url.startsWith('postgres') && parsed.username && parsed.pathname.length > 1) return parsed
  } catch {
    // Refused below, in words that do not repeat the URL.
  }
  throw new WarehouseError(
    'unreachable',
    `${secret} is not a URL of the form postgresql://user:password@host/database`,
  )
}

/** Neon's pooled host has `-pooler` at the end of its first label. */
export function directHost(host: string): string {
  return isNeonHost(host) ? host.replace(/^([^.]+)-pooler\./, '$1.') : host
}

/** Which database, and as whom. It is the same through the pooler, and after a new password. */
export function identityOf(connection: NeonConnection): string {
  const { hostname, port, pathname, username } = parseUrl(connection)
  return `${username}@${directHost(hostname)}:${port || DEFAULT_PORT}${pathname}`
}
