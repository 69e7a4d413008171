/** Questions with windows, levels of detail, periods and fills, one inside another. */

import {
  type Condition,
  call,
  type Expr,
  type Field,
  field,
  fieldsIn,
  literal,
  type Metric,
  type Question,
  same,
  type Term,
  type World,
} from '../ast.ts'
import { isDate, isTruncation, lengthOf, unitOf } from '../evaluator/calendar.ts'
import { RANKS, TOTALS } from '../evaluator/frames.ts'
import { isOn } from '../evaluator/spans.ts'
import { FACTS, surelyAbove, TIME_FIELDS } from './dated-world.ts'
import { bucketUnit, dateTests, PERIOD_FUNCTIONS, periodCall, shortRange } from './dates.ts'
import {
  COMPARISONS,
  fieldOf,
  jsonTest,
  number,
  only,
  plainDimension,
  type Scope,
  test,
} from './expressions.ts'
import { metric as anyMetric, distinct, tableCondition, ZONES } from './question.ts'
import type { Random } from './random.ts'
import { ordering, rowWindow, windowCall, windowFunction } from './windows.ts'

/** Its models are those that dimensions and filters are drawn from. */
interface Setting extends Scope {
  readonly facts: readonly string[]
  readonly date: Field
  /** The dimensions that are sure to be in the grain here. */
  readonly grain: readonly Expr[]
  /** Those on the columns axis, where an axis can be named. */
  readonly pivot?: readonly Expr[]
  /** It keeps to what the rollups store. */
  readonly stored: boolean
  /** The metric is to be compared or sorted, so it must have no rounding error. */
  readonly exact: boolean
  readonly inPeriod?: boolean
}

export const asCondition = (test: Expr): Condition => ({ kind: 'test', test })
const exactly = (setting: Setting): Setting => ({ ...setting, exact: true })
const some = <T>(random: Random, items: readonly T[]) => items.filter(() => random.chance(50))

function analyticField(scope: Scope): Expr {
  return fieldOf(scope, 'w0', 'w1', 'per')
}

function grouping(setting: Setting): Expr {
  const { random, stored } = setting
  if (stored) return field('a', random.pick(['t', 'b', 'k0']))
  if (random.chance(10)) return analyticField(setting)
  return random.chance(50) ? fieldOf(setting, 't', 'b', 'size') : plainDimension(setting)
}

function rowTest(setting: Setting): Expr {
  const { random, stored } = setting
  if (stored) return random.pick([field('a', 'b'), call('!=', field('a', 't'), literal('a'))])
  if (random.chance(10)) return call('<=', analyticField(setting), literal(3))
  return random.chance(50) ? call('is not null', plainDimension(setting)) : test(setting, 1)
}

function aggregate(setting: Setting, carried = false): Metric {
  const { random, facts, stored, exact } = setting
  const model = random.pick(facts)
  const fn = random.pick([
    ...['sum', 'sum', 'sum', 'count', 'min', 'max'],
    ...(carried ? [] : ['count_distinct', 'median']),
    ...(exact ? [] : ['avg', random.pick(['stdev', 'stdevp', 'var', 'varp'])]),
  ])
  const own = only(setting, model)
  const of = stored ? field(model, 'x') : random.chance(6) ? analyticField(own) : number(own)
  return { kind: 'aggregate', fn, from: { kind: 'rows', model }, of: [of] }
}

function narrowed(setting: Setting, metric: Metric): Metric {
  const { random, date } = setting
  const tests = random.chance(30) ? dateTests(random, date) : [rowTest(setting)]
  return { kind: 'where', metric, conditions: tests.map(asCondition) }
}

function combined(setting: Setting, make: (setting: Setting) => Metric): Metric {
  const op = setting.random.pick([...(setting.exact ? '+-' : '-/')])
  return { kind: 'arithmetic', op, left: make(exactly(setting)), right: make(exactly(setting)) }
}

function plain(setting: Setting, carried = false): Metric {
  const { random, facts, stored, exact } = setting
  if (random.chance(70)) return aggregate(setting, carried)
  if (!carried && !stored && random.chance(40)) {
    const metric = anyMetric({ ...setting, models: facts }, 1, exact)
    // Which dates a table in a condition sees inside a period function is left open.
    if (!setting.inPeriod || !JSON.stringify(metric).includes('"kind":"in"')) return metric
  }
  if (random.chance(60)) return narrowed(setting, aggregate(setting, carried))
  return combined(setting, (inner) => aggregate(inner, carried))
}

function level(setting: Setting, make: (setting: Setting) => Metric): Metric {
  const { random, grain, date, models } = setting
  const fn = random.pick(['of_all', 'of_all', 'exclude', 'keep_grains', 'keep_grains'] as const)
  const isTargetable = (it: Expr) => it.kind === 'field' || isTruncation(it)
  const choices = [
    ...grain.filter(isTargetable),
    ...grain.flatMap(fieldsIn),
    date,
    grouping(setting),
    random.pick(models),
  ]
  const targets = distinct(random.several([0, 1, 1, 1, 1, 1, 2, 2], () => random.pick(choices)))
  const named = (it: Expr) =>
    targets.some((target) => same(target, it) || same(target, fieldsIn(it)[0]))
  const isSure = targets.length > 0 && targets.every((it) => typeof it !== 'string')
  const left = grain.filter((it) => isSure && named(it) === (fn === 'keep_grains'))
  const metric = make({ ...setting, grain: left, pivot: undefined })
  return { kind: 'level', fn, metric, targets, keepFilters: random.chance(30) }
}

function running(setting: Setting, shown: boolean): Metric {
  const { random, grain } = setting
  const along = some(random, grain).map((it) =>
    isTruncation(it) && random.chance(60) ? it.args[0] : it,
  )
  return {
    kind: 'running',
    metric: plain(setting, true),
    along: distinct(along),
    reachesBack: random.chance(35),
    fillMissing: shown && random.chance(20),
  }
}

function period(outer: Setting, depth: number): Metric {
  const setting = { ...outer, inPeriod: true }
  const { random, date, grain } = setting
  const units = grain.filter((it) => isOn(it, date)).map((it) => unitOf(it, date))
  const fn = units.includes(undefined)
    ? 'relative_period'
    : random.pick(['relative_period', ...PERIOD_FUNCTIONS])
  const [unit] = units.filter(Boolean).sort((a, b) => lengthOf(a) - lengthOf(b))
  const around = (inner: Metric, name = fn) => periodCall(random, name, inner, date, unit)
  if (depth === 0 || units.includes(undefined) || random.chance(60)) return around(plain(setting))
  const others = grain.filter((it) => !isOn(it, date) && it.kind === 'field')
  return random.either(
    () => around(around(plain(setting), 'relative_period')),
    () =>
      around(
        around(plain(setting), random.pick(['trailing_period', 'period_to_date'])),
        'relative_period',
      ),
    () =>
      around({
        kind: 'level',
        fn: 'of_all',
        metric: plain(setting),
        targets: [grouping(setting), ...some(random, others)],
      }),
    () =>
      // Weeks that are moved by months can overlap, and then are no longer one range.
      units.length === 1 && unit !== 'week'
        ? around(
            { kind: 'running', metric: plain(setting, true), along: [date] },
            'relative_period',
          )
        : around(plain(setting)),
  )
}

function share({ random, exact }: Setting, metric: Metric): Metric {
  const totals = ['grand_total', 'row_total', 'column_total', 'x_axis_total', 'legend_total']
  return exact ? metric : { kind: 'share', metric, total: random.pick(totals) }
}

/** A metric with no window in it. */
function movedMetric(setting: Setting, depth: number): Metric {
  const { random, grain } = setting
  if (depth < 0) return plain(setting)
  const inner = (changed = setting) =>
    random.chance(60) ? plain(changed) : movedMetric(changed, depth - 1)
  return random.either<Metric>(
    () => period(setting, depth),
    () => period(setting, depth),
    () => period(setting, depth),
    () => period(setting, depth),
    () => level(setting, inner),
    () => level(setting, inner),
    () =>
      level(setting, (it) => ({ ...aggregate(it), fn: random.pick(['count_distinct', 'median']) })),
    () => running(setting, false),
    () => narrowed(setting, movedMetric(setting, depth - 1)),
    () => combined(setting, (it) => movedMetric(it, depth - 1)),
    () => share(setting, inner(exactly(setting))),
    () => {
      const dimension = random.pick([
        ...grain.filter((it) => it.kind === 'field'),
        grouping(setting),
      ])
      return random.chance(50)
        ? { kind: 'at level', dimension, left: inner(), right: inner() }
        : running(setting, false)
    },
  )
}

function window(setting: Setting, depth: number): Metric {
  const { random, grain, pivot, date } = setting
  const fn = windowFunction(random, setting.exact)
  const value = () =>
    random.chance(75) ? plain(exactly(setting)) : movedMetric(exactly(setting), depth - 1)
  const rows = pivot && pivot.length < grain.length ? ['rows', 'x_axis'] : []
  const axes = [...rows, ...(pivot?.length > 0 ? ['columns', 'legend'] : [])].map(
    (name): Term => ({ kind: 'axis', name }),
  )
  const dimensions: Term[] = [
    ...grain,
    ...grain,
    ...(grain.some((it) => isTruncation(it, date)) ? [date] : []),
    ...axes,
  ]
  const isStray = pivot && [...RANKS, ...TOTALS].includes(fn) && random.chance(6)
  const key = () =>
    dimensions.length === 0 || random.chance(30) ? value() : random.pick(dimensions)
  const keys = isStray
    ? [grouping(setting)]
    : random.several(TOTALS.includes(fn) ? [0, 1, 1, 1, 2] : [1, 1, 2], key)
  const coarser = grain.some((it) => ['day', 'month'].includes(unitOf(it, date)))
    ? [call('year', date)]
    : []
  const parts = [...dimensions, ...coarser, ...coarser].filter(
    (it) => !keys.some((by) => same(it, by)),
  )
  const partition = random.chance(45)
    ? undefined
    : random.several(parts.length > 0 ? [0, 1] : [0], () => random.pick(parts))
  const order = distinct(keys).map((by) => ordering(random, by))
  const made = windowCall<Term>(random, fn, value)
  const range = order.length > 0 ? made.range : undefined
  return { kind: 'window', window: { ...made, range, order, partition, reset: random.chance(25) } }
}

function windowInTable(setting: Setting): Metric {
  const { random, facts, exact } = setting
  const from = { kind: 'rows', model: random.pick(facts) } as const
  const fn = random.pick(['sum', 'sum', 'max', 'count'])
  if (random.chance(50)) {
    const upTo = random.chance(50) ? 1 + random.below(3) : undefined
    const reachable = surelyAbove(setting, from.model)
    return {
      kind: 'scan',
      fn,
      from,
      upTo,
      window: rowWindow(setting, from.model, exact || upTo > 0, reachable),
    }
  }
  const own = random.several([1, 1, 2], () => plainDimension(only(setting, from.model)))
  const dimensions = distinct(own).filter((it) => !setting.grain.some((outer) => same(it, outer)))
  if (dimensions.length === 0) return windowInTable(setting)
  const inside = { ...exactly(setting), facts: [from.model], grain: dimensions, pivot: undefined }
  const having = random.chance(50) ? { metric: window(inside, 0), op: '<=', value: 2 } : undefined
  const of = having && random.chance(60) ? aggregate(inside) : window(inside, 0)
  return { kind: 'nested', fn, table: { kind: 'grouped', from, dimensions, having }, of }
}

function measure(setting: Setting): Metric {
  const { random } = setting
  if (random.chance(45)) return movedMetric(setting, 1)
  if (random.chance(12)) return share(setting, plain(exactly(setting)))
  if (random.chance(60)) return window(setting, 1)
  return random.either(
    () => plain(setting),
    () => running(setting, true),
    () => windowInTable(setting),
    () => windowInTable(setting),
    () => narrowed(setting, window(setting, 1)),
    () => level(setting, (inner) => window(inner, 0)),
    () => combined(setting, (inner) => (random.chance(50) ? window(inner, 1) : plain(inner))),
  )
}

function timeDimensions(random: Random, date: Field): Expr[] {
  if (random.chance(25)) return []
  if (random.chance(6)) return [call(random.pick(['month_num', 'dow_num']), date)]
  if (random.chance(8)) return [call('year', date), call('month', date)]
  return [isDate(date) && random.chance(15) ? date : call(bucketUnit(random, date), date)]
}

/** A date that no relationship joins to a calendar's, if there is one: those have rules of their own. */
export function looseDate({ random, world, models }: Scope): Field {
  const joined = world.relationships.flatMap(({ from, to }) => [from, to])
  const dates = models.flatMap((model) => TIME_FIELDS.map((name) => field(model, name)))
  const loose = dates.filter((date) => !joined.some((it) => same(it, date)))
  return random.pick(loose.length > 0 ? loose : dates)
}

export function generateAnalysis(random: Random, world: World): Question {
  const all = { random, world, models: [...world.models.keys()] }
  const stored = world.preAggregates.length > 0 && random.chance(40)
  const facts = stored || random.chance(65) ? ['a'] : FACTS
  const models = stored
    ? facts
    : [...facts, ...(random.chance(10) ? all : surelyAbove(all, 'a')).models]
  const date = looseDate({ ...all, models: random.chance(85) ? facts : models })
  const bare = { ...all, models, facts, date, stored, grain: [], exact: false }

  const times = timeDimensions(random, date)
  const others = distinct(
    random.several(times.length > 0 ? [0, 0, 1, 1, 2] : [0, 1, 1, 2, 2], () => grouping(bare)),
  )
  const dimensions = random.chance(50) ? [...times, ...others] : [...others, ...times]
  const fill =
    times.length > 0 && isTruncation(times.at(-1)) && random.chance(20) ? times.at(-1) : undefined
  const form = fill || random.chance(50) ? 'structured' : 'aql'
  const pivot = random.chance(60) ? some(random, dimensions) : []
  const sorted = random.chance(35)
  const setting = { ...bare, grain: dimensions, pivot, exact: sorted }
  const measures = random.several([1, 1, 2], () => measure(setting))

  const tests = random.chance(50) ? dateTests(random, date) : []
  if (fill && lengthOf(fill.op) < 30) tests.splice(0, 2, shortRange(random, date, fill.op))
  if (random.chance(30))
    tests.push(
      form === 'structured' && !stored && random.chance(40)
        ? jsonTest(setting, 1)
        : rowTest(setting),
    )
  const tables = !stored && random.chance(5) ? [tableCondition(setting, 0)] : []
  const tested = () => ({
    metric: measure(exactly(setting)),
    op: random.pick(COMPARISONS.slice(1)),
    value: 2,
  })
  const columns = random.several(sorted ? [1, 2] : [0], () =>
    random.below(dimensions.length + measures.length),
  )
  return {
    form,
    dimensions,
    measures,
    filters: [...tests.map(asCondition), ...tables],
    having: random.chance(12) ? [tested()] : [],
    order: distinct(columns).map((column) => ({
      column,
      descending: random.chance(60),
      nullsFirst: form === 'structured' && random.chance(30),
    })),
    limit: random.chance(12) ? 2 + random.below(3) : 1000,
    offset: random.chance(5) ? 1 : 0,
    timezone: stored ? world.settings.timezone : random.pick(ZONES),
    pivot,
    fill,
  }
}
