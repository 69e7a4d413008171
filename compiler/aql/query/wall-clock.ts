// Groups by what the wall clock shows, where no grain gives the same groups.
import { Mistake } from '../../mistake.ts'
import { call, type Expr } from '../../plan/expression.ts'
import type { Placed } from '../../plan/planner.ts'
import type { StructuredQuery, WallUnit } from '../../query.ts'
import { truncateWallClock } from '../../sql/time.ts'
import type { Scalar } from '../functions/definition.ts'
import type { Column } from './bound-query.ts'

/** `time` is a date or a datetime. */
export function onWallClock(time: Expr, unit: WallUnit): Expr {
  const cut: Scalar = {
    name: `wall-clock ${unit}`,
    returns: 'timestamp',
    sql: (operand) => truncateWallClock(operand, unit),
  }
  return call(cut, time)
}

/** The planner does not know such groups as periods, so it could not move or span them. */
export function refusePeriodsOnWallClock(
  { dimensions }: StructuredQuery,
  measures: readonly Column[],
  filters: readonly Placed[],
): void {
  const [unit] = dimensions.flatMap((item) => (typeof item === 'object' && item.wallUnit) || [])
  if (unit === undefined) return
  const measure = measures.find(({ expr }) => expr.usesGrain)
  const culprit = measure ?? filters.find(({ expr }) => expr.usesGrain)
  if (culprit === undefined) return
  const groups = {
    week: "by weeks that begin on Monday, which is not the project's week_start",
    hour: 'by the hour over a range in which the clock may change',
    minute: 'by the minute over a range in which the clock may change',
    second: 'by the second',
  }[unit]
  const what = measure ? `"${measure.name}"` : 'a measure in a filter'
  const message = `${what} has a window, a period or a level of detail, which is not supported ${groups}`
  throw new Mistake(culprit.span, 'unsupported', message)
}
