/** Worlds with enough rows, on dates close enough, for a moved period to find some. */

import { type Analytic, field, type Metric, type PreAggregate, type World } from '../ast.ts'
import { Refusal, rootContext } from '../evaluator/context.ts'
import { pathToOne } from '../evaluator/paths.ts'
import { number, only, plainDimension, type Scope } from './expressions.ts'
import { ROLLING } from './pre-aggregates.ts'
import { ZONES } from './question.ts'
import type { Random } from './random.ts'
import { generateRows } from './rows.ts'
import { rowWindow } from './windows.ts'
import { generateWorld } from './world.ts'

/** 2020 has a leap day and a week 53. Oslo's clocks go forward on 29 March 2020 and 28 March 2021. */
export const DAYS = [
  ...'01-01 01-30 01-31 02-28 02-29 03-01 03-28 03-29 03-30 03-31 04-30 12-28 12-31'
    .split(' ')
    .map((day) => `2020-${day}`),
  ...'01-01 01-03 01-30 01-31 02-28 03-01 03-28 03-29 03-30 03-31 04-30'
    .split(' ')
    .map((day) => `2021-${day}`),
]
const TIMES = ['00:00', '01:30', '12:00', '12:00', '12:00', '22:30', '23:00']
export const TIME_FIELDS = ['zoned', 'naive', 'day']

/** The models that have many rows. */
export const FACTS = ['a', 'b']

function datedRows(count: number): typeof generateRows {
  return (random, unique, nullIds) => {
    const rows = []
    while (rows.length < count) rows.push(...generateRows(random, unique, nullIds))
    const shift = random.below(DAYS.length)
    return rows.slice(0, count).map((row, index) => {
      const time = (old) => old && `${random.pick(DAYS)}T${random.pick(TIMES)}:00Z`
      const times = { zoned: time(row.zoned), naive: time(row.naive) }
      if (!unique) return { ...row, ...times, day: row.day && random.pick(DAYS) }
      const keys = { id: index, twin: index + (shift % 3), half: index >> 1, odd: index % 2 }
      const day = index < DAYS.length ? DAYS[(index * 7 + shift) % DAYS.length] : null
      return { ...row, ...times, ...keys, day }
    })
  }
}

/** The models of which `model` has one row, by a path with no rival. */
export function surelyAbove(scope: Scope, model: string): Scope {
  const models = [...scope.world.models.keys()].filter((end) => {
    try {
      return pathToOne(rootContext(scope.world), model, end)
    } catch (error) {
      if (error instanceof Refusal) return false
      throw error
    }
  })
  return { ...scope, models }
}

function analyticDimensions(scope: Scope, model: string): Map<string, Analytic> {
  const { random, models } = scope
  const window = (): Analytic => ({
    kind: 'window',
    window: rowWindow(scope, model, true, surelyAbove(scope, model)),
  })
  const source = random.pick(models.filter((it) => surelyAbove(scope, it).models.includes(model)))
  const fn = random.pick(['sum', 'count', 'count_distinct', 'median', 'max'])
  const metric: Metric = {
    kind: 'aggregate',
    fn,
    from: { kind: 'rows', model: source },
    of: [number(only(scope, source))],
  }
  const grain = [random.chance(50) ? field(model, 'id') : plainDimension(only(scope, model))]
  return new Map([
    ['w0', window()],
    ['w1', window()],
    ['per', { kind: 'dimensionalize', metric, grain }],
  ])
}

function rollup(random: Random, name: string): PreAggregate {
  const others = ['t', 'b', 'k0', 'k1'].filter(() => random.chance(80))
  return {
    dimensions: [
      { field: field('a', name), grain: random.pick(['day', 'day', 'month']) },
      ...others.map((other) => ({ field: field('a', other) })),
    ],
    measures: [...ROLLING, 'count distinct'].map((aggregation) => ({
      field: field('a', 'x'),
      aggregation,
    })),
  }
}

export function generateDatedWorld(random: Random, shape: string): World {
  const plain = generateWorld(random, shape, (model) => datedRows({ a: 48, b: 20 }[model] ?? 6))
  const scope = { random, world: plain, models: [...plain.models.keys()] }
  const models = [...plain.models.values()].map((it) => ({
    ...it,
    analytic: analyticDimensions(scope, it.name),
  }))
  return {
    ...plain,
    models: new Map(models.map((model) => [model.name, model])),
    settings: {
      timezone: random.pick(ZONES),
      week_start: random.pick(['monday', 'monday', 'sunday']),
      fiscal_year_start: random.pick([1, 2, 4]),
    },
    preAggregates: random.chance(50) ? TIME_FIELDS.map((name) => rollup(random, name)) : [],
  }
}
