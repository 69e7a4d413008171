import type { Expr } from '@malloydata/malloy'
import type { Grain } from '../../../query.ts'
import { floorTo, lengthOf, secondsIn } from '../../../time/arithmetic.ts'
import { keyOf, kidsOf } from '../exprs.ts'
import { type Axis, type Cut, cutsOf, followsPeriod, nests } from './axis.ts'
import { comparisonSpans } from './spans.ts'

/**
 * How an expression reads the rows, as seen from a filled period.
 * - `period`: through a truncation or a comparison that is the same for all of the period.
 * - `part`: through a part of the date that is the same for all of it, as `month()` is for a day.
 * - `cycle`: through a part that takes all its values in every period, as `hour()` does in a day.
 * - `time`: the time itself, or its day.
 * - `finer`: in any other way that depends on the time.
 * - `other`: something else in the row.
 */
export type Use = 'period' | 'part' | 'cycle' | 'time' | 'finer' | 'other'

/** The period in which each part of a date comes round. */
const CYCLES: Readonly<Record<string, Grain>> = {
  second: 'minute',
  minute: 'hour',
  hour: 'day',
  day_of_week: 'week',
  month: 'year',
  quarter: 'year',
}

/** `more` is the grain that the query puts on the expression. */
export function usesOf(e: Expr, axis: Axis, more: readonly Cut[] = []): Use[] {
  const own = cutsOf(e, axis)
  if (own !== undefined) {
    const cuts = [...own, ...more]
    if (followsPeriod(cuts, axis)) return ['period']
    return cuts.every(({ grain }) => grain === 'day') ? ['time'] : ['finer']
  }
  const spans = comparisonSpans(e, axis)
  if (spans !== undefined) {
    const ends = spans.flatMap(({ from, to }) => [from ?? [], to ?? []].flat())
    return ends.every((end) => floorTo(end, axis.grain, axis.calendar) === end)
      ? ['period']
      : ['finer']
  }
  if (e.node === 'field') return keyOf(e) === axis.column ? ['finer'] : ['other']
  const cuts = e.node === 'extract' ? cutsOf(e.e, axis) : undefined
  if (e.node === 'extract' && cuts !== undefined) return [partUse(e.units, cuts, axis)]
  const inner = kidsOf(e).flatMap((kid) => usesOf(kid, axis))
  return isOpaque(e) ? [...inner, 'other'] : inner
}

function partUse(unit: string, cuts: readonly Cut[], axis: Axis): Use {
  const grain = (unit.startsWith('day') ? 'day' : unit) as Grain
  // Postgres numbers weeks as ISO 8601 does.
  const cut = { grain, calendar: { ...axis.calendar, weekStart: 0 } }
  if (followsPeriod([...cuts, cut], axis)) return 'part'
  const cycle = CYCLES[unit]
  const length = (it: Grain): number => secondsIn(lengthOf(it)).most
  const fits = cycle !== undefined && length(cycle) <= length(axis.grain)
  return fits && cuts.every((each) => nests(each, cut)) ? 'cycle' : 'finer'
}

/** SQL in a model may name any column, and a parameter's value depends on its place. */
function isOpaque(e: Expr): boolean {
  if (e.node === 'function_call') return e.name === 'rand'
  return ['genericSQLExpr', 'source-reference', 'parameter'].includes(e.node)
}

export function areAll(uses: readonly Use[], ...allowed: readonly Use[]): boolean {
  return uses.every((use) => allowed.includes(use))
}
