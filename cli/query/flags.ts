// The keys of a query's body that flags give.
import { OPERATORS } from '../../compiler/query.ts'
import type { Arguments } from '../command.ts'
import { Failure } from '../failure.ts'
import { readCount, readList, readPairs, readValue } from '../values.ts'

export const BODY_FLAGS = {
  dataset: { type: 'string' },
  dimension: { type: 'string', short: 'd', multiple: true },
  measure: { type: 'string', short: 'm', multiple: true },
  where: { type: 'string', short: 'w', multiple: true },
  filter: { type: 'string', short: 'f', multiple: true },
  order: { type: 'string', short: 'o', multiple: true },
  limit: { type: 'string' },
  offset: { type: 'string' },
  param: { type: 'string', multiple: true },
  attribute: { type: 'string', multiple: true },
  timezone: { type: 'string' },
  view: { type: 'string' },
  aql: { type: 'string' },
  malloy: { type: 'string' },
  model: { type: 'string' },
} as const

export type BodyFlags = Arguments<typeof BODY_FLAGS>['flags']

export type Body = Readonly<Record<string, unknown>>

const CONDITION: RegExp = /^\s*([^\s=!<>]+)(?:\s*([=!<>]+)|\s+(\w+)(?=\s|$))\s*(.*?)\s*$/s
const LIST_OPERATORS: readonly string[] = ['in', 'not_in', 'between']

export function bodyOfFlags(flags: BodyFlags): Body {
  const { dataset, model, view, aql, malloy, timezone, where = [], filter = [] } = flags
  const filters = [...where.map(readCondition), ...filter.map(readFilter)]
  const body = {
    dataset,
    model,
    view,
    aql,
    malloy,
    dimensions: flags.dimension?.flatMap(readDimensions),
    measures: flags.measure?.flatMap(readMeasures),
    filters: filters.length > 0 ? filters : undefined,
    order: flags.order && readList(flags.order, '--order').map(readOrdering),
    params: flags.param && readPairs(flags.param, '--param'),
    attributes: flags.attribute && readPairs(flags.attribute, '--attribute'),
    timezone,
    limit: flags.limit && readCount(flags.limit, '--limit'),
    offset: flags.offset && readCount(flags.offset, '--offset'),
  }
  return Object.fromEntries(Object.entries(body).filter(([, value]) => value !== undefined))
}

/** Columns and filters are added to the body's. Params and attributes replace by name, the rest whole. */
export function merged(body: Body, added: Body): Body {
  const entries = Object.entries(added).map(([key, value]) => {
    const old = body[key]
    if (old === undefined || key === 'order' || typeof value !== 'object') return [key, value]
    if (Array.isArray(old) && Array.isArray(value)) return [key, [...old, ...value]]
    if (isObject(old) && isObject(value)) return [key, { ...old, ...value }]
    // The body's own is malformed, which the deployment will say.
    return [key, old]
  })
  return { ...body, ...Object.fromEntries(entries) }
}

export function isObject(value: unknown): value is Body {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
}

function readNamed(text: string): { name: string; expr: string } | undefined {
  const [, name, expr] = /^\s*([\p{L}\p{N}_]+)\s*=(?!=)\s*(.+)$/su.exec(text) ?? []
  return name === undefined || expr === undefined ? undefined : { name, expr }
}

/** `field:word` as its two parts. Malloy's `::` is no such ending. */
function splitEnding(text: string): readonly [string, string | undefined] {
  const [, start = text, ending] = /^(.*[^:]):([a-z_]+)$/is.exec(text) ?? []
  return [start, ending?.toLowerCase()]
}

function readDimensions(text: string): unknown[] {
  const named = readNamed(text)
  if (named !== undefined) {
    const [expr, grain] = splitEnding(named.expr)
    return [{ name: named.name, expr, grain }]
  }
  return readList([text], '--dimension').map((item) => {
    const [field, grain] = splitEnding(item)
    return grain === undefined ? field : { field, grain }
  })
}

function readMeasures(text: string): unknown[] {
  const named = readNamed(text)
  return named === undefined ? readList([text], '--measure') : [named]
}

function readOrdering(text: string): unknown {
  const [field, direction] = splitEnding(text.replace(/\s+(asc|desc)$/i, ':$1'))
  return { field, direction }
}

function readFilter(text: string): unknown {
  return text.startsWith('{') ? readValue(text, '--filter') : text
}

function readCondition(text: string): unknown {
  const [, field, sign, word, value = ''] = CONDITION.exec(text) ?? []
  const op = OPERATORS.find((known) => known === (sign ?? word?.toLowerCase()))
  if (op === undefined) {
    const known = OPERATORS.join(', ')
    throw new Failure(`--where takes "FIELD OP VALUE", not "${text}"; OP is one of ${known}`)
  }
  if (value === '') return { field, op }
  const isBareList = LIST_OPERATORS.includes(op) && !value.startsWith('[')
  const items = isBareList ? readList([value], '--where') : [value]
  // Taken as text, these would match nothing and give no error.
  const looksLikeSql = items.some((item) => /^'|'$/.test(item) || (isBareList && /^\(/.test(item)))
  if (looksLikeSql || /^[^"[].*\s(and|or)\s+[\w.]+\s*[=!<>]/is.test(value)) {
    throw new Failure(
      `--where takes one plain value, or one in double quotes, not ${value}; an expression goes with --filter`,
    )
  }
  const values = items.map((item) => readValue(item, '--where'))
  return { field, op, value: isBareList ? values : values[0] }
}
