/** Questions that a pre-aggregate can answer, or very nearly can. */

import {
  type Condition,
  call,
  type Expr,
  type Field,
  fieldsIn,
  literal,
  type Metric,
  modelsIn,
  type PreAggregate,
  type Question,
  type World,
} from '../ast.ts'
import { isTime, SQL_MEASURES } from '../fields.ts'
import { COMPARISONS, dimension, plainDimension, type Scope, test } from './expressions.ts'
import { DATE_GRAINS, metricOf, PLAIN_QUESTION, ROLLING } from './pre-aggregates.ts'
import { distinct, generateQuestion, ZONES } from './question.ts'
import type { Random } from './random.ts'
import { TEXTS } from './rows.ts'

type Stored = PreAggregate['dimensions'][number]

/** Its models are those that the stored keys lead to. */
interface Aim extends Scope {
  readonly rollup: PreAggregate
}

/** Among the rows' times. Oslo's clocks go forward on 31 March, and 07:00 UTC is a Pacific midnight. */
const BOUNDS = [
  ...['2024-01-01', '2024-01-01', '2024-04-01', '2024-04-01', '2024-02-01', '2023-12-31'],
  ...['2024-03-31', '2024-01-02', '2024-03-31 05:00', '2024-03-31 05:45', '2024-04-01 07:00'],
]

function asStored({ field, grain }: Stored): Expr {
  if (!isTime(field)) return field
  return call(grain === 'minute' ? 'hour' : (grain ?? 'day'), field)
}

function grouping(aim: Aim, ofTime: readonly string[]): Expr {
  const { random, rollup, models } = aim
  if (models.length > 0 && random.chance(40))
    return ofTime.length > 0 ? dimension(aim) : plainDimension(aim)
  const stored = random.pick(rollup.dimensions)
  if (!isTime(stored.field) || ofTime.length === 0 || random.chance(25)) return asStored(stored)
  return call(random.pick(ofTime), stored.field)
}

function condition(aim: Aim): Condition {
  const { random, rollup, models } = aim
  const { field } = random.pick(rollup.dimensions)
  const onStored = (): Expr => {
    if (random.chance(12)) return call(random.pick(['is null', 'is not null']), field)
    if (isTime(field))
      return call(random.pick(['since', 'before']), field, literal(random.pick(BOUNDS)))
    if (['b', 'no_n'].includes(field.name)) return field
    const isText = ['t', 't_or', 'size', 'fixed', 'borrowed'].includes(field.name)
    return isText
      ? call(random.pick(['==', '!=']), field, literal(random.pick(TEXTS)))
      : call(random.pick(COMPARISONS), field, literal(random.below(4)))
  }
  if (models.length === 0 || random.chance(55)) return { kind: 'test', test: onStored() }
  return { kind: 'test', test: random.chance(75) ? test(aim) : call('or', test(aim), onStored()) }
}

/** The stored measures that can be compared with no fear of a rounding error. */
function exactMeasures({ measures }: PreAggregate): Metric[] {
  return measures
    .filter(({ field, aggregation }) =>
      aggregation ? !/avg|stdev|var/.test(aggregation) : SQL_MEASURES[field.name].exact,
    )
    .map(metricOf)
}

function metric(aim: Aim): Metric {
  const { random, world, rollup } = aim
  const stored = metricOf(random.pick(rollup.measures))
  const exact = exactMeasures(rollup)
  if (random.chance(60) || rollup.dimensions.length === 0 || exact.length === 0) return stored
  const inactive = world.relationships.filter(({ active }) => !active)
  const relationship = random.pick([...world.relationships, ...inactive, ...inactive])
  return random.either<Metric>(
    () => ({ kind: 'where', metric: stored, conditions: [condition(aim)] }),
    () => ({ kind: 'related', metric: stored, overrides: [{ relationship, active: true }] }),
    () => ({ kind: 'arithmetic', op: '-', left: random.pick(exact), right: random.pick(exact) }),
    () => ({
      kind: 'nested',
      fn: random.pick(['sum', 'max', 'avg', 'count']),
      table: {
        kind: 'grouped',
        from: { kind: 'rows', model: rollup.measures[0].field.model },
        dimensions: [grouping(aim, [])],
      },
      of: random.pick(exact),
    }),
  )
}

function joinable({ relationships }: World, { dimensions }: PreAggregate): string[] {
  const isStored = ({ model, name }: Field) =>
    dimensions.some(({ field }) => field.model === model && field.name === name)
  return relationships.flatMap(({ from, to, match }) => {
    const ends = modelsIn([from, to])
    return ends.filter((end) => fieldsIn(match).every((it) => it.model === end || isStored(it)))
  })
}

export function steerQuestion(random: Random, world: World): Question {
  if (random.chance(5)) return generateQuestion(random, world)
  const rollup = random.pick(world.preAggregates)
  const models = random.chance(5) ? [...world.models.keys()] : joinable(world, rollup)
  const atOwnGrain = random.chance(40)
  const rolling = rollup.measures.filter(({ aggregation }) => ROLLING.includes(aggregation))
  const measures =
    atOwnGrain || rolling.length === 0 || random.chance(25) ? rollup.measures : rolling
  const aim = { random, world, rollup: { ...rollup, measures }, models }
  const upTo = (lengths: number[]) => (rollup.dimensions.length > 0 ? lengths : [0])
  const alone = rollup.measures.length === 0
  const ofTime = [...DATE_GRAINS, 'month_num', 'day_num']
  const dimensions = [
    ...(atOwnGrain ? rollup.dimensions.map(asStored) : []),
    ...random.several(upTo(alone ? [1, 2] : [0, 0, 1, 1, 2]), () => grouping(aim, ofTime)),
  ]
  const exact = exactMeasures(rollup)
  const isTested = exact.length > 0 && random.chance(8)
  return {
    ...PLAIN_QUESTION,
    form: random.pick(['aql', 'structured'] as const),
    dimensions: distinct(dimensions),
    measures: random.several(alone ? [0] : [1, 1, 1, 2], () => metric(aim)),
    filters: random.several(upTo([0, 0, 1, 1, 1, 2]), () => condition(aim)),
    having: isTested ? [{ metric: random.pick(exact), op: '>', value: random.below(3) }] : [],
    timezone: random.chance(85) ? world.settings.timezone : random.pick(ZONES),
  }
}
