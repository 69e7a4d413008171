import { NeonDbError } from '@neondatabase/serverless'
import type { LimitMark } from '../../compiler/sql/postgres.ts'
import { type FaultDetails, WarehouseError, type WarehouseFault } from '../warehouse.ts'
import { BUSY, DOWN, FAILED, LOGIN_REFUSED, type Meaning, meaningOf } from './states.ts'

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

const LIMIT_MARK: LimitMark = 'ledge limit: '

/** Postgres quotes the text that it could not cast, with the marks of the server's language. */
const LIMIT_PASSED: RegExp = new RegExp(`^[^"«»“]*["«»“] ?${LIMIT_MARK}([^"«»”]*[^"«»”\\s])`)

/** Neon's proxy gives its own errors no SQLSTATE. */
const PROXY_IS_BUSY: RegExp = /too many|permit|rate.?limit|no more connections/i
const PROXY_REFUSED_LOGIN: RegExp = /authentication failed|not allowed|disabled|quota/i

const LONGEST_QUOTED: number = 300

export function cutOff(): WarehouseError {
  const message = "the warehouse's answer was cut off or unreadable"
  return new WarehouseError('unreachable', message, { retryAfterMs: 0 })
}

export function noAnswerInTime(): WarehouseError {
  return new WarehouseError('timeout', 'the warehouse did not answer in time')
}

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

function withoutSecrets(text: string, { password, username, hostname, pathname }: URL): string {
  let shown = text.replace(/\b[a-z]+:\/\/\S+/g, '<url>')
  if (password !== '') {
    shown = shown.replaceAll(password, '***').replaceAll(percentDecoded(password), '***')
  }
  // Neon's messages name a compute by the first label of its host.
  const [label = ''] = hostname.split('.')
  const names = [hostname, label, label.replace(/-pooler$/, ''), username, pathname.slice(1)]
  const patterns = names.map((name) => percentDecoded(name).replace(/[^\w\s]/g, '\\$&'))
  return shown
    .replace(/\b\d{1,3}(\.\d{1,3}){3}(:\d+)?|[\w.:[\]-]+:\d{2,5}\b|[\w.-]+\.neon\.tech/g, '<host>')
    .replace(new RegExp(`(?<![\\w<])(${patterns.join('|')})(?!\\w)`, 'gi'), '***')
}

function percentDecoded(text: string): string {
  try {
    return decodeURIComponent(text)
  } catch {
    return text
  }
}
