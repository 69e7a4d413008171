// Reads the span of time out of a condition, and writes one back as a condition.

import { AND, COMPARE, IN, IS_NOT_TRUE, NOT, OR } from '../../aql/functions/operators.ts'
import { grainOf } from '../../aql/functions/time.ts'
import type { Comparison } from '../../aql/syntax.ts'
import { describeType, familyOf } from '../../dataset/types.ts'
import { known, Mistake } from '../../mistake.ts'
import type { Grain } from '../../query.ts'
import { truncatedType } from '../../sql/time.ts'
import {
  ceilTo,
  endOf,
  floorTo,
  hull,
  type Instant,
  intersection,
  momentOf,
  readInstant,
  shiftInstant,
  startText,
  type TimeSpan,
} from '../../time/arithmetic.ts'
import type { Calendar, Moment } from '../../time/calendar.ts'
import { dateAt } from '../../time/moment.ts'
import { type Call, call, type Expr, literal } from '../expression.ts'
import { partOf, truncationOf } from './dates.ts'

const COMPARISONS: readonly Comparison[] = ['==', '<', '<=', '>', '>=']

/** The column is left as it is, so that an index on it serves. A date meets the wall clock. */
export function compareWithMoment(operator: Comparison, time: Expr, moment: Moment): Expr {
  if (time.type !== 'unknown' && familyOf(time.type) !== 'time') {
    const message = `only a date or a datetime can be compared with a period, not ${describeType(time.type)}`
    throw new Mistake(undefined, 'wrong-type', message)
  }
  if (time.type !== 'date') {
    const type = time.type === 'timestamp' ? 'timestamp' : 'timestamptz'
    return call(COMPARE[operator], time, literal(moment.utc, type))
  }
  const day = dateAt(moment)
  const bound = day === undefined ? literal(moment.local, 'timestamp') : literal(day, 'date')
  return call(COMPARE[operator], time, bound)
}

/** The start of the period that holds the instant, as a truncation gives it. */
export function periodHolding(instant: Instant, grain: Grain, calendar: Calendar): Expr {
  const start = floorTo(instant, grain, calendar)
  return literal(startText(start, grain, calendar), truncatedType(grain))
}

export function testsOfSpan(time: Expr, { from, to }: TimeSpan, { timezone }: Calendar): Expr[] {
  const test = (operator: Comparison, end: Instant | undefined): Expr[] =>
    end === undefined ? [] : [compareWithMoment(operator, time, momentOf(end, timezone))]
  return [...test('>=', from), ...test('<', to)]
}

/** The span for which an opened condition holds, if it holds for just one span. */
export function spanOf(test: Expr, time: Expr, calendar: Calendar): TimeSpan | undefined {
  if (test.kind !== 'call') return undefined
  if (test.fn === AND) {
    const spans = test.args.map((arg) => spanOf(arg, time, calendar))
    return spans.every((span) => span !== undefined) ? intersection(spans) : undefined
  }
  const operator = COMPARISONS.find((it) => COMPARE[it] === test.fn)
  if (!operator) return undefined
  const isMirrored = test.args[0]?.level === 'constant'
  const [subject, bound] = isMirrored ? test.args.toReversed() : test.args
  const equal = equalSpan(known(subject), known(bound), time, calendar)
  if (!equal || operator === '==') return equal
  const isBefore = operator.startsWith('<') !== isMirrored
  const end = operator.endsWith('=') === isBefore ? equal.to : equal.from
  return isBefore ? { to: end } : { from: end }
}

/** A span outside which the opened condition never holds. */
export function hullOf(test: Expr, time: Expr, calendar: Calendar): TimeSpan {
  const exact = spanOf(test, time, calendar)
  if (exact || test.kind !== 'call') return exact ?? {}
  const hulls = (parts: readonly Expr[]): TimeSpan[] =>
    parts.map((it) => hullOf(it, time, calendar))
  if (test.fn === AND) return intersection(hulls(test.args))
  if (test.fn === OR || test.fn === IN) return hull(hulls(alternativesOf(test)))
  const negated = isNegation(test) && spanOf(known(test.args[0]), time, calendar)
  if (!negated || (negated.from !== undefined && negated.to !== undefined)) return {}
  return { from: negated.to, to: negated.from }
}

/** Brings an end back past the months that tests of the month's or the quarter's number leave out. */
export function endOfPassingMonths(
  end: Instant,
  tests: readonly Expr[],
  time: Expr,
  calendar: Calendar,
): Instant {
  let candidate = end
  for (let tried = 0; tried < 12; tried++) {
    const start = floorTo(candidate - 1n, 'month', calendar)
    const month = Number(startText(start, 'month', calendar).split('-')[1])
    if (tests.every((test) => holdsInMonth(test, time, month) !== false)) return candidate
    candidate = start
  }
  return end
}

/** Undefined where the month's number does not decide. */
function holdsInMonth(test: Expr, time: Expr, month: number): boolean | undefined {
  if (test.kind !== 'call') return undefined
  if (isNegation(test)) {
    const negated = holdsInMonth(known(test.args[0]), time, month)
    return negated === undefined ? undefined : !negated
  }
  if (test.fn === AND || test.fn === OR || test.fn === IN) {
    const parts = alternativesOf(test).map((part) => holdsInMonth(part, time, month))
    const deciding = test.fn !== AND
    if (parts.includes(deciding)) return deciding
    return parts.includes(undefined) ? undefined : !deciding
  }
  const [left, right] = test.args.map((arg) => {
    if (arg.kind === 'literal') return Number(arg.value ?? Number.NaN)
    const part = arg.kind === 'call' && partOf(arg, time)
    if (part === 'quarter') return Math.ceil(month / 3)
    return part === 'month' ? month : Number.NaN
  })
  const difference = Number(left) - Number(right)
  const operator = [...COMPARISONS, '!=' as const].find((it) => COMPARE[it] === test.fn)
  if (!operator || Number.isNaN(difference)) return undefined
  if (operator === '!=') return difference !== 0
  if (difference === 0) return operator.endsWith('=')
  return operator.startsWith(difference < 0 ? '<' : '>')
}

export function isNegation({ fn }: Call): boolean {
  return fn === NOT || fn === IS_NOT_TRUE
}

/** Of `or`, its operands, and of `in`, an equality for each value. */
export function alternativesOf({ fn, args }: Call): readonly Expr[] {
  const [subject, ...values] = args
  return fn === IN ? values.map((value) => call(COMPARE['=='], known(subject), value)) : args
}

/** The times for which `subject` equals `bound`. Where none does, it is empty and lies between. */
function equalSpan(
  subject: Expr,
  bound: Expr,
  time: Expr,
  calendar: Calendar,
): Required<TimeSpan> | undefined {
  const isYear = subject.kind === 'call' && partOf(subject, time) === 'year'
  const grain: Grain | undefined = isYear ? 'year' : truncationOf(subject, time)
  const isInstant = subject.key === time.key && !grain
  if (!grain && !isInstant) return undefined
  const instant = isYear
    ? startOfYear(bound, calendar)
    : instantOfConstant(bound, subject.type === 'date', calendar)
  if (instant === undefined) return undefined
  if (!grain) return { from: instant, to: instant + 1n }
  return { from: ceilTo(instant, grain, calendar), to: endOf(instant, grain, calendar) }
}

function startOfYear(year: Expr, { timezone }: Calendar): Instant | undefined {
  const digits = year.kind === 'literal' ? (year.value ?? '') : ''
  return /^[1-9]\d{3}$/.test(digits) ? readInstant(`${digits}-01-01`, timezone) : undefined
}

function instantOfConstant(
  expr: Expr,
  meetsDate: boolean,
  calendar: Calendar,
): Instant | undefined {
  const { timezone } = calendar
  if (expr.kind === 'literal' && familyOf(expr.type) === 'time') {
    const isLocal = expr.type === 'date' || (expr.type === 'timestamp' && meetsDate)
    return readInstant(expr.value ?? '', isLocal ? timezone : 'UTC')
  }
  if (expr.kind !== 'call' || expr.level !== 'constant' || !expr.args[0]) return undefined
  const instant = instantOfConstant(expr.args[0], false, calendar)
  const { fn } = expr
  if (instant === undefined || fn.name === 'convert timestamptz') return instant
  if (fn.interval) return shiftInstant(instant, fn.interval, timezone)
  const grain = fn.name === 'convert date' ? 'day' : grainOf(fn)
  return grain && floorTo(instant, grain, calendar)
}
