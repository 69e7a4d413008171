import type { Expr, GivenValue, ModelDef } from '@malloydata/malloy'
import { type Diagnostic, fail, type Outcome, succeed } from '../diagnostic.ts'
import { nearestHint } from '../nearest.ts'
import type { ParamValue, Query, Scalar } from '../query.ts'
import { parseMoment } from '../time/moment.ts'

export type Given = NonNullable<ModelDef['givens']>[string]
export type GivenValues = Record<string, GivenValue>

/** The givens that a request may set, by the names they have in this file. */
export function settableGivens({ contents, givens }: ModelDef): Map<string, Given> {
  const settable = new Map<string, Given>()
  for (const [name, entry] of Object.entries(contents)) {
    const given = entry.type === 'given' ? givens?.[entry.id] : undefined
    if (given !== undefined && !given.inline) settable.set(name, given)
  }
  return settable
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
    if (given === undefined) {
      const hint = nearestHint(name, givens.keys()) ?? 'the catalog lists the params'
      const message = `there is no param called "${name}"`
      diagnostics.push({ severity: 'error', code: 'unknown-param', message, hint })
    } else if (bound === undefined) {
      const message = `the param "${name}" takes ${expected(given.type)}`
      diagnostics.push({ severity: 'error', code: 'bad-value', message })
    } else {
      values[name] = bound
    }
  }
  return diagnostics.length > 0 ? fail(...diagnostics) : succeed(values)
}

/** What a given stands for in a request: its default, or a time or a number that was set. */
export function givenExpr(id: string, values: GivenValues, model: ModelDef): Expr | undefined {
  const given = model.givens?.[id]
  const [name] = [...settableGivens(model)].find(([it, own]) => own === given && it in values) ?? []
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
  if (value === null || typeof value !== 'object') return scalarValue(value, type, zone)
  if ('op' in value || type.type !== 'array') return undefined
  const { elementTypeDef: element } = type
  if (element.type === 'record_element') return undefined
  const items = value.map((item) => scalarValue(item, element, zone))
  return items.every((item) => item !== undefined) ? items : undefined
}

function scalarValue(value: Scalar, { type }: Given['type'], zone: string): GivenValue | undefined {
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
