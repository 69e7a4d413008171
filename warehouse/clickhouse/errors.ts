import { CHANGE_MARK, LIMIT_MARK } from '../../compiler/sql/marks.ts'
import {
  BAD_ARGUMENT,
  BAD_CONVERSION,
  BAD_PATTERN,
  BAD_TIME,
  BUSY,
  CONFLICT,
  DIVIDES_BY_ZERO,
  DOWN,
  dropped,
  FAILED,
  LOGIN_REFUSED,
  type Meaning,
  NOT_ALLOWED,
  OUT_OF_RANGE,
  OUT_OF_ROOM,
  OUT_OF_TIME,
  PAST_ITS_LIMIT,
  TYPE_CHANGED,
} from '../meanings.ts'
import { noAnswerInTime } from '../reply.ts'
import { withoutSecrets } from '../secrets.ts'
import { type FaultDetails, WarehouseError, type WarehouseFault } from '../warehouse.ts'

/** ClickHouse ran a statement and answered with an error. */
export class ServerError extends WarehouseError {
  /** As ClickHouse names it: `UNKNOWN_TABLE`. */
  readonly kind: string

  constructor(fault: WarehouseFault, message: string, kind: string, details: FaultDetails) {
    super(fault, message, details)
    this.kind = kind
  }
}

const SETTINGS_REFUSED: Meaning = {
  fault: 'unreachable',
  summary:
    'ClickHouse refuses the settings that Ledge sends; it must be a recent release, and its user must have readonly = 0 or 2 and no constraint on them',
}

/** By the error's name; the first match wins. */
const MEANINGS: readonly (readonly [RegExp, Meaning])[] = [
  [/^UNKNOWN_(TABLE|DATABASE)$/, dropped('missing-table', 'table')],
  [
    /^(UNKNOWN_IDENTIFIER|NO_SUCH_COLUMN_IN_TABLE|THERE_IS_NO_COLUMN)$/,
    dropped('failed', 'column'),
  ],
  [/^(ILLEGAL_TYPE_OF_ARGUMENT|NO_COMMON_TYPE|UNKNOWN_FUNCTION)$/, TYPE_CHANGED],
  [/^CANNOT_PARSE_DATE/, BAD_TIME],
  [/^(CANNOT_PARSE_|CANNOT_CONVERT_TYPE|TYPE_MISMATCH|UNKNOWN_ELEMENT_OF_ENUM)/, BAD_CONVERSION],
  [/^(DECIMAL_OVERFLOW|ARGUMENT_OUT_OF_BOUND|VALUE_IS_OUT_OF_RANGE)/, OUT_OF_RANGE],
  [/^ILLEGAL_DIVISION$/, DIVIDES_BY_ZERO],
  [/^CANNOT_COMPILE_REGEXP$/, BAD_PATTERN],
  [/^(BAD_ARGUMENTS|FUNCTION_THROW_IF|ATTEMPT_TO_READ_AFTER_EOF)/, BAD_ARGUMENT],
  [/^(TIMEOUT_EXCEEDED|TOO_SLOW)$/, OUT_OF_TIME],
  [/^(TOO_MANY_SIMULTANEOUS_QUERIES|NO_FREE_CONN|CANNOT_SCHEDULE|SERVER_OVERLOADED)/, BUSY],
  [/^QUOTA_EXCEEDED$/, { ...BUSY, mayPass: undefined }],
  [/^(TOO_(MANY|BIG|DEEP|LARGE)_|SET_SIZE_LIMIT|LIMIT_EXCEEDED)/, PAST_ITS_LIMIT],
  [/^(MEMORY_LIMIT_EXCEEDED|CANNOT_ALLOCATE_MEMORY|NOT_ENOUGH_SPACE)$/, OUT_OF_ROOM],
  [/^ACCESS_DENIED$/, NOT_ALLOWED],
  [/^(AUTHENTICATION_FAILED|UNKNOWN_USER|\w+_PASSWORD|IP_ADDRESS_NOT_ALLOWED)$/, LOGIN_REFUSED],
  [/^(UNKNOWN_SETTING|SETTING_CONSTRAINT_VIOLATION)$/, SETTINGS_REFUSED],
  [/^(TABLE_IS_DROPPED|DEADLOCK_AVOIDED)$/, CONFLICT],
  [/^(NETWORK_ERROR|SOCKET_TIMEOUT|ALL_CONNECTION_TRIES_FAILED|KEEPER_|QUERY_WAS_CANCELLED)/, DOWN],
]

const EXCEPTION: RegExp = /Code: \d+\. (?:DB::\w*Exception: )+(.*)/s

/** The name ends the message, but for the server's version. */
const NAME: RegExp = /\.? \(([A-Z][A-Z\d_]+)\)(?=,? \(version | \(from |\s*$|\r?\n)/g

/** From here the message repeats the statement, with its parameters filled in. */
const ECHO: RegExp = /[.:,]? (?:[Ii]n scope |[Ww]hile (?:executing|processing) |In query ).*/s

const SUGGESTION: RegExp = /Maybe you meant:? (?:\[.*?\]|\S+\?)/

/** The name that a statement comes to where a column has changed its type. */
const CHANGED_TYPE: RegExp = new RegExp(`identifier .${CHANGE_MARK}was ([\\w(), ]+)`)

const LONGEST_QUOTED: number = 600

/** Undefined where the text holds no error of ClickHouse's. */
export function serverError(text: string, url: URL): WarehouseError | undefined {
  const whole = EXCEPTION.exec(text)?.[1]
  if (whole === undefined) return undefined
  const name = [...whole.matchAll(NAME)].at(-1)
  const kind = name?.[1] ?? ''
  const told = whole.slice(0, name?.index)
  const suggestion = SUGGESTION.exec(ECHO.exec(told)?.[0] ?? '')?.[0]
  const message = [told.replace(ECHO, '').slice(0, LONGEST_QUOTED), suggestion ?? []]
    .flat()
    .join('. ')

  const isOurs = kind === 'FUNCTION_THROW_IF_VALUE_IS_NON_ZERO'
  if (isOurs && message.startsWith(LIMIT_MARK)) {
    return new ServerError('limit', message.slice(LIMIT_MARK.length), kind, {})
  }
  const [, formerType] = (kind === 'UNKNOWN_IDENTIFIER' && CHANGED_TYPE.exec(message)) || []
  if (formerType !== undefined) {
    const change = `a column is no longer of the type ${formerType}; push again`
    return new ServerError(TYPE_CHANGED.fault, change, kind, { summary: TYPE_CHANGED.summary })
  }
  const { fault, summary, mayPass } = meaningOf(kind, message, url)
  const details = { summary, retryAfterMs: mayPass && 0 }
  if (fault !== 'unreachable') return new ServerError(fault, message, kind, details)
  return new WarehouseError(fault, `${summary}: ${withoutSecrets(message, url)}`, details)
}

function meaningOf(kind: string, message: string, url: URL): Meaning {
  if (kind === 'READONLY' && message.includes('Cannot modify')) return SETTINGS_REFUSED
  const isOwnDatabase = message.replaceAll('`', '').startsWith(`Database ${url.pathname.slice(1)} `)
  if (kind === 'UNKNOWN_DATABASE' && isOwnDatabase) return LOGIN_REFUSED
  return MEANINGS.find(([names]) => names.test(kind))?.[1] ?? FAILED
}

/** For a reply that is not ClickHouse's own: a proxy's, or that of a server which is starting. */
export function statusError(status: number, text: string, askedWaitMs: number): WarehouseError {
  if (status === 504 || status === 524) return noAnswerInTime()
  if (status === 413 || status === 414 || /Field value too long|Too many form fields/.test(text)) {
    return new WarehouseError('too-large', 'the statement is larger than the warehouse accepts')
  }
  const isRefusal = status < 500 && status !== 408
  const { summary, mayPass } = status === 429 ? BUSY : isRefusal ? LOGIN_REFUSED : DOWN
  const cause = /is for clickhouse-client/.test(text)
    ? "its port is the native protocol's; the HTTP interface is usually on 8123, or 8443 with TLS"
    : `HTTP status ${status}`
  const retryAfterMs = mayPass && askedWaitMs
  return new WarehouseError('unreachable', `${summary}: ${cause}`, { summary, retryAfterMs })
}

export function notReached(): WarehouseError {
  return new WarehouseError('unreachable', DOWN.summary, { retryAfterMs: 0 })
}
