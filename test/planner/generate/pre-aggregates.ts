/** Worlds with pre-aggregates, persisted query models and a calendar of their own. */

import { type Field, field, fieldsIn, type Metric, type PreAggregate, type World } from '../ast.ts'
import { answer } from '../evaluator/answer.ts'
import { Refusal } from '../evaluator/context.ts'
import { SQL_MEASURES } from '../fields.ts'
import { above, fieldOf, only, plainDimension, type Scope } from './expressions.ts'
import { distinct, ZONES } from './question.ts'
import type { Random } from './random.ts'
import { generateWorld } from './world.ts'

export const ROLLING = ['sum', 'count', 'min', 'max', 'avg']
export const AGGREGATION_TYPES = [
  ...ROLLING,
  ...['count distinct', 'median', 'stdev', 'stdevp', 'var', 'varp'],
]

export const DATE_GRAINS = [
  ...['day', 'week', 'month', 'quarter', 'year'],
  ...['fiscal_quarter', 'fiscal_year'],
]

export const PLAIN_QUESTION = {
  form: 'aql',
  filters: [],
  having: [],
  order: [],
  limit: 1000,
  offset: 0,
  timezone: 'UTC',
} as const

export function metricOf({ field: of, aggregation }: PreAggregate['measures'][number]): Metric {
  if (!aggregation) return { ...of, kind: 'measure' }
  const from = { kind: 'rows', model: of.model } as const
  return { kind: 'aggregate', fn: aggregation.replace(' ', '_'), from, of: [of] }
}

function time(scope: Scope): PreAggregate['dimensions'][number] {
  const of = fieldOf(scope, 'zoned', 'naive', 'day') as Field
  const clock = of.name === 'day' ? [] : ['minute', 'hour', 'hour']
  const grains = [...DATE_GRAINS, ...clock, 'day', 'day', 'month', 'month', undefined]
  return { field: of, grain: scope.random.pick(grains) }
}

/** One side of a relationship, so that the other can be joined to the table. */
function key({ random, world, models }: Scope): PreAggregate['dimensions'] {
  const model = random.pick(models)
  const touching = world.relationships.filter(({ from, to }) =>
    [from.model, to.model].includes(model),
  )
  const { form, match } = random.pick(touching)
  return fieldsIn(match)
    .filter((it) => it.model === model)
    .map((it) => ({ field: it, grain: form === 'day' ? 'day' : undefined }))
}

function measure({ random, models }: Scope): PreAggregate['measures'][number] {
  const model = random.pick(models)
  if (random.chance(20)) return { field: field(model, random.pick(Object.keys(SQL_MEASURES))) }
  return {
    field: field(model, random.pick(['n', 'x', 'x', 'bare', 'n_or'])),
    aggregation: random.pick(random.chance(25) ? ROLLING : AGGREGATION_TYPES),
  }
}

function preAggregate(random: Random, world: World): PreAggregate {
  const all = { random, world, models: [...world.models.keys()] }
  const linked = () => random.pick(world.relationships).from.model
  const sources = { ...all, models: random.several([1, 1, 1, 2], linked) }
  const [first] = sources.models
  const place = () => (random.chance(4) ? all : random.pick([only(all, first), above(all, first)]))
  const dimensions = random.several([0, 1, 1, 2, 2, 2, 3, 3, 4], () =>
    random.either<PreAggregate['dimensions']>(
      () => [{ field: plainDimension(place()) as Field }],
      () => [time(place())],
      () => key(place()),
    ),
  )
  const measures = random.several([0, 2, 3, 3, 4, 4, 5, 5, 6, 6], () => measure(sources))
  const made = { dimensions: distinct(dimensions.flat()), measures }
  return isAnswerable(world, made) ? made : preAggregate(random, world)
}

function isAnswerable(world: World, { dimensions, measures }: PreAggregate): boolean {
  const columns = { dimensions: dimensions.map((it) => it.field), measures: measures.map(metricOf) }
  try {
    answer(world, { ...PLAIN_QUESTION, ...columns }, new Set())
    return dimensions.length + measures.length > 0
  } catch (error) {
    if (error instanceof Refusal) return false
    throw error
  }
}

export function generateBuiltWorld(random: Random, shape: string): World {
  const plain = generateWorld(random, shape)
  const models = [...plain.models.values()].map((it) => ({ ...it, persisted: random.chance(70) }))
  const world = {
    ...plain,
    models: new Map(models.map((model) => [model.name, model])),
    settings: {
      timezone: random.pick(ZONES),
      week_start: random.pick(['monday', 'sunday', 'tuesday']),
      fiscal_year_start: random.pick([1, 2, 4]),
    },
  }
  return { ...world, preAggregates: random.several([4, 5], () => preAggregate(random, world)) }
}
