// Takes the conditions on one time out of a context, and puts them back moved.
import { AND, IN, OR, shiftBy } from '../../aql/functions/operators.ts'
import { Mistake } from '../../mistake.ts'
import { isClockUnit } from '../../sql/time.ts'
import {
  type Interval,
  inBaseUnit,
  intersection,
  shiftSpan,
  type TimeSpan,
} from '../../time/arithmetic.ts'
import type { Calendar } from '../../time/calendar.ts'
import { survives } from '../../time/grains.ts'
import { type Condition, type Context, plainConditions } from '../context.ts'
import { type Call, call, callWith, type Expr } from '../expression.ts'
import { allOf, anyOf } from '../simplify.ts'
import { alternativesOf, hullOf, isNegation, spanOf, testsOfSpan } from './bounds.ts'
import { type Bucket, picksWithinBucket } from './bucket.ts'
import { dependenceOf, opened, replaced } from './dates.ts'

/** A function that moves the filters on a time. */
export interface Mover {
  readonly name: string
  readonly time: Expr
  readonly calendar: Calendar
}

export interface TimeFilters {
  /** The context without them. */
  readonly rest: Context
  /** What the plain bounds leave. */
  readonly span: TimeSpan
  /** The others, opened. Some name other fields too. */
  readonly tests: readonly Expr[]
  /** No time outside this passes them all. */
  readonly hull: TimeSpan
}

export function splitTimeFilters(context: Context, mover: Mover): TimeFilters {
  const { time, calendar } = mover
  const spans: TimeSpan[] = []
  const tests: Expr[] = []
  const stays = ({ expr, outer, fromLatest }: Condition): boolean => {
    if (fromLatest) return fromLatest !== time.key
    const test = opened(expr, time)
    if (expr.level === 'metric' || (outer && dependenceOf(test, time) !== 'none')) {
      throw cannotMove(mover, 'that compares with a metric, or tests the date against a table')
    }
    if (!testsTime(test, time)) return true
    const span = spanOf(test, time, calendar)
    if (span) spans.push(span)
    else tests.push(test)
    return false
  }
  const filters = context.filters.filter(stays)
  const narrowing = context.narrowing.filter(stays)
  const span = intersection(spans)
  const hull = intersection([span, ...tests.map((test) => hullOf(test, time, calendar))])
  return { rest: { ...context, filters, narrowing }, span, tests, hull }
}

export function withTimeFilters(
  context: Context,
  { time, calendar }: Mover,
  span: TimeSpan,
  tests: readonly Expr[],
): Context {
  const added = plainConditions([...testsOfSpan(time, span, calendar), ...tests])
  return { ...context, filters: [...context.filters, ...added] }
}

/** The tests that still hold when a function reaches back past the filters on its time. */
export function testsThatStay(
  { tests }: TimeFilters,
  mover: Mover,
  bucket: Bucket | undefined,
): Expr[] {
  return tests.filter((test) => {
    if (picksWithinBucket(test, mover.time, bucket)) return true
    if (dependenceOf(test, mover.time) === 'only') return false
    throw cannotMove(mover, 'that joins a test of the date to one of another field with "or"')
  })
}

/** The test as it applies to rows that lie `by` later than those that it was written for. */
export function shiftedTest(
  test: Expr,
  mover: Mover,
  by: Interval,
  bucket: Bucket | undefined,
): Expr {
  const { time, calendar } = mover
  const span = spanOf(test, time, calendar)
  if (span) return allOf(testsOfSpan(time, shiftSpan(span, by, calendar), calendar))
  const inner = (part: Expr): Expr => shiftedTest(part, mover, by, bucket)
  if (test.kind === 'call' && isConnective(test)) return callWith(test.fn, test.args.map(inner))
  if (dependenceOf(test, time) !== 'only') return test
  const isList =
    test.kind === 'call' && test.fn === IN && hullOf(test, time, calendar).to !== undefined
  return isList ? anyOf(alternativesOf(test).map(inner)) : shiftedRowByRow(test, time, by, bucket)
}

/** What the expression gives once each row's time is moved back by `by`. */
export function shiftedRowByRow(
  expr: Expr,
  time: Expr,
  by: Interval,
  bucket: Bucket | undefined,
): Expr {
  const stays = (part: string): boolean =>
    comesRoundAgain(part, by) && !(bucket && survives(`${part}_num`, bucket.grain))
  return replaced(expr, time, call(shiftBy(0 - by.amount, by.unit), time), stays)
}

/** Last year's Mondays are Mondays, and its week 10 is week 10, though their dates are others. */
function comesRoundAgain(part: string, by: Interval): boolean {
  const { amount, unit } = inBaseUnit(by)
  if (isClockUnit(part)) return unit !== 'second'
  if (unit !== 'month' || part === 'year') return false
  return part === 'dayofweek' || part === 'day' || amount % 12 === 0
}

/** `shipped_on > ordered_at` names the time, but chooses no period of it. */
function testsTime(test: Expr, time: Expr): boolean {
  if (dependenceOf(test, time) === 'only') return true
  return test.kind === 'call' && isConnective(test) && test.args.some((it) => testsTime(it, time))
}

function isConnective(test: Call): boolean {
  return test.fn === AND || test.fn === OR || isNegation(test)
}

function cannotMove({ name }: Mover, which: string): Mistake {
  const hint = `write it in a where(…) before ${name}`
  return new Mistake(undefined, 'unsupported', `${name} cannot move a filter ${which}`, hint)
}
