import type { AqlText, FieldReference, RelationshipDefinition } from '../definitions.ts'
import { familyOf } from '../evaluate/kinds.ts'
import type { Located } from '../evaluate/value.ts'
import type { Context } from './context.ts'
import { type ModelFinder, readFieldReference } from './field-reference.ts'
import { Properties, type Shape } from './properties.ts'

export const CONFIG: Shape = {
  what: 'relationship',
  family: 'RelationshipConfig',
  properties: ['rel', 'active', 'direction', 'filter_direction', 'nullable', 'rlp_propagation'],
}
export const JOIN: Shape = {
  what: 'relationship',
  family: 'Relationship',
  properties: ['type', 'from', 'to', 'on', 'where', 'match', 'label', 'description'],
}
export const PAIR: Shape = { what: 'pair of fields', properties: ['from', 'to'] }
const WHERE: Shape = { what: 'where block', properties: ['from', 'to'] }
export const DIRECTIONS: readonly string[] = ['two_way', 'one_way', 'one_to_many']
export const PROPAGATIONS = ['inherit', 'one_way', 'two_way'] as const
export const JOIN_TYPES = ['many_to_one', 'one_to_one', 'many_to_many', 'range'] as const

type Join = Omit<RelationshipDefinition, 'span' | 'active' | 'oneWay' | 'nullable'>
type Pair = RelationshipDefinition['also'][number]

/** An item of a dataset's `relationships`. Undefined after a mistake. */
export function readRelationship(
  context: Context,
  item: Located,
  find: ModelFinder,
): RelationshipDefinition | undefined {
  const { value, span } = item
  if (value.kind === 'object' && familyOf(value.type ?? '') === 'Relationship') {
    context.evaluator.fail(
      span,
      'relationship',
      'this does not say whether it is active',
      'write relationship(…, true) around it',
    )
    return undefined
  }
  const config = Properties.open(context.evaluator, item, CONFIG)
  if (config === undefined) return undefined
  config.require('rel', 'active')
  const rel = config.get('rel')
  const join = rel && readJoin(context, rel, find)
  const active = config.boolean('active') ?? false
  const nullable = config.boolean('nullable') ?? true
  const directions = ['direction', 'filter_direction'].flatMap(
    (key) => config.choice(key, DIRECTIONS) ?? [],
  )
  const oneWay = directions.some((direction) => direction !== 'two_way')
  if (oneWay && directions.includes('two_way'))
    config.refuse(span, 'relationship', '"direction" and "filter_direction" disagree')
  const propagation = config.choice('rlp_propagation', PROPAGATIONS) ?? 'inherit'
  const forRules = propagation === 'inherit' ? {} : { rulesOneWay: propagation === 'one_way' }
  return join !== undefined && config.sound
    ? { ...join, span, active, oneWay, nullable, ...forRules }
    : undefined
}

export function readJoin(context: Context, given: Located, find: ModelFinder): Join | undefined {
  const join = Properties.open(context.evaluator, given, JOIN)
  if (join === undefined) return undefined
  join.require('type')
  const type = join.choice('type', JOIN_TYPES)
  const ends = readPair(context, join, find)
  const match = readMatch(context, join, type)
  const where = readWhere(context, join)
  if (ends === undefined || type === undefined) return undefined
  if (ends.from.model === ends.to.model) {
    const hint = `give its other role a name: Model other = ${ends.from.model}.extend({})`
    return join.refuse(given.span, 'relationship', 'a model cannot be related to itself', hint)
  }
  const also = readFurtherPairs(context, join, ends, find)
  if (also === undefined || where === undefined || !join.sound) return undefined
  return {
    cardinality: type === 'range' ? 'many_to_one' : type,
    ...ends,
    also,
    ...(match && { match }),
    ...where,
  }
}

function readMatch(
  context: Context,
  join: Properties,
  type: string | undefined,
): AqlText | undefined {
  if (type === 'range') join.require('match')
  const match = join.code('match', 'aql')
  if (match === undefined) return undefined
  if (type === 'many_to_one' || type === 'one_to_one') {
    return join.refuse(
      match.span,
      'relationship',
      `a ${type} relationship has no "match"`,
      "use type: 'range' or 'many_to_many'",
    )
  }
  const on = join.entry('on')
  if (on === undefined) return context.aql(match)
  return join.refuse(
    on.key.span,
    'relationship',
    '"match" is the whole condition, so "on" cannot stand beside it',
  )
}

function readWhere(
  context: Context,
  join: Properties,
): Pick<Join, 'whereFrom' | 'whereTo'> | undefined {
  const given = join.get('where')
  if (given === undefined) return {}
  const where = Properties.open(context.evaluator, given, WHERE)
  const from = where?.code('from', 'aql')
  const to = where?.code('to', 'aql')
  if (where?.sound !== true) return undefined
  return { ...(from && { whereFrom: context.aql(from) }), ...(to && { whereTo: context.aql(to) }) }
}

function readFurtherPairs(
  context: Context,
  join: Properties,
  ends: Pair,
  find: ModelFinder,
): Pair[] | undefined {
  const pairs = (join.list('on') ?? []).map((item) => {
    const properties = Properties.open(context.evaluator, item, PAIR)
    const pair = properties && readPair(context, properties, find)
    if (pair === undefined || properties?.sound !== true) return undefined
    const turns = [pair, { from: pair.to, to: pair.from }]
    const fitting = turns.find(
      ({ from, to }) => from.model === ends.from.model && to.model === ends.to.model,
    )
    return (
      fitting ??
      join.refuse(
        item.span,
        'relationship',
        `"on" must pair a field of ${ends.from.model} with one of ${ends.to.model}`,
      )
    )
  })
  return pairs.every((pair) => pair !== undefined) ? pairs : undefined
}

function readPair(context: Context, properties: Properties, find: ModelFinder): Pair | undefined {
  properties.require('from', 'to')
  const [from, to] = ['from', 'to'].map((key) => {
    const given = properties.get(key)
    return given && readEnd(context, given, find)
  })
  return from && to && { from, to }
}

function readEnd(context: Context, given: Located, find: ModelFinder): FieldReference | undefined {
  const found = readFieldReference(context, given, find)
  if (found === undefined) return undefined
  const { reference, kind, span } = found
  if (kind === 'dimension') return reference
  const message = `${reference.model}.${reference.field} is a ${kind}, and a relationship joins dimensions`
  context.evaluator.fail(span, 'relationship', message)
  return undefined
}
