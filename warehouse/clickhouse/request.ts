// A statement as an HTTP request. Values go in the body: a URL is short, and is logged.
import type { Address } from './address.ts'
import type { Settings } from './settings.ts'

export interface Statement {
  readonly sql: string
  /** For `{p1:String}` and so on. */
  readonly params?: readonly (string | null)[]
}

/** A field holds 128 KiB, and ClickHouse joins those called `query`. No pair is split. */
const QUERY_FIELD: RegExp = /.{1,30000}/gsu

const ESCAPES: Readonly<Record<string, string>> = {
  '\\': '\\\\',
  '\t': '\\t',
  '\n': '\\n',
  '\r': '\\r',
  '\0': '\\0',
}

export function requestFor(
  { url, user, password, database }: Address,
  statement: Statement,
  settings: Settings,
): readonly [url: string, init: RequestInit] {
  const search = new URLSearchParams(database === '' ? {} : { database })
  for (const [name, value] of Object.entries(settings)) search.set(name, String(value))
  const login = String.fromCharCode(...new TextEncoder().encode(`${user}:${password}`))
  const { type, body } = bodyOf(statement)
  const headers = { Authorization: `Basic ${btoa(login)}`, 'Content-Type': type }
  // A redirect would take the password along.
  return [`${url.origin}/?${search}`, { method: 'POST', headers, body, redirect: 'manual' }]
}

/** Written out here, since `FormData` would turn each line feed of the SQL into CRLF. */
function bodyOf({ sql, params = [] }: Statement): { type: string; body: string } {
  if (params.length === 0) return { type: 'text/plain; charset=utf-8', body: sql }
  const boundary = `ledge-${crypto.randomUUID()}`
  const field = (name: string, value: string): string =>
    `--${boundary}\r\nContent-Disposition: form-data; name="${name}"\r\n\r\n${value}\r\n`
  const fields = [
    ...Array.from(sql.matchAll(QUERY_FIELD), ([piece]) => field('query', piece)),
    ...params.map((value, index) => field(`param_p${index + 1}`, escaped(value))),
  ]
  return {
    type: `multipart/form-data; boundary=${boundary}`,
    body: `${fields.join('')}--${boundary}--\r\n`,
  }
}

function escaped(value: string | null): string {
  return value?.replace(/[\\\t\n\r\0]/g, (character) => ESCAPES[character] ?? '') ?? '\\N'
}
