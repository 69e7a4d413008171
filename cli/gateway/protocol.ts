import type { IncomingHttpHeaders } from 'node:http'
import pg from 'pg'

/** Neon's limit on a request, and on a response. */
export const LARGEST_BODY: number = 64 * 1024 * 1024

export interface Login {
  readonly host: string
  readonly user: string
  readonly password: string
  readonly database: string
}

export interface Statement {
  readonly query: string
  readonly params: unknown[]
  readonly arrayMode: boolean
}

export interface SqlRequest {
  readonly statements: readonly Statement[]
  /** How a batch's transaction starts. Absent for a single query. */
  readonly begin?: string
}

/** A failure that is the gateway's own, not Postgres's. */
export class Refusal extends Error {
  readonly status: number

  constructor(status: number, message: string) {
    super(message)
    this.status = status
  }
}

export const BATCH_HEADERS: readonly string[] = [
  'neon-batch-isolation-level',
  'neon-batch-read-only',
  'neon-batch-deferrable',
]

const ISOLATION_LEVELS: ReadonlyMap<string, string> = new Map([
  ['ReadUncommitted', 'READ UNCOMMITTED'],
  ['ReadCommitted', 'READ COMMITTED'],
  ['RepeatableRead', 'REPEATABLE READ'],
  ['Serializable', 'SERIALIZABLE'],
])

const ERROR_DETAILS: readonly (keyof pg.DatabaseError)[] = [
  'detail',
  'hint',
  'position',
  'internalPosition',
  'internalQuery',
  'where',
  'schema',
  'table',
  'column',
  'dataType',
  'constraint',
  'file',
  'line',
  'routine',
]

/** As on Neon, the URL's parameters have no effect. */
export function readLogin(headers: IncomingHttpHeaders): Login {
  try {
    const url = new URL(String(headers['neon-connection-string']))
    const login = {
      host: url.hostname,
      user: decodeURIComponent(url.username),
      password: decodeURIComponent(url.password),
      database: decodeURIComponent(url.pathname.slice(1)),
    }
    if (/^postgres(ql)?:$/.test(url.protocol) && Object.values(login).every(Boolean)) return login
  } catch {
    // Refused below, in words that do not repeat the URL.
  }
  throw new Refusal(400, 'Neon-Connection-String must hold a user, password, host and database')
}

export function readSqlRequest(headers: IncomingHttpHeaders, body: string): SqlRequest {
  if (headers['neon-raw-text-output'] !== 'true') {
    throw new Refusal(400, 'this gateway answers only with Neon-Raw-Text-Output: true')
  }
  const arrayMode = headers['neon-array-mode'] === 'true'
  const payload = parseJson(body)
  if (isObject(payload) && Array.isArray(payload.queries)) {
    const statements = payload.queries.map((query) => readStatement(query, arrayMode))
    return { statements, begin: beginStatement(headers) }
  }
  return { statements: [readStatement(payload, arrayMode)] }
}

export function errorBody(error: Error): Record<string, unknown> {
  const fromPostgres = error instanceof pg.DatabaseError ? error : undefined
  return {
    message: error.message,
    code: fromPostgres?.code ?? '',
    severity: fromPostgres?.severity ?? '',
    ...Object.fromEntries(ERROR_DETAILS.map((key) => [key, fromPostgres?.[key] ?? null])),
  }
}

function parseJson(body: string): unknown {
  try {
    return JSON.parse(body)
  } catch {
    throw new Refusal(400, 'the request body is not JSON')
  }
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null
}

function readStatement(value: unknown, arrayMode: boolean): Statement {
  const params = isObject(value) ? (value.params ?? []) : undefined
  if (!isObject(value) || typeof value.query !== 'string' || !Array.isArray(params)) {
    throw new Refusal(400, 'a query must be {query, params?}')
  }
  return {
    query: value.query,
    params,
    arrayMode: typeof value.arrayMode === 'boolean' ? value.arrayMode : arrayMode,
  }
}

function beginStatement(headers: IncomingHttpHeaders): string {
  const words = ['BEGIN']
  const asked = headers['neon-batch-isolation-level']
  if (asked !== undefined) {
    const level = ISOLATION_LEVELS.get(String(asked))
    if (level === undefined) throw new Refusal(400, 'invalid isolation level')
    words.push(`ISOLATION LEVEL ${level}`)
  }
  if (headers['neon-batch-read-only'] === 'true') words.push('READ ONLY')
  if (headers['neon-batch-deferrable'] === 'true') words.push('DEFERRABLE')
  return words.join(' ')
}
