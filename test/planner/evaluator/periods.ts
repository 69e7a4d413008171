/** For each group in turn, a period function measures again with the group's dates as a filter. */

import { type Field, type Interval, type Period, same } from '../ast.ts'
import {
  ALWAYS,
  Calendar,
  countsMonths,
  followsFrom,
  HOUR,
  lengthOf,
  NEVER,
  type Range,
  unitOf,
} from './calendar.ts'
import { type Context, measure, once, Refusal } from './context.ts'
import {
  type Key,
  keyOf,
  type Measured,
  moved,
  rowsByGroup,
  type Source,
  valuesOf,
} from './groups.ts'
import { reachesOne } from './paths.ts'
import {
  filteredSpan,
  isOn,
  isOpen,
  type Part,
  rangeOf,
  type Span,
  spanFilter,
  variesWithin,
} from './spans.ts'

function resolve({ count, unit }: Interval, span: Span): Required<Interval> {
  if (!unit && !span.unit) throw new Refusal('meaningless: a count of no buckets')
  return { count, unit: unit ?? span.unit }
}

function relative(calendar: Calendar, span: Span, by: Interval): Span {
  const { count, unit } = resolve(by, span)
  // Last year's Mondays are Mondays.
  const stays = ({ op }: Part) =>
    countsMonths(unit) && ['dow_num', 'day_num'].includes(op) && !followsFrom(op, span.unit, 1)
  const move = (range: Range) => calendar.moveRange(range, count, unit)
  return {
    ...span,
    bucket: span.bucket && move(span.bucket),
    bounds: move(span.bounds),
    parts: span.parts.map((part) =>
      stays(part)
        ? part
        : { ...part, passes: (time) => part.passes(calendar.move(time, -count, unit)) },
    ),
    latest: () => move({ ...span.latest(), start: -Infinity }),
  }
}

/** With no bucket, a range ends with the last month that the filters pass. */
function withoutLastMonths(calendar: Calendar, span: Span): Range {
  let { start, end } = rangeOf(span)
  const isLeftOut = (time: number) =>
    span.parts.some(({ op, passes }) => op === 'month_num' && !passes(time))
  while (!span.bucket && Number.isFinite(end) && isLeftOut(end - 1))
    end = calendar.periodAt('month', end - 1).start
  return { start, end }
}

function reachingBack(calendar: Calendar, span: Span, metric: Period): Span {
  const by = metric.fn === 'trailing_period' && resolve(metric.by, span)
  const range = rangeOf(span).end === Infinity ? span.latest() : withoutLastMonths(calendar, span)
  if (!Number.isFinite(range.end) || (span.bucket && range.start >= range.end))
    return { ...span, bucket: NEVER }
  const lastDay = calendar.periodAt('day', range.end - 1)
  let start: number
  if (by) {
    const isShorter = span.unit && lengthOf(by.unit) < lengthOf(span.unit)
    const { end } = isShorter ? lastDay : (span.bucket ?? range)
    start = calendar.moveEnd(end, -by.count, by.unit)
  } else start = calendar.periodAt(metric.part, lastDay.start).start
  const parts = span.parts.filter(({ op }) => variesWithin(op, span.unit))
  return { ...span, bucket: { start, end: range.end }, bounds: ALWAYS, parts }
}

function firstShown({ result }: Context, calendar: Calendar, date: Field, unit: string): number {
  const column = result.question.dimensions.findIndex((it) => unitOf(it, date) === unit)
  const shown = result.rows().map((key) => valuesOf(key)[column])
  return Math.min(...shown.filter(Boolean).map((value) => calendar.timeOf(value)))
}

function exact(context: Context, calendar: Calendar, span: Span, { date, first, last }): Span {
  const bounds = { start: calendar.named(first).start, end: calendar.named(last).end }
  const { unit, bucket } = span
  if (!unit || bucket === NEVER) return { ...span, bounds, parts: [] }
  const origin = Number.isFinite(span.bounds.start)
    ? span.bounds.start
    : firstShown(context, calendar, date, unit)
  if (unit === 'hour')
    return {
      ...span,
      bucket: calendar.moveRange(
        bucket,
        (bounds.start - calendar.periodAt(unit, origin).start) / HOUR,
        unit,
      ),
      bounds,
      parts: [],
    }
  let [shown, beside] = [origin, bounds.start].map((time) => calendar.periodAt(unit, time))
  if (bucket.start < shown.start) return { ...span, bucket: NEVER }
  while (shown.start < bucket.start && beside.start < bounds.end)
    [shown, beside] = [shown, beside].map(({ end }) => calendar.periodAt(unit, end))
  return { ...span, bucket: beside, bounds, parts: [] }
}

function latestDay(
  context: Context,
  calendar: Calendar,
  date: Field,
  sources: readonly Source[],
): Range {
  const filters = context.filters.filter(({ on }) => isOn(on, date))
  const dated = sources.filter(({ model }) => reachesOne(context, model, date.model))
  const times = (dated.length > 0 ? dated : [{ model: date.model, edges: context.edges }])
    .flatMap(({ model, edges }) => [
      ...rowsByGroup({ ...context, edges, grain: [date], filters }, model).keys(),
    ])
    .flatMap(valuesOf)
    .filter(Boolean)
  context.seen.add('latest day')
  if (times.length === 0) return NEVER
  return calendar.periodAt('day', Math.max(...times.map((value) => calendar.timeOf(value))))
}

export function period(context: Context, metric: Period): Measured {
  const { date, fn } = metric
  const calendar = new Calendar(context, date)
  const onDate = context.grain.filter((it) => isOn(it, date))
  const [finest] = onDate
    .filter((it) => unitOf(it, date))
    .sort((a, b) => lengthOf(unitOf(a, date)) - lengthOf(unitOf(b, date)))
  const unit = finest && unitOf(finest, date)
  const { fiscal_year_start } = context.world.settings
  const others = onDate.filter(
    (it) => it !== finest && !followsFrom(it.op, unit, fiscal_year_start),
  )
  if (others.length > 0 && fn !== 'relative_period')
    throw new Refusal('meaningless: grouped in another way')

  const filtered: Span = {
    latest: () =>
      once(context, [context, metric], () => latestDay(context, calendar, date, sources)),
    ...filteredSpan(context, calendar, date),
  }

  function spanAt(key?: Key): Span {
    if (onDate.length === 0) return key ? filtered : { ...filtered, latest: () => NEVER }
    const shown = (expr) => (key ? valuesOf(key)[context.grain.indexOf(expr)] : null)
    if (onDate.some((it) => shown(it) === null)) return { ...filtered, unit, bucket: NEVER }
    if (others.length === 0)
      return { ...filtered, unit, bucket: calendar.periodAt(unit, calendar.timeOf(shown(finest))) }
    const parts = onDate.map((it) => ({
      op: it.op,
      passes: (time) => calendar.valueAt(it, time) === shown(it),
    }))
    return { ...filtered, unit, parts: [...filtered.parts, ...parts] }
  }

  function changed(span: Span): Span {
    if (fn === 'relative_period') return relative(calendar, span, metric.by)
    if (fn === 'exact_period') return exact(context, calendar, span, metric)
    return reachingBack(calendar, span, metric)
  }

  function measureIn(span: Span): Measured {
    const seen = spanFilter(calendar, date, span)
    const filters = [
      ...context.filters.filter(({ on }) => !isOn(on, date)),
      isOpen(span) ? { ...seen, reads: [], keeps: () => true } : seen,
    ]
    const grain = context.grain.filter((it) => !onDate.includes(it))
    return measure({ ...context, grain, filters, sheet: undefined }, metric.metric)
  }

  // Refusals and sources do not wait for there to be a group.
  const { sources } = measureIn(changed(spanAt()))
  const byDates = new Map<Key, Measured>()
  const pick = (key: Key, dated: boolean) =>
    keyOf(
      valuesOf(key).filter((_, at) => onDate.some((it) => same(it, context.grain[at])) === dated),
    )
  return {
    sources:
      fn === 'relative_period' && onDate.length === 0 && isOpen(filtered)
        ? sources
        : moved(sources),
    at(key) {
      if (metric.strict && isOpen(spanAt(key))) return null
      const dates = pick(key, true)
      if (!byDates.has(dates)) byDates.set(dates, measureIn(changed(spanAt(key))))
      const value = byDates.get(dates).at(pick(key, false))
      if (value) {
        const bucket = others.length > 0 ? 'part' : (unit ?? 'nothing')
        const bounded = isOpen(filtered) ? 'unfiltered' : 'filtered'
        for (const feature of [
          fn,
          `${fn} ${bounded}`,
          `${fn} ${unit ? 'bucketed' : 'whole'}`,
          `period by ${bucket}`,
        ])
          context.seen.add(feature)
        if (filtered.bucket) context.seen.add('period in a period')
      }
      return value
    },
  }
}
