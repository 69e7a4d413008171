// The context of `running_total`: which dimensions it runs along, and from how far back.
import { familyOf } from '../dataset/types.ts'
import { Mistake } from '../mistake.ts'
import type { Calendar } from '../time/calendar.ts'
import type { Context, Key } from './context.ts'
import { atDetail, names } from './detail.ts'
import type { Expr, RunningModifier } from './expression.ts'
import { bucketOf, inCalendarOrder, keysOnTime } from './time/bucket.ts'
import { opened, rootOf } from './time/dates.ts'
import { splitTimeFilters, testsThatStay, withTimeFilters } from './time/filters.ts'
import { joinedDateInGrain } from './time/related.ts'

export function runningAlong(context: Context, modifier: RunningModifier): Context {
  if (context.running) {
    const message = 'a running total of a running total is not supported'
    throw new Mistake(undefined, 'unsupported', message, 'use window_sum for the outer one')
  }
  const { calendar } = modifier
  const along = modifier.along.map(
    (it) => (isTime(it) && joinedDateInGrain(context, rootOf(it))) || it,
  )
  const keys = along.length > 0 ? along.flatMap((it) => keysFor(it, context)) : usualKeys(context)
  const running = [...new Set(keys)].map(({ named }) => named)
  let widened = context
  if (calendar) {
    for (const it of along.length > 0 ? along : running)
      widened = fromTheStart(widened, it, calendar)
  }
  return { ...widened, running }
}

function usualKeys({ grain }: Context): Key[] {
  const own = grain.filter(({ axis }) => axis !== 'outer')
  const dates = own.filter(({ named }) => isTime(named))
  return dates.length > 0 ? dates : own
}

/** A truncation that is in the grain stands for itself. Any other time stands for all its keys. */
function keysFor(target: Expr, { grain }: Context): Key[] {
  if (!isTime(target)) return grain.filter(({ named }) => names(named, target))
  const time = rootOf(target)
  const keys = keysOnTime(grain, time)
  const same = keys.filter(({ named }) => opened(named, time).key === opened(target, time).key)
  if (same.length > 0 && target.key !== time.key) return same
  return inCalendarOrder(keys, time)
}

/** Drops the filters on a dimension, but for the end of a time's. */
function fromTheStart(context: Context, dimension: Expr, calendar: Calendar): Context {
  if (!isTime(dimension)) {
    const modifier = { kind: 'exclude', targets: [dimension], keepsFilters: false } as const
    return { ...atDetail(context, modifier), grain: context.grain }
  }
  const mover = { name: 'running_total', time: rootOf(dimension), calendar }
  const filters = splitTimeFilters(context, mover)
  const tests = testsThatStay(filters, mover, bucketOf(context.grain, mover.time, 'day'))
  return withTimeFilters(filters.rest, mover, { to: filters.hull.to }, tests)
}

function isTime({ type }: Expr): boolean {
  return familyOf(type) === 'time'
}
