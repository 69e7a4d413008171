import type { CsvAnswer, Served } from './api.ts'
import { LedgeError } from './error.ts'

export interface Connection {
  /** The deployment, such as `https://ledge.example.com`. */
  readonly url: string | URL
  /** A function is asked before each request, so it can renew a token. A public project needs none. */
  readonly token?: string | (() => string | undefined | Promise<string | undefined>)
  /** In place of the global one, as for a service binding. */
  readonly fetch?: (url: string, init: RequestInit) => Promise<Response>
}

export interface Call {
  readonly method?: 'GET' | 'POST'
  readonly path: string
  /** Keys that Ledge's answer has, and that tell it from another server's JSON. */
  readonly expects?: readonly string[]
  readonly parameters?: Readonly<Record<string, string | undefined>>
  readonly body?: unknown
  readonly fresh?: boolean
  readonly signal?: AbortSignal
}

export interface Reply<T> {
  readonly value: T
  readonly text: string
  readonly headers: Headers
}

interface Exchange {
  readonly url: URL
  readonly response: Response
  readonly text: string
}

export async function send<T>(connection: Connection, call: Call): Promise<Reply<T>> {
  const { url, response, text } = await exchange(connection, call, 'application/json')
  const value = parsed(text)
  const { expects = [] } = call
  if (response.ok && value !== undefined && expects.every((key) => key in value)) {
    return { value: value as T, text, headers: response.headers }
  }
  throw errorOf(response, value, url)
}

export async function sendForCsv(connection: Connection, call: Call): Promise<CsvAnswer> {
  const { url, response, text } = await exchange(connection, call, 'text/csv')
  const { ok, headers } = response
  const [version, rows, truncated] = ['Version', 'Rows', 'Truncated'].map((name) =>
    headers.get(`Ledge-${name}`),
  )
  if (!ok || !version || !rows || !truncated) throw errorOf(response, parsed(text), url)
  const rowCount = Number(rows)
  // Unlike JSON, CSV that a proxy has cut short still parses.
  if (countLines(text) !== rowCount + 1) throw cutShort(url)
  return {
    csv: text,
    version,
    rowCount,
    truncated: truncated === 'true',
    served: servedOf(headers),
  }
}

/** The line ends that are outside quotes. */
function countLines(csv: string): number {
  let lines = 0
  let isQuoted = false
  for (let at = 0; at < csv.length; at++) {
    if (csv[at] === '"') isQuoted = !isQuoted
    else if (csv[at] === '\n' && !isQuoted) lines++
  }
  return lines
}

async function exchange(connection: Connection, call: Call, accept: string): Promise<Exchange> {
  const url = urlOf(connection, call)
  const init = await initOf(connection, call, accept)
  // Called unbound: a browser's or a Worker's `fetch` refuses any other `this`.
  const { fetch: request = fetch } = connection
  try {
    const response = await request(url.href, init)
    return { url, response, text: await response.text() }
  } catch (cause) {
    call.signal?.throwIfAborted()
    throw cutShort(url, cause)
  }
}

function cutShort({ origin }: URL, cause?: unknown): LedgeError {
  const message = `${origin} could not be reached, or its answer was cut short`
  return new LedgeError(0, 'network', message, { cause })
}

function urlOf(connection: Connection, { path, parameters = {} }: Call): URL {
  const url = baseOf(connection)
  url.pathname = url.pathname.replace(/\/+$/, '') + path
  for (const [name, value] of Object.entries(parameters)) {
    if (value !== undefined) url.searchParams.set(name, value)
  }
  return url
}

/** The message leaves the URL out, since it may hold a token. */
function baseOf(connection: Connection): URL {
  try {
    const url = new URL(connection.url)
    if (/^https?:$/.test(url.protocol) && url.username + url.password === '') return url
  } catch {
    // Reported below.
  }
  const message = '`url` must start with http:// or https://, and hold no user name or password'
  throw new LedgeError(0, 'bad-url', message)
}

/** A token function may be slow, and a cancellation does not wait for it. */
async function tokenOf({ token }: Connection, signal?: AbortSignal): Promise<string | undefined> {
  signal?.throwIfAborted()
  if (typeof token !== 'function') return token
  let cancel = (): void => {}
  const cancelled = new Promise<never>((_, reject) => {
    cancel = () => reject(signal?.reason)
  })
  signal?.addEventListener('abort', cancel)
  try {
    return await Promise.race([token(), cancelled])
  } finally {
    signal?.removeEventListener('abort', cancel)
  }
}

async function initOf(connection: Connection, call: Call, accept: string): Promise<RequestInit> {
  const { method = 'GET', body, fresh, signal } = call
  const bearer = (await tokenOf(connection, signal))?.trim()
  const headers: Record<string, string> = { Accept: accept }
  if (bearer) {
    // `fetch` would refuse it too, with the token in its message.
    if (/[^ -~]/.test(bearer)) throw new LedgeError(0, 'bad-token', 'the token is not plain ASCII')
    headers.Authorization = `Bearer ${bearer}`
  }
  if (fresh) headers['Cache-Control'] = 'no-cache'
  if (body === undefined) return { method, headers, signal }
  headers['Content-Type'] = 'application/json'
  return { method, headers, signal, body: jsonOf(body) }
}

export function jsonOf(body: unknown): string {
  return JSON.stringify(body, losingNothing)
}

/** JSON would write NaN, a bad date or a gap in a list as null, and that is another question. */
function losingNothing(this: Record<string, unknown>, key: string, value: unknown): unknown {
  if (typeof value === 'bigint') return String(value)
  const given = this[key]
  const isLost =
    (typeof value === 'number' && !Number.isFinite(value)) ||
    (value === null && given instanceof Date) ||
    (value === undefined && Array.isArray(this))
  if (!isLost) return value
  throw new LedgeError(0, 'bad-value', `the query holds ${given}, which JSON cannot carry`)
}

function parsed(text: string): Record<string, unknown> | undefined {
  try {
    const value = JSON.parse(text)
    return typeof value === 'object' && value !== null ? value : undefined
  } catch {
    return undefined
  }
}

function errorOf(
  { status, headers }: Response,
  body: Record<string, unknown> | undefined,
  url: URL,
): LedgeError {
  const { code, detail, diagnostics } = body ?? {}
  const details = {
    diagnostics: Array.isArray(diagnostics) ? diagnostics : [],
    requestId: servedOf(headers).requestId,
    retryAfter: Number(headers.get('Retry-After')) || undefined,
  }
  if (typeof code === 'string' && typeof detail === 'string') {
    return new LedgeError(status, code, detail, details)
  }
  const message = `${url.origin} answered ${status}, and not as Ledge does`
  return new LedgeError(status, 'bad-answer', message, details)
}

export function servedOf(headers: Headers): Served {
  const stages = (headers.get('Server-Timing') ?? '').matchAll(/([\w-]+);dur=([\d.]+)/g)
  return {
    isCached: /\bledge; *hit\b/.test(headers.get('Cache-Status') ?? ''),
    timings: Object.fromEntries(Array.from(stages, ([, stage, time]) => [stage, Number(time)])),
    requestId: headers.get('X-Request-Id') ?? undefined,
  }
}
