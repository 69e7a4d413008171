import type { Diagnostic } from '../compiler/diagnostic.ts'
import { LIMIT_CODES } from '../compiler/mistake.ts'
import { UnknownFormatError } from '../compiler/version.ts'
import { REFUSAL_CODES } from '../compiler/viewer.ts'
import { WarehouseError, type WarehouseFault } from '../warehouse/warehouse.ts'
import { withoutMessage } from './log.ts'

interface Extras {
  readonly diagnostics?: readonly Diagnostic[]
  readonly headers?: Readonly<Record<string, string>>
}

/** An answer other than success. Its message is fit to show to whoever asked. */
export class Problem extends Error {
  readonly status: number
  readonly code: string
  readonly extras: Extras

  constructor(status: number, code: string, detail: string, extras: Extras = {}) {
    super(detail)
    this.status = status
    this.code = code
    this.extras = extras
  }
}

const FAULT_STATUS: Readonly<Record<Exclude<WarehouseFault, 'missing-table'>, number>> = {
  refused: 400,
  'too-large': 413,
  limit: 413,
  timeout: 504,
  failed: 502,
  unreachable: 502,
}

/**
 * How much of the warehouse's own words a caller may read. They can quote any row, whatever the
 * row rules, and name what a model hides.
 * - `statement`: only what is said of the statement's text, which `…/sql` would show anyway.
 */
export type Insight = 'all' | 'statement' | 'none'

/** The first error speaks for them all. */
export function mistakes(diagnostics: readonly Diagnostic[]): Problem {
  const first = diagnostics.find(({ severity }) => severity === 'error')
  if (first === undefined) throw new Error('A failure came with no error')
  const detail = first.hint === undefined ? first.message : `${first.message}; ${first.hint}`
  // A `forbidden` with a place is a mistake in the query's text, which no token may make.
  const isRefusal = first.file === undefined && REFUSAL_CODES.some((code) => code === first.code)
  const status = isRefusal ? 403 : LIMIT_CODES.includes(first.code) ? 413 : 400
  return new Problem(status, first.code, detail, { diagnostics })
}

/** The cause goes to the log alone: nobody has vetted its text. */
export function registryUnavailable(cause: unknown): never {
  console.error('The registry could not be read:', cause)
  throw new Problem(503, 'registry-unavailable', 'the registry could not be read; try again', {
    headers: { 'Retry-After': '1' },
  })
}

/** An unforeseen error is logged. */
export function problemOf(error: unknown, insight: Insight = 'none'): Problem {
  if (error instanceof Problem) return error
  if (error instanceof WarehouseError) return warehouseProblem(error, insight)
  console.error(withoutMessage(error))
  if (error instanceof UnknownFormatError) return new Problem(500, 'unknown-format', error.message)
  return new Problem(500, 'internal', "this is a bug in Ledge; the Worker's log has the details")
}

function warehouseProblem(error: WarehouseError, insight: Insight): Problem {
  const { message, summary, isAboutText, retryAfterMs } = error
  // To a client, a table of its own that is gone is one more way for a statement to fail.
  const fault = error.fault === 'missing-table' ? 'failed' : error.fault
  const code = fault === 'limit' ? fault : `warehouse-${fault}`
  const inFull = message.startsWith(summary)
    ? message
    : `${summary} (the warehouse says: ${message})`
  const mayRead = insight === 'all' || (insight === 'statement' && isAboutText)
  const seconds = retryAfterMs === undefined ? undefined : Math.max(1, retryAfterMs / 1000)
  const extras = seconds === undefined ? {} : { headers: { 'Retry-After': String(seconds) } }
  return new Problem(FAULT_STATUS[fault], code, mayRead ? inFull : summary, extras)
}

export function problemResponse(problem: Problem, requestId?: string): Response {
  const { status, code, message, extras } = problem
  const body = {
    status,
    code,
    detail: message,
    diagnostics: extras.diagnostics,
    request_id: requestId,
  }
  const headers = { 'Content-Type': 'application/problem+json', ...problemHeaders(problem) }
  return new Response(JSON.stringify(body), { status, headers })
}

/** The same in whatever shape the body has. */
export function problemHeaders({ status, extras }: Problem): Record<string, string> {
  return {
    'Cache-Control': 'no-store',
    ...(status === 401 && { 'WWW-Authenticate': 'Bearer realm="Ledge"' }),
    ...extras.headers,
  }
}
