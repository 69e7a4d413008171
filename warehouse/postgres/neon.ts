import { type CustomTypesConfig, neon, neonConfig } from '@neondatabase/serverless'
import { type TextRow, WarehouseError } from '../warehouse.ts'
import { toWarehouseError } from './errors.ts'

export interface NeonConnection {
  readonly url: string
  /** The name of the secret that holds the URL, for messages. */
  readonly secret: string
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
const SETTINGS: string = `SELECT
  set_config('statement_timeout', $1, true),
  set_config('TimeZone', 'UTC', true),
  set_config('DateStyle', 'ISO, MDY', true),
  set_config('IntervalStyle', 'postgres', true),
  set_config('standard_conforming_strings', 'on', true),
  set_config('extra_float_digits', '3', true)`

/** Time for a suspended compute to wake and for the rows to travel, beyond the statement's own. */
const TRANSPORT_ALLOWANCE_MS: number = 15_000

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

/** Runs the statements in one read-only transaction, in one round trip. */
export async function readBatch(
  connection: NeonConnection,
  statements: readonly BatchStatement[],
  timeoutMs: number,
): Promise<readonly BatchResult[]> {
  const url = parseUrl(connection)
  if (connection.endpoint && !isNeonHost(url.hostname)) {
    endpointsByHost.set(url.hostname, connection.endpoint)
  }
  const deadline = new AbortController()
  const timer = setTimeout(() => deadline.abort(), timeoutMs + TRANSPORT_ALLOWANCE_MS)
  try {
    const driver = neon(connection.url)
    const queries = [{ sql: SETTINGS, params: [String(timeoutMs)] }, ...statements].map(
      ({ sql, params = [] }) => driver.query(sql, [...params], { types: RAW_TEXT }),
    )
    const results = await driver.transaction(queries, {
      readOnly: true,
      arrayMode: true,
      fullResults: true,
      fetchOptions: { signal: deadline.signal },
    })
    return results.slice(1)
  } catch (error) {
    if (deadline.signal.aborted) {
      throw new WarehouseError('timeout', 'the warehouse did not answer in time')
    }
    throw toWarehouseError(error, url)
  } finally {
    clearTimeout(timer)
  }
}

function parseUrl({ url, secret }: NeonConnection): URL {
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
