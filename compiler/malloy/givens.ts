import type { Expr, GivenValue, ModelDef } from '@malloydata/malloy'
import { type Diagnostic, fail, type Outcome, succeed, unplacedError } from '../diagnostic.ts'
import { nearestHint } from '../nearest.ts'
import type { ParamValue, Query, Scalar } from '../query.ts'
import { parseMoment } from '../time/moment.ts'
import type { Refusal } from '../viewer.ts'
import { attributeName } from './attribute-tag.ts'

export type Given = NonNullable<ModelDef['givens']>[string]
/** A param is under its name, and a given from an attribute under its id. */
export type GivenValues = Record<string, GivenValue>

/** The givens that a request may set, by the names they have in this file. */
export function settableGivens(model: ModelDef): Map<string, Given> {
  const settable = new Map<string, Given>()
  for (const [name, entry] of Object.entries(model.contents)) {
    if (entry.type !== 'given' || attributeBehind(entry.id, model)) continue
    const given = model.givens?.[entry.id]
    if (given !== undefined && !given.inline) settable.set(name, given)
  }
  return settable
}

/** The given itself if it comes from an attribute, or else such a one that its default reads. */
export function attributeBehind(id: string, { givens = {} }: ModelDef): Given | undefined {
  const read = givens[id]?.givenUsage?.map((usage) => usage.id) ?? []
  return [id, ...read].flatMap((each) => givens[each] ?? []).find(attributeName)
}

/** The model with no names but its givens'. Reading one that the viewer lacks throws its refusal. */
export function givensAlone(model: ModelDef, refusals?: ReadonlyMap<string, Refusal>): ModelDef {
  // Malloy works out every named `inline` given at once, needed or not.
  const contents = Object.entries(model.contents).filter(
    ([, entry]) => entry.type === 'given' && !attributeBehind(entry.id, model),
  )
  const givens = { ...model.givens }
  for (const [id, given] of Object.entries(givens)) {
    if (attributeName(given) === undefined) continue
    contents.push([id, { type: 'given', name: id, id }])
    const refusal = refusals?.get(id)
    if (refusal === undefined) continue
    const get = (): never => {
      throw refusal
    }
    givens[id] = Object.defineProperty({ ...given }, 'default', { get, enumerable: false })
  }
  return { ...model, contents: Object.fromEntries(contents), givens }
}

/** Checks what Malloy does not. Values become literals, and are never parsed as Malloy. */
export function bindParams(
  params: Query['params'],
  model: ModelDef,
  timezone: string,
): Outcome<GivenValues> {
  const givens = settableGivens(model)
  const values: GivenValues = Object.create(null)
  const diagnostics: Diagnostic[] = []
  for (const [name, value] of Object.entries(params ?? {})) {
    const given = givens.get(name)
    const bound = given === undefined ? undefined : givenValue(value, given.type, timezone)
    const entry = model.contents[name]
    if (entry?.type === 'given' && attributeBehind(entry.id, model)) {
      const message = `"${name}" comes from the token's attributes, so "params" cannot set it`
      diagnostics.push(unplacedError('unknown-param', message))
    } else if (given === undefined) {
      const hint = nearestHint(name, givens.keys()) ?? 'the catalog lists the params'
      const message = `there is no param called "${name}"`
      diagnostics.push(unplacedError('unknown-param', message, hint))
    } else if (bound === undefined) {
      const message = `the param "${name}" takes ${expected(given.type)}`
      diagnostics.push(unplacedError('bad-value', message))
    } else {
      values[name] = bound
    }
  }
  return diagnostics.length > 0 ? fail(...diagnostics) : succeed(values)
}

/** What a given stands for in a request: its default, or a time or a number that was set. */
export function givenExpr(id: string, values: GivenValues, model: ModelDef): Expr | undefined {
  const given = model.givens?.[id]
  const names = [...settableGivens(model)].flatMap(([it, own]) => (own === given ? it : []))
  const name = [id, ...names].find((it) => Object.hasOwn(values, it))
  if (name === undefined) return given?.default
  const [type, literal] = [given?.type.type, String(values[name])]
  if (values[name] === null) return undefined
  if (type === 'number') return { node: 'numberLiteral', literal }
  if (type === 'date') return { node: 'dateLiteral', literal, typeDef: { type } }
  if (type === 'timestamp') return { node: 'timestampLiteral', literal, typeDef: { type } }
  if (type !== 'timestamptz') return undefined
  const utc = literal.replace('T', ' ').replace('Z', '')
  return { node: 'timestamptzLiteral', literal: utc, timezone: 'UTC', typeDef: { type } }
}

function givenValue(value: ParamValue, type: Given['type'], zone: string): GivenValue | undefined {
  if (value === null || typeof value !== 'object') return scalarValue(value, type.type, zone)
  if ('op' in value || type.type !== 'array') return undefined
  const { elementTypeDef: element } = type
  if (element.type === 'record_element') return undefined
  const items = value.map((item) => scalarValue(item, element.type, zone))
  return items.every((item) => item !== undefined) ? items : undefined
}

export function scalarValue(value: Scalar, type: string, zone: string): GivenValue | undefined {
  if (typeof value !== 'string' || !(type === 'date' || type.startsWith('timestamp'))) return value
  const parsed = parseMoment(value, zone)
  if (parsed === undefined) return undefined
  if (type === 'date') return parsed.kind === 'day' ? value.trim() : undefined
  const { utc, local } = parsed.kind === 'day' ? parsed.period.start : parsed.moment
  // Malloy would drop the digits past a millisecond.
  if (/\.\d{4}/.test(utc)) return undefined
  return type === 'timestamp' ? local : `${utc.replace(' ', 'T')}Z`
}

function expected({ type }: Given['type']): string {
  if (type === 'date') return 'a date such as "2024-03-01"'
  if (type === 'array') return 'a list of values of its type'
  if (type.startsWith('timestamp')) return 'an ISO datetime, no finer than milliseconds'
  return `one plain value, of the Malloy type ${type}`
}
