import { NeonDbError } from '@neondatabase/serverless'
import { LIMIT_MARK } from '../../compiler/sql/marks.ts'
import { BUSY, DOWN, FAILED, LOGIN_REFUSED, type Meaning } from '../meanings.ts'
import { cutOff, noAnswerInTime } from '../reply.ts'
import { withoutSecrets } from '../secrets.ts'
import { type FaultDetails, WarehouseError, type WarehouseFault } from '../warehouse.ts'
import { meaningOf } from './states.ts'

/** Postgres ran a statement and answered with an error. */
export class StatementError extends WarehouseError {
  /** In characters of the statement, from 1. */
  readonly position: number | undefined

  constructor(
    fault: WarehouseFault,
    message: string,
    position: number | undefined,
    details: FaultDetails = { summary: FAILED.summary },
  ) {
    super(fault, message, details)
    this.position = position
  }
}

const BAD_CAST: string = '22P02'
const PROTOCOL_VIOLATION: string = '08P01'

/** Postgres quotes the text that it could not cast, with the marks of the server's language. */
const LIMIT_PASSED: RegExp = new RegExp(`^[^"«»“]*["«»“] ?${LIMIT_MARK}([^"«»”]*[^"«»”\\s])`)

/** Neon's proxy gives its own errors no SQLSTATE. */
const PROXY_IS_BUSY: RegExp = /too many|permit|rate.?limit|no more connections/i
const PROXY_REFUSED_LOGIN: RegExp = /authentication failed|not allowed|disabled|quota/i

const LONGEST_QUOTED: number = 300

/** `askedWaitMs` is the reply's `Retry-After`. */
export function toWarehouseError(
  error: unknown,
  url: URL,
  askedWaitMs: number = 0,
): WarehouseError {
  if (!(error instanceof NeonDbError)) return cutOff()
  const { message } = error
  // Neon's proxy and pooler use this state for faults of their own. Postgres always names a routine.
  const code = error.code === PROTOCOL_VIOLATION && !error.routine ? undefined : error.code
  const limit = code === BAD_CAST ? LIMIT_PASSED.exec(message)?.[1] : undefined
  if (limit !== undefined) return new StatementError('limit', limit, undefined, {})
  // A wrong alias has a missing table's SQLSTATE. The routine tells them apart in any language.
  const meaning = error.routine === 'errorMissingRTE' ? FAILED : code ? meaningOf(code) : undefined
  if (meaning !== undefined && meaning.fault !== 'unreachable') {
    return statementError(error, meaning)
  }

  // The driver gives a status other than 400 only inside its message.
  const [, status, body] = /^Server error \(HTTP status (\d+)\): (.*)$/s.exec(message) ?? []
  switch (status) {
    case '413':
      return new WarehouseError('too-large', 'the statement is larger than the warehouse accepts')
    case '507':
      return new WarehouseError('too-large', 'the result is larger than the warehouse will send')
    case '504':
    case '524':
      return noAnswerInTime()
    default: {
      const cause = body === undefined ? message : (messageIn(body) ?? `HTTP status ${status}`)
      const { summary, mayPass } = meaning ?? proxyMeaning(status, cause)
      const shown = withoutSecrets(cause, url).slice(0, LONGEST_QUOTED)
      const retryAfterMs = mayPass && askedWaitMs
      return new WarehouseError('unreachable', `${summary}: ${shown}`, { summary, retryAfterMs })
    }
  }
}

function statementError(error: NeonDbError, { fault, summary, mayPass }: Meaning): StatementError {
  const position = error.position ? Number(error.position) : undefined
  // Postgres gives a position only while it reads the statement, before it has seen any row.
  const details = { summary, isAboutText: position !== undefined, retryAfterMs: mayPass && 0 }
  return new StatementError(fault, error.message, position, details)
}

function proxyMeaning(status: string | undefined, cause: string): Meaning {
  if (status === '429' || PROXY_IS_BUSY.test(cause)) return BUSY
  const isRefusal = status?.startsWith('4') && status !== '408'
  return isRefusal || PROXY_REFUSED_LOGIN.test(cause) ? LOGIN_REFUSED : DOWN
}

function messageIn(body: string): string | undefined {
  try {
    const { message } = JSON.parse(body)
    return typeof message === 'string' ? message : undefined
  } catch {
    return undefined
  }
}
