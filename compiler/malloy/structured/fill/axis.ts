// The time that a fill runs along, and the truncations by which other expressions lead back to it.
import type { Expr } from '@malloydata/malloy'
import type { Grain } from '../../../query.ts'
import { inBaseUnit, lengthOf } from '../../../time/arithmetic.ts'
import type { Calendar } from '../../../time/calendar.ts'
import { bare, keyOf, kidsOf } from '../exprs.ts'

/** A truncation. Malloy's own weeks need another calendar than the query's. */
export interface Cut {
  readonly grain: Grain
  readonly calendar: Calendar
}

export type TimeType = 'date' | 'timestamp' | 'timestamptz'

export interface Axis extends Cut {
  /** The filled field, less the truncations that its grain makes needless. */
  readonly base: Expr
  readonly key: string
  readonly type: TimeType
  /** The key of the column that `base` is computed from, if there is just one. */
  readonly column: string | undefined
}

interface Step {
  readonly inner: Expr
  readonly cut?: Cut
  /** The type of `inner`, where it is not that of the whole. */
  readonly type?: TimeType
}

const SUNDAY = 6

export function axisOf(e: Expr, type: TimeType, own: Cut): Axis {
  const step = stepOf(e, own.calendar)
  if (step !== undefined && (step.cut === undefined || nests(step.cut, own))) {
    return axisOf(step.inner, step.type ?? type, own)
  }
  const [column, another] = new Set(columnsOf(e))
  return { ...own, base: e, key: keyOf(e), type, column: another ? undefined : column }
}

function columnsOf(e: Expr): string[] {
  return e.node === 'field' ? [keyOf(e)] : kidsOf(e).flatMap(columnsOf)
}

export function isBase(e: Expr, { base, key }: Axis): boolean {
  return e.node === base.node && keyOf(e) === key
}

/** The truncations that make `e` of the axis, innermost first. A date counts as cut to its day. */
export function cutsOf(e: Expr, axis: Axis): Cut[] | undefined {
  const { calendar } = axis
  if (isBase(e, axis)) return axis.type === 'date' ? [{ grain: 'day', calendar }] : []
  const step = stepOf(e, calendar)
  const cuts = step && cutsOf(step.inner, axis)
  return cuts && step?.cut ? [...cuts, step.cut] : cuts
}

/** Undoes one bracket, truncation or cast between times. */
export function stepOf(e: Expr, calendar: Calendar): Step | undefined {
  if (e.node === '()') return { inner: e.e }
  if (e.node === 'trunc') {
    const cut = { grain: e.units as Grain, calendar: { ...calendar, weekStart: SUNDAY } }
    return { inner: e.e, cut }
  }
  if (e.node !== 'cast' || !('dstType' in e)) return undefined
  const [from, to] = [e.srcType?.type, e.dstType.type]
  if (!isTimeType(from) || !isTimeType(to)) return undefined
  // Malloy moves this one to the wall clock.
  if (from === 'timestamptz' && to === 'timestamp' && calendar.timezone !== 'UTC') return undefined
  return { inner: e.e, type: from, cut: to === 'date' ? { grain: 'day', calendar } : undefined }
}

export function isTimeType(type: string | undefined): type is TimeType {
  return type === 'date' || type === 'timestamp' || type === 'timestamptz'
}

/** The operand, if `e` is `year(…)`. */
export function yearOperand(e: Expr): Expr | undefined {
  const inner = bare(e)
  return inner.node === 'extract' && inner.units === 'year' ? inner.e : undefined
}

/** Whether each period of `fine` lies within one of `coarse`. */
export function nests(fine: Cut, coarse: Cut): boolean {
  const small = inBaseUnit(lengthOf(fine.grain))
  const large = inBaseUnit(lengthOf(coarse.grain))
  if (small.unit !== large.unit) {
    return small.unit === 'second' || (fine.grain === 'day' && large.unit === 'month')
  }
  return large.amount % small.amount === 0 && (phaseOf(coarse) - phaseOf(fine)) % small.amount === 0
}

function phaseOf({ grain, calendar }: Cut): number {
  if (grain === 'week') return calendar.weekStart
  return grain.startsWith('fiscal_') ? calendar.fiscalYearStart - 1 : 0
}

/** Whether the cuts give one value for all of a filled period. */
export function followsPeriod(cuts: readonly Cut[], axis: Axis): boolean {
  const decisive = cuts.find((cut) => nests(axis, cut) || !nests(cut, axis))
  return decisive !== undefined && nests(axis, decisive)
}
