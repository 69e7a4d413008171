// The givens whose values come from the viewer.
import type { GivenValue, ModelDef } from '@malloydata/malloy'
import type { Scalar } from '../query.ts'
import { attributeOf, Refusal, type Viewer } from '../viewer.ts'
import { attributeName } from './attribute-tag.ts'
import { type Given, type GivenValues, scalarValue } from './givens.ts'

export interface BoundAttributes {
  /** By the given's id, which no import renames and no other file shares. */
  readonly values: GivenValues
  /** Why each of the others has no value. It matters only to a query that reads that one. */
  readonly refusals: ReadonlyMap<string, Refusal>
}

const DECIMAL: RegExp = /^-?\d{1,100}(\.\d{1,100})?$/
/** Postgres has no NUL, and would read every lone surrogate as the same character. */
const NOT_TEXT: RegExp = /\0|\p{Cs}/u

export function bindAttributes({ givens = {} }: ModelDef, viewer: Viewer): BoundAttributes {
  const values: GivenValues = {}
  const refusals = new Map<string, Refusal>()
  for (const [id, given] of Object.entries(givens)) {
    const name = attributeName(given)
    if (name === undefined) continue
    try {
      values[id] = valueFor(given.type, name, viewer)
    } catch (error) {
      if (!(error instanceof Refusal)) throw error
      refusals.set(id, error)
    }
  }
  return { values, refusals }
}

function valueFor(type: Given['type'], name: string, viewer: Viewer): GivenValue {
  const items = attributeOf(viewer, name)
  const refuse = (expected: string): never => {
    throw new Refusal('bad-attribute', `the attribute "${name}" must be ${expected}`)
  }
  const allAs = (each: string): GivenValue[] =>
    items.map((item) => converted(item, each) ?? refuse(`of the type ${each}`))

  if (type.type === 'array') return allAs(type.elementTypeDef.type)
  if (type.type === 'filter expression') {
    const texts = allAs(type.filterType ?? 'string').map(String)
    if (texts.some((text) => /^$|\p{Cc}/u.test(text))) refuse('text on one line, and not empty')
    return texts.length === 0 ? 'none' : texts.map((it) => exactly(it, type.filterType)).join(',')
  }
  if (Array.isArray(viewer.attributes[name])) refuse('one value, and not a list')
  return allAs(type.type)[0] ?? refuse('one value')
}

/** With every character escaped, none is a wildcard, a negation or a word such as `null`. */
function exactly(text: string, filterType: string | undefined): string {
  return filterType === 'number' ? text : text.replace(/./gsu, '\\$&')
}

/** Apps differ on whether an id is a string or a number, so either serves for both. */
function converted(item: Scalar, type: string): GivenValue | undefined {
  // JSON has already rounded such a number, perhaps to another tenant's id.
  if (typeof item === 'number' && Math.abs(item) > Number.MAX_SAFE_INTEGER) return undefined
  const text = String(item)
  if (type === 'boolean') return /^(true|false)$/.test(text) ? text === 'true' : undefined
  if (typeof item === 'boolean' || NOT_TEXT.test(text)) return undefined
  if (type === 'string') return text
  if (type === 'number') return DECIMAL.test(text) ? text : undefined
  // In UTC, so that a request's zone cannot change the value.
  return typeof item === 'string' ? scalarValue(item, type, 'UTC') : undefined
}
