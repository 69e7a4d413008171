import type { Model } from '../../dataset/dataset.ts'
import { describeType, familyOf } from '../../dataset/types.ts'
import { known } from '../../mistake.ts'
import { inputsOf } from '../../plan/analysis.ts'
import {
  aggregate,
  call,
  callWith,
  type Expr,
  FALSE,
  literal,
  modified,
  type PeriodModifier,
  rowsOf,
} from '../../plan/expression.ts'
import { linksOf } from '../../plan/paths.ts'
import { rootOf } from '../../plan/time/dates.ts'
import { GRAINS } from '../../query.ts'
import { isClockUnit } from '../../sql/time.ts'
import { type Interval, readInstant, secondsIn } from '../../time/arithmetic.ts'
import { aggregateNamed } from '../functions/aggregates.ts'
import { CASE, GREATEST } from '../functions/operators.ts'
import type { CallSyntax, Syntax } from '../syntax.ts'
import { impliedSource } from './aggregates.ts'
import { badCall, chooseFrom, FormArguments } from './arguments.ts'
import { periodFrom } from './comparison.ts'
import { assume } from './conversion.ts'
import { bindDimensions, bindMetric } from './detail.ts'
import { bindExpr, describeValue, type Scope } from './scope.ts'

/** Further than this, a moved date would leave the range that the warehouse can hold. */
const MOST_YEARS: number = 4000

const PARTS: readonly string[] = GRAINS.filter((grain) => !isClockUnit(grain))

export function bindRunningTotal(scope: Scope, syntax: CallSyntax): Expr {
  const given = new FormArguments(scope, syntax, ['run', 'keep_filters', 'fill_missing'])
  const metric = bindMetric(scope, syntax, given)
  const written = [...given.unnamed.slice(1), ...given.all('run')]
  const along = written.flatMap((item) => bindDimensions(scope, syntax, item))
  const keepsFilters = given.flag('keep_filters', !syntax.name.endsWith('!'))
  const calendar = keepsFilters ? undefined : scope.definitions.calendar()
  const fillsMissing = given.flag('fill_missing', false)
  return modified({ kind: 'running', along, calendar, fillsMissing }, metric)
}

export function bindPeriodToDate(scope: Scope, syntax: CallSyntax): Expr {
  const given = new FormArguments(scope, syntax, ['part', 'date'], 3)
  return overPeriods(scope, syntax, given, 2, () => {
    const written = given.required('part', 1)
    const chosen = chooseFrom(scope, written, scope.bind(written), PARTS)
    const part = GRAINS.find((grain) => grain === chosen)
    return part && { kind: 'to-date', part }
  })
}

export function bindTrailingPeriod(scope: Scope, syntax: CallSyntax): Expr {
  const given = new FormArguments(scope, syntax, ['date', 'size'], 3)
  return overPeriods(scope, syntax, given, 1, (time) => {
    const written = given.required('size', 2)
    const by = bindDistance(scope, syntax, given, written, time)
    if (by === null) return undefined
    if ((typeof by === 'number' ? by : by.amount) > 0) return { kind: 'trail', by }
    const hint = 'it looks back from each bucket, as in interval(3 months)'
    throw badCall(scope, syntax, 'needs a size of 1 or more', written, hint)
  })
}

export function bindRelativePeriod(scope: Scope, syntax: CallSyntax): Expr {
  const given = new FormArguments(scope, syntax, ['date', 'offset', 'strict'], 3)
  return overPeriods(scope, syntax, given, 1, (time) => {
    const by = bindDistance(scope, syntax, given, given.required('offset', 2), time)
    return by === null ? undefined : { kind: 'shift', by, strict: given.flag('strict', false) }
  })
}

export function bindExactPeriod(scope: Scope, syntax: CallSyntax): Expr {
  const given = new FormArguments(scope, syntax, ['date', 'period'], 3)
  return overPeriods(scope, syntax, given, 1, () => {
    const written = given.required('period', 2)
    const value = scope.bind(written)
    if (value.kind === 'literal' && value.value === null) return undefined
    const isText = value.kind === 'literal' && value.type === 'text'
    const period = isText ? periodFrom(scope.definitions, `${value.value}`) : value
    if (period.kind !== 'period') {
      const fault = `needs a period, but this is ${describeValue(period)}`
      throw badCall(scope, syntax, fault, written, 'write @2024 or @(2024-03 - 2024-06)')
    }
    const [from, to] = [period.start, period.end].map(({ utc }) => known(readInstant(utc, 'UTC')))
    return { kind: 'exact', span: { from: known(from), to: known(to) } }
  })
}

/** `bindMove` gives undefined where a param is not set, which makes the metric NULL. */
function overPeriods(
  scope: Scope,
  syntax: CallSyntax,
  given: FormArguments,
  timeAt: number,
  bindMove: (time: Expr) => PeriodModifier['move'] | undefined,
): Expr {
  const metric = bindMetric(scope, syntax, given)
  const written = given.required('date', timeAt)
  const time = assume(bindExpr(scope, written), 'timestamptz')
  if (familyOf(time.type) !== 'time' || time.level !== 'row') {
    const found = time.level === 'row' ? describeType(time.type) : `a ${time.level}`
    throw badCall(
      scope,
      syntax,
      `needs a date or a datetime dimension, but this is ${found}`,
      written,
    )
  }
  const move = bindMove(time)
  if (!move) return call(CASE, FALSE, metric, literal(null, metric.type))
  const latest = latestTime(scope, syntax, metric, rootOf(time))
  const calendar = scope.definitions.calendar()
  return modified({ kind: 'period', name: syntax.name, time, calendar, latest, move }, metric)
}

function bindDistance(
  scope: Scope,
  syntax: CallSyntax,
  given: FormArguments,
  written: Syntax,
  time: Expr,
): Interval | number | null {
  const value = scope.bind(written)
  const by = value.kind === 'interval' ? { amount: value.amount, unit: value.unit } : undefined
  if (by && isClockUnit(by.unit) && rootOf(time).type === 'date') {
    throw badCall(
      scope,
      syntax,
      `cannot move a date by ${by.unit}s`,
      written,
      'use days, or longer',
    )
  }
  const count = by ? undefined : given.wholeNumber(written, 'the number of buckets')
  const isFar = by
    ? Math.abs(secondsIn(by).most) > MOST_YEARS * 366 * 86_400
    : Math.abs(count ?? 0) > MOST_YEARS
  if (isFar)
    throw badCall(
      scope,
      syntax,
      `reaches more than ${MOST_YEARS} years or buckets`,
      written,
      'write a shorter interval',
    )
  return by ?? count ?? null
}

/** The latest time in the rows of the metric's models, so that a calendar's future does not count. */
function latestTime(scope: Scope, syntax: CallSyntax, metric: Expr, time: Expr): Expr {
  const links = linksOf(scope.definitions.dataset)
  const hasOneTime = (source: Model): boolean =>
    time.models.every((model) => links.stepsToOne(source, model) !== undefined)
  const sources = [...new Set(sourcesIn(metric))].filter(hasOneTime)
  const models = sources.length > 0 ? sources : [impliedSource(scope, syntax, [time])]
  const times = models.map((model) => aggregate(aggregateNamed('max'), rowsOf(model), [time]))
  return times.length > 1 ? callWith(GREATEST, times) : known(times[0])
}

function sourcesIn(metric: Expr): Model[] {
  switch (metric.kind) {
    case 'call':
      return metric.args.flatMap(sourcesIn)
    case 'modified':
      return sourcesIn(metric.operand)
    case 'window':
      return inputsOf(metric).flatMap(sourcesIn)
    case 'aggregate':
      return metric.table.kind === 'rows' ? [metric.table.model] : metric.args.flatMap(sourcesIn)
    default:
      return []
  }
}
