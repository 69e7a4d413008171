// The times on an axis for which one comparison holds. Undefined where that cannot be told.
import type { Expr } from '@malloydata/malloy'
import { periodValue, timeValue, valuesOf } from '../../../conditions.ts'
import { known } from '../../../mistake.ts'
import type { Condition, Scalar } from '../../../query.ts'
import {
  ceilTo,
  floorTo,
  type Instant,
  readInstant,
  shiftInstant,
  type TimeSpan,
} from '../../../time/arithmetic.ts'
import type { Calendar, Period } from '../../../time/calendar.ts'
import { canonicalZone } from '../../../time/zone.ts'
import { bare } from '../exprs.ts'
import { type Axis, type Cut, cutsOf, stepOf, yearOperand } from './axis.ts'

/** All the time that one value stands for. */
type Point = Required<TimeSpan>

const MIRRORED: Readonly<Record<string, string>> = { '<': '>', '<=': '>=', '>': '<', '>=': '<=' }
const LONGEST_SHIFT = 1_000_000

export function isEmpty({ from, to }: TimeSpan): boolean {
  return from !== undefined && to !== undefined && to <= from
}

/** All other times. Only the first span may be open at its start, and only the last at its end. */
export function outside(spans: readonly TimeSpan[]): TimeSpan[] {
  const order = (a: TimeSpan, b: TimeSpan): number =>
    a.from === undefined ? -1 : b.from === undefined ? 1 : Number(a.from - b.from)
  const gaps: TimeSpan[] = []
  let reached: Instant | undefined
  for (const { from, to } of spans.filter((span) => !isEmpty(span)).sort(order)) {
    if (from !== undefined) gaps.push({ from: reached, to: from })
    if (to === undefined) return gaps
    if (reached === undefined || to > reached) reached = to
  }
  return [...gaps, { from: reached }]
}

/** For a test in Malloy. */
export function comparisonSpans(e: Expr, axis: Axis): TimeSpan[] | undefined {
  const against = (subject: Expr, op: string, others: readonly Expr[]): TimeSpan[] | undefined => {
    const year = yearOperand(subject)
    const cuts = cutsOf(year ?? subject, axis)
    const points = others.map((other) =>
      year ? yearPoint(numberOf(other), axis) : instantPoint(constantOf(other, axis.calendar)),
    )
    return cuts && uncut(compared(op, points), cuts)
  }
  switch (e.node) {
    case 'is-null':
    case 'is-not-null':
      return against(e.e, e.node === 'is-null' ? '=' : '!=', [])
    case 'in':
      return against(e.kids.e, e.not ? '!=' : '=', e.kids.oneOf)
    case '=':
    case '!=':
    case '<':
    case '<=':
    case '>':
    case '>=': {
      const { left, right } = e.kids
      return against(left, e.node, [right]) ?? against(right, MIRRORED[e.node] ?? e.node, [left])
    }
    default:
      return undefined
  }
}

/** For a JSON operator, whose values are already checked. `more` is the subject's own grain. */
export function conditionSpans(
  subject: { readonly e: Expr; readonly more: readonly Cut[]; readonly isDate: boolean },
  condition: Condition,
  axis: Axis,
): TimeSpan[] | undefined {
  const year = yearOperand(subject.e)
  const cuts = cutsOf(year ?? subject.e, axis)
  if (cuts === undefined) return undefined
  const pointOf = (item: Scalar): Point | undefined => {
    if (year) return yearPoint(Number(item), axis)
    if (condition.op === 'matches') return periodPoint(periodValue(String(item), axis.calendar))
    const time = known(timeValue(String(item), subject.isDate, axis.calendar.timezone))
    if (time.kind === 'day') return periodPoint(time.period)
    return instantPoint(readInstant(time.moment.utc, 'UTC'))
  }
  const points = valuesOf(condition).flatMap((item) => (item === null ? [] : [pointOf(item)]))
  return uncut(compared(condition.op, points), [...cuts, ...subject.more])
}

function compared(op: string, given: readonly (Point | undefined)[]): TimeSpan[] | undefined {
  const points = given.filter((point) => point !== undefined)
  if (points.length < given.length) return undefined
  if (['=', 'in', 'matches', 'is_null'].includes(op)) return points
  if (['!=', 'not_in', 'is_not_null'].includes(op)) return outside(points)
  const { from, to } = known(points[0])
  if (op === 'between') return [{ from, to: known(points[1]).to }]
  if (op.startsWith('>')) return [{ from: op === '>' ? to : from }]
  return [{ to: op === '<' ? from : to }]
}

/** The times whose truncations lie in the spans. */
function uncut(spans: TimeSpan[] | undefined, cuts: readonly Cut[]): TimeSpan[] | undefined {
  const end = (instant: Instant | undefined): Instant | undefined =>
    instant === undefined
      ? undefined
      : cuts.reduceRight((at, { grain, calendar }) => ceilTo(at, grain, calendar), instant)
  return spans?.map(({ from, to }) => ({ from: end(from), to: end(to) }))
}

function periodPoint({ start, end }: Period): Point {
  return { from: known(readInstant(start.utc, 'UTC')), to: known(readInstant(end.utc, 'UTC')) }
}

function instantPoint(instant: Instant | undefined): Point | undefined {
  return instant === undefined ? undefined : { from: instant, to: instant + 1n }
}

function yearPoint(year: number, { calendar }: Axis): Point | undefined {
  if (!Number.isInteger(year) || year < 1 || year > 9999) return undefined
  const start = (it: number): Instant =>
    known(readInstant(`${String(it).padStart(4, '0')}-01-01`, calendar.timezone))
  return { from: start(year), to: start(year + 1) }
}

function numberOf(expr: Expr): number {
  const e = bare(expr)
  if (e.node === 'unary-') return -numberOf(e.e)
  return e.node === 'numberLiteral' ? Number(e.literal) : Number.NaN
}

function constantOf(e: Expr, calendar: Calendar): Instant | undefined {
  switch (e.node) {
    case 'now':
      return BigInt(calendar.now) * 1000n
    case 'dateLiteral':
      return readInstant(e.literal, calendar.timezone)
    case 'timestampLiteral':
    case 'timestamptzLiteral': {
      const zone = e.timezone === undefined ? calendar.timezone : canonicalZone(e.timezone)
      return zone === undefined ? undefined : readInstant(e.literal, zone)
    }
    case 'delta': {
      const base = constantOf(e.kids.base, calendar)
      const amount = numberOf(e.kids.delta) * (e.op === '-' ? -1 : 1)
      const isPlain = Number.isInteger(amount) && Math.abs(amount) <= LONGEST_SHIFT
      if (base === undefined || !isPlain) return undefined
      return shiftInstant(base, { amount, unit: e.units }, calendar.timezone)
    }
    default: {
      const step = stepOf(e, calendar)
      const inner = step && constantOf(step.inner, calendar)
      if (inner === undefined || step?.cut === undefined) return inner
      return floorTo(inner, step.cut.grain, step.cut.calendar)
    }
  }
}
