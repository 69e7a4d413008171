import { NeonDbError } from '@neondatabase/serverless'
import type { LimitMark } from '../../compiler/sql/postgres.ts'
import { WarehouseError, type WarehouseFault } from '../warehouse.ts'

/** Postgres ran a statement and answered with an error. */
export class StatementError extends WarehouseError {
  /** In characters of the statement, from 1. */
  readonly position: number | undefined

  constructor(fault: WarehouseFault, message: string, position: number | undefined) {
    super(fault, message)
    this.position = position
  }
}

/** By the start of the SQLSTATE; the first match wins. */
const FAULTS_BY_STATE: readonly (readonly [string, WarehouseFault])[] = [
  ['22', 'refused'],
  ['57014', 'timeout'],
  ['55P03', 'timeout'],
  ['54', 'too-large'],
  ['08P01', 'failed'],
  ['08', 'unreachable'],
  ['28', 'unreachable'],
  ['3D', 'unreachable'],
  ['53300', 'unreachable'],
  ['57P', 'unreachable'],
]

const UNDEFINED_TABLE: string = '42P01'

const BAD_CAST: string = '22P02'

const LIMIT_MARK: LimitMark = 'ledge limit: '

/** Postgres quotes the text that it could not cast, with the marks of the server's language. */
const LIMIT_PASSED: RegExp = new RegExp(`["«»“] ?${LIMIT_MARK}([^"«»”]*[^"«»”\\s])`)

const LONGEST_QUOTED: number = 300

export function toWarehouseError(error: unknown, url: URL): WarehouseError {
  if (!(error instanceof NeonDbError)) {
    return new WarehouseError('unreachable', "the warehouse's answer was cut off or unreadable")
  }
  const { code, message, position } = error
  const limit = code === BAD_CAST ? LIMIT_PASSED.exec(message)?.[1] : undefined
  if (limit !== undefined) return new StatementError('too-large', limit, undefined)
  if (code) {
    const fault = faultOf(error, code)
    if (fault !== 'unreachable') {
      return new StatementError(fault, message, position ? Number(position) : undefined)
    }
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
      return new WarehouseError('timeout', 'the warehouse did not answer in time')
    default: {
      const cause = body === undefined ? message : (messageIn(body) ?? `HTTP status ${status}`)
      const shown = withoutCredentials(cause, url).slice(0, LONGEST_QUOTED)
      return new WarehouseError('unreachable', `the warehouse cannot be reached: ${shown}`)
    }
  }
}

function faultOf({ routine }: NeonDbError, code: string): WarehouseFault {
  // A wrong alias has the same SQLSTATE. The routine tells them apart in any language.
  if (code === UNDEFINED_TABLE && routine !== 'errorMissingRTE') return 'missing-table'
  return FAULTS_BY_STATE.find(([start]) => code.startsWith(start))?.[1] ?? 'failed'
}

function messageIn(body: string): string | undefined {
  try {
    const { message } = JSON.parse(body)
    return typeof message === 'string' ? message : undefined
  } catch {
    return undefined
  }
}

function withoutCredentials(text: string, { password }: URL): string {
  const withoutUrls = text.replace(/postgres(ql)?:\/\/\S+/g, '<url>')
  if (password === '') return withoutUrls
  return withoutUrls.replaceAll(password, '***').replaceAll(percentDecoded(password), '***')
}

function percentDecoded(text: string): string {
  try {
    return decodeURIComponent(text)
  } catch {
    return text
  }
}
