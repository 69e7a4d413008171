/** Buckets, filters and period functions on one date. */

import {
  call,
  type Expr,
  type Field,
  field,
  type Interval,
  literal,
  type Metric,
  type Question,
} from '../ast.ts'
import { isDate } from '../evaluator/calendar.ts'
import { DAYS } from './dated-world.ts'
import { DATE_GRAINS, PLAIN_QUESTION } from './pre-aggregates.ts'
import type { Random } from './random.ts'

export const PERIOD_FUNCTIONS = [
  'relative_period',
  'trailing_period',
  'period_to_date',
  'exact_period',
]

const MONTHS = [
  '2020-01',
  '2020-02',
  '2020-03',
  '2020-04',
  '2020-12',
  '2021-01',
  '2021-02',
  '2021-03',
  '2021-04',
]

/** Its first and last year, month or day. */
function range(random: Random): string[] {
  const among = random.pick([DAYS, DAYS, MONTHS, ['2020', '2021']])
  const first = random.pick(among)
  return [first, random.chance(15) ? first : random.pick(among)].sort()
}

export function bucketUnit(random: Random, date: Field): string {
  return random.pick([
    ...DATE_GRAINS,
    'month',
    'month',
    'month',
    'day',
    isDate(date) ? 'day' : 'hour',
  ])
}

/** Few enough days for each of them, or each of their hours, to be filled in. */
export function shortRange(random: Random, date: Field, unit: string): Expr {
  const ends =
    unit === 'hour'
      ? random.pick([
          ['2020-03-29', '2020-03-29'],
          ['2021-03-28', '2021-03-28'],
        ])
      : random.pick([
          ['2020-02-27', '2020-03-02'],
          ['2020-12-27', '2021-01-04'],
          ['2021-03-27', '2021-04-01'],
        ])
  return call('matches', date, ...ends.map(literal))
}

export function dateTests(random: Random, date: Field): Expr[] {
  const [first, last] = range(random).map(literal)
  const moment = () =>
    literal(`${random.pick(DAYS)}${isDate(date) || random.chance(70) ? '' : ' 12:15'}`)
  const part = () =>
    random.pick([
      call('<', call('dow_num', date), literal(5)),
      call('!=', call('month_num', date), literal(2)),
      call('>', call('day_num', date), literal(15)),
    ])
  return random.either(
    () => [call('matches', date, first, last)],
    () => [call('matches', date, first, last)],
    () => [call('since', date, moment())],
    () => [call('before', date, moment())],
    () => [call('through', date, last)],
    () => [
      call(
        'and',
        call('since', date, literal(random.pick(DAYS.slice(0, 14)))),
        call('through', date, literal(random.pick(DAYS.slice(14)))),
      ),
    ],
    () => (random.chance(50) ? [part()] : [part(), call('matches', date, first, last)]),
  )
}

function interval(random: Random, unit: string | undefined): Interval {
  if (unit && random.chance(25)) return { count: 1 + random.below(3) }
  if (unit === 'hour' && random.chance(60)) return { count: random.pick([1, 2, 12, 24]), unit }
  const [count, name] = random
    .pick(
      '1 day,2 day,30 day,1 week,52 week,1 month,1 month,2 month,3 month,1 quarter,1 year,1 year'.split(
        ',',
      ),
    )
    .split(' ')
  return { count: Number(count), unit: name }
}

/** `unit` is that of the bucket, if there is sure to be one. */
export function periodCall(
  random: Random,
  fn: string,
  metric: Metric,
  date: Field,
  unit?: string,
): Metric {
  const common = { kind: 'period', metric, date } as const
  const by = interval(random, unit)
  // A year of hours is slow in the warehouse.
  const size = unit === 'hour' && by.unit && by.unit !== 'hour' ? { count: 2, unit: 'day' } : by
  if (fn === 'trailing_period') return { ...common, fn, by: size }
  const long = unit === 'hour' ? [] : ['year', 'year', 'quarter']
  if (fn === 'period_to_date')
    return { ...common, fn, part: random.pick([...long, 'month', 'week', 'day']) }
  if (fn === 'exact_period') {
    const [first, last] = range(random)
    return { ...common, fn, first, last }
  }
  const count = random.chance(80) ? -by.count : by.count
  return { ...common, fn: 'relative_period', by: { ...by, count }, strict: random.chance(10) }
}

/** Moves by months that meet a month's end or a filter's, which chance seldom brings together. */
export function calendarEdges(date: Field): Question[] {
  const sum: Metric = {
    kind: 'aggregate',
    fn: 'sum',
    from: { kind: 'rows', model: date.model },
    of: [field(date.model, 'x')],
  }
  const moved = (fn, count: number, unit: string, metric: Metric = sum): Metric => ({
    kind: 'period',
    fn,
    metric,
    date,
    by: { count, unit },
  })
  const monthEarlier = moved('relative_period', -1, 'month')
  const measures: Metric[] = [
    monthEarlier,
    moved('trailing_period', 1, 'month'),
    moved('trailing_period', 1, 'quarter'),
    moved('trailing_period', 1, 'day', monthEarlier),
    {
      kind: 'where',
      metric: moved('relative_period', -52, 'week', moved('trailing_period', 1, 'quarter')),
      conditions: [{ kind: 'test', test: call('<', call('dow_num', date), literal(5)) }],
    },
  ]
  const ranges = [
    ['2020', '2021'],
    ['2020-03-30', '2021-03-28'],
    ['2020-04-30', '2020-04-30'],
  ]
  return [undefined, 'day', 'week', 'month', 'year'].flatMap((unit) =>
    ranges.map((ends) => ({
      ...PLAIN_QUESTION,
      dimensions: unit ? [call(unit, date)] : [],
      measures,
      filters: [{ kind: 'test', test: call('matches', date, ...ends.map(literal)) }],
      timezone: 'Europe/Oslo',
    })),
  )
}
