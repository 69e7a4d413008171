// Values as they are typed in flags.
import { readJson } from '../compiler/json.ts'
import { Failure } from './failure.ts'

/**
 * JSON if it is `true`, `false` or `null`, or starts as a list, an object or a quoted string. All
 * else stays text, which the API reads by the field's type: `007` and a long id lose nothing.
 */
export function readValue(text: string, flag: string): unknown {
  if (!/^([[{"]|(true|false|null)$)/.test(text)) return text
  const read = readJson({ path: flag, text })
  if (read.ok) return read.value
  throw new Failure(`${flag}: in ${text}, ${read.diagnostics[0]?.message}`)
}

/** Flags of the form `NAME=VALUE`. A name that is repeated gets a list. */
export function readPairs(pairs: readonly string[], flag: string): Record<string, unknown> {
  const values = new Map<string, unknown>()
  for (const pair of pairs) {
    const [, name, text] = /^([^=]+)=(.*)$/s.exec(pair) ?? []
    if (name === undefined || text === undefined) {
      throw new Failure(`${flag} takes NAME=VALUE, not "${pair}"`)
    }
    const value = readValue(text, flag)
    values.set(name, values.has(name) ? [values.get(name), value].flat() : value)
  }
  return Object.fromEntries(values)
}

/** The items of a flag that may be repeated, and may hold several with commas between them. */
export function readList(texts: readonly string[], flag: string): string[] {
  const items = texts.flatMap((text) => text.split(',')).map((item) => item.trim())
  if (items.includes('')) throw new Failure(`${flag} has an empty item in its list`)
  return items
}

export function readCount(text: string, flag: string): number {
  if (/^\d{1,15}$/.test(text)) return Number(text)
  throw new Failure(`${flag} must be a whole number, not "${text}"`)
}
