import { call, type Expr, type Running, same } from '../ast.ts'
import { isTime } from '../fields.ts'
import { Calendar, isTruncation, lengthOf, NEVER, unitOf } from './calendar.ts'
import { type Context, type Filter, measure } from './context.ts'
import { type Key, keyOf, type Measured, moved, testFilter, valuesOf } from './groups.ts'
import { compare } from './scalars.ts'
import { boundsOf, isOn, spanFilter, variesWithin } from './spans.ts'
import { columnsFor } from './windows.ts'

function columnsAlong({ grain }: Context, along: readonly Expr[]): number[] {
  if (along.length > 0) return along.flatMap((expr) => columnsFor(grain, expr))
  const all = [...grain.keys()]
  const dates = all.filter((column) => isTime(grain[column]) || isTruncation(grain[column]))
  return dates.length > 0 ? dates : all
}

/** Inside a period function, the buckets so far are the times up to the bucket's end. */
function upToBucket(context: Context, running: Running, filter): Measured {
  const { span, on: date } = filter
  const bucket = span.bucket === NEVER ? NEVER : { ...span.bucket, start: -Infinity }
  const soFar = spanFilter(new Calendar(context, date), date, { ...span, bucket })
  const filters = context.filters.map((it) => (it === filter ? soFar : it))
  const grain = [...context.grain, call(span.unit, date)]
  const others = (key: Key) => keyOf(valuesOf(key).slice(0, -1))
  const carries = (group: Key, key: Key) => others(group) === key
  return measure({ ...context, grain, filters, carries }, running.metric)
}

const holds = (whole: Expr, part: Expr): boolean =>
  same(whole, part) || (whole.kind === 'call' && whole.args.some((arg) => holds(arg, part)))

/** The filters that are left on reaching back along a field. A date's end stays. */
function withoutStart(context: Context, along: Expr): Filter[] {
  if (!isTime(along)) return context.filters.filter(({ on }) => !holds(on, along))
  const calendar = new Calendar(context, along)
  const units = context.grain.flatMap((it) => unitOf(it, along) ?? [])
  const [unit] = units.sort((a, b) => lengthOf(a) - lengthOf(b))
  return context.filters.flatMap((filter) => {
    if (!isOn(filter.on, along)) return [filter]
    const bounds = boundsOf(calendar, filter.on)
    if (!bounds) return variesWithin(filter.on.args[0].op, unit) ? [filter] : []
    if (bounds.start === -Infinity) return [filter]
    const [, , last] = filter.on.args
    return last ? [testFilter(call('through', along, last), filter.narrows)] : []
  })
}

export function runningTotal(context: Context, running: Running): Measured {
  const { grain, seen } = context
  const bucketed = context.filters.find(({ span }) => span?.unit)
  if (bucketed) return upToBucket(context, running, bucketed)
  const columns = columnsAlong(context, running.along)
  const { fill } = context.result.question
  // The periods of a fill are already there in each combination.
  const isFilled = (column: number) => fill && isOn(grain[column], fill.args[0])
  if (running.fillMissing) context.result.crossed.push(...columns.filter((it) => !isFilled(it)))

  const named = running.along.length > 0 ? running.along : columns.map((column) => grain[column])
  const filters = running.reachesBack
    ? named
        .map((it) => (isTruncation(it) ? it.args[0] : it))
        .reduce((left, it) => withoutStart({ ...context, filters: left }, it), context.filters)
    : context.filters
  const isPast = context.filters.some((it) => !it.narrows && !filters.includes(it))
  function carries(group: Key, key: Key): boolean {
    const [a, b] = [valuesOf(group), valuesOf(key)]
    if (a.some((value, column) => !columns.includes(column) && value !== b[column])) return false
    const order = columns.map((column) => compare(a[column], b[column])).find(Boolean) ?? 0
    if (order < 0) seen.add('running_total')
    if (order < 0 && isPast) seen.add('running past a filter')
    return order <= 0
  }
  const { sources, at } = measure(
    { ...context, filters, carries, sheet: undefined },
    running.metric,
  )
  return { sources: isPast ? moved(sources) : sources, at }
}
