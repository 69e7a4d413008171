// The context in which a period function evaluates its metric.

import type { Scalar } from '../../aql/functions/definition.ts'
import { shiftBy } from '../../aql/functions/operators.ts'
import { truncationTo } from '../../aql/functions/time.ts'
import { WINDOW_MIN } from '../../aql/functions/windows.ts'
import { known, Mistake } from '../../mistake.ts'
import type { Grain } from '../../query.ts'
import {
  alignedBucket,
  isInRange,
  movesWhole,
  type RangeStep,
  reachOf,
  unitOf,
} from '../../sql/periods.ts'
import { isClockUnit, truncatedType } from '../../sql/time.ts'
import {
  ceilTo,
  endOf,
  floorTo,
  type Instant,
  type Interval,
  lengthOf,
  secondsIn,
  shiftEnd,
  shiftInstant,
  shiftSpan,
  type TimeSpan,
} from '../../time/arithmetic.ts'
import type { Calendar } from '../../time/calendar.ts'
import { isMadeOf } from '../../time/grains.ts'
import { spreadOf, windowOf } from '../analysis.ts'
import {
  type Condition,
  type Context,
  contextKey,
  emptyContext,
  type Key,
  type OpenRange,
} from '../context.ts'
import { call, dataKey, type Expr, type PeriodModifier } from '../expression.ts'
import { endOfPassingMonths, periodHolding } from './bounds.ts'
import { type Bucket, bucketOf, keyAt, keysOnTime, picksWithinBucket } from './bucket.ts'
import { dependenceOf, opened } from './dates.ts'
import {
  shiftedRowByRow,
  shiftedTest,
  splitTimeFilters,
  type TimeFilters,
  testsThatStay,
  withTimeFilters,
} from './filters.ts'
import { onDateInUse } from './related.ts'

/** A row is tried against each bucket that could hold it. */
const MOST_BUCKETS_PER_ROW = 20_000

type Reach = Exclude<RangeStep, { kind: 'shift' }>

export function overPeriods(context: Context, modifier: PeriodModifier): Context {
  return new PeriodMove(context, onDateInUse(context, modifier)).context()
}

/** For `strict: true`: whether there is neither a bucket nor a filter to move. */
export function hasNoRange(context: Context, modifier: PeriodModifier): boolean {
  const mover = onDateInUse(context, modifier)
  const { rest } = splitTimeFilters(context, mover)
  const count = ({ filters, narrowing }: Context): number => filters.length + narrowing.length
  return keysOnTime(context.grain, mover.time).length === 0 && count(rest) === count(context)
}

class PeriodMove {
  private readonly outer: Context
  private readonly modifier: PeriodModifier
  private readonly time: Expr
  private readonly calendar: Calendar
  private readonly filters: TimeFilters
  private readonly bucket: Bucket | undefined

  constructor(outer: Context, modifier: PeriodModifier) {
    const { time, calendar, move } = modifier
    this.outer = outer
    this.modifier = modifier
    this.time = time
    this.calendar = calendar
    this.filters = splitTimeFilters(outer, modifier)
    const unit = move.kind === 'trail' && typeof move.by !== 'number' ? move.by.unit : 'day'
    const forInstant = unit === 'hour' || unit === 'minute' ? unit : 'day'
    this.bucket = bucketOf(outer.grain, time, move.kind === 'shift' ? undefined : forInstant)
  }

  context(): Context {
    const { move } = this.modifier
    switch (move.kind) {
      case 'shift':
        return this.shifted(this.interval(move.by))
      case 'trail':
        return this.reachingBack({ kind: 'trail', by: this.interval(move.by) })
      case 'to-date':
        return this.reachingBack({ kind: 'to-date', part: move.part })
      case 'exact':
        return this.exact(move.span)
    }
  }

  private interval(by: Interval | number): Interval {
    if (typeof by !== 'number') return by
    if (this.bucket) return lengthOf(this.bucket.grain, by)
    const message = `${this.modifier.name} is given a number of buckets, but the query does not group by that date`
    const hint = 'group by a truncation of it, or write an interval, as in interval(3 months)'
    throw new Mistake(undefined, 'needs-dimension', message, hint)
  }

  private shifted(by: Interval): Context {
    const { time, calendar, filters, modifier } = this
    const step: RangeStep = { kind: 'shift', by }
    const bucket = this.bucket && this.decides(this.bucket) ? this.bucket : undefined
    const tests = filters.tests.map((test) => shiftedTest(test, modifier, by, bucket))
    const span = shiftSpan(filters.span, by, calendar)
    const context = withTimeFilters(filters.rest, modifier, span, tests)
    if (bucket && !bucket.spread && movesWhole(by, bucket.grain)) {
      // The rows are grouped as ever, and each row of the result looks up another bucket.
      const match = call(shiftBy(by.amount, by.unit), bucket.match)
      return this.withBucket(context, bucket, call(truncationTo(bucket.grain), time), match)
    }
    if (bucket) return this.withSpread(context, bucket, step)
    const keys = keysOnTime(context.grain, time)
    if (this.bucket?.spread) this.refuseOtherKeys()
    const grain = context.grain.map((key): Key => {
      if (!keys.includes(key)) return key
      const value = shiftedRowByRow(opened(key.value, time), time, by, undefined)
      return { ...key, value, matchesNull: false }
    })
    return this.withOpenRange({ ...context, grain }, step)
  }

  private reachingBack(reach: Reach): Context {
    const { bucket, filters, modifier, calendar } = this
    this.refuseOtherKeys()
    const tests = testsThatStay(filters, modifier, bucket)
    const { from, to } = filters.hull
    if (!bucket) {
      const end = to === undefined ? to : endOfPassingMonths(to, filters.tests, this.time, calendar)
      const start = end === undefined ? undefined : startOfReach(reach, end, calendar)
      const context = withTimeFilters(filters.rest, modifier, { from: start, to: end }, tests)
      return to === undefined ? this.withOpenRange(context, reach) : context
    }
    const step = { ...reach, cap: this.capOf(reach, bucket) }
    // The spread cuts each range exactly. This bound spares it the rows before the first.
    // Filters that contradict each other leave no range to reach back from.
    const staysPut = from === undefined || (to !== undefined && from >= to)
    const start = staysPut ? from : this.startOfFirst(step, bucket, from)
    const context = withTimeFilters(filters.rest, modifier, { from: start, to }, tests)
    return this.withSpread(context, bucket, step)
  }

  /** The filters' end, where it can move the start of a bucket's range. */
  private capOf(reach: Reach, { grain, spread }: Bucket): Instant | undefined {
    const { to } = this.filters.hull
    const isShorter =
      reach.kind === 'to-date'
        ? !isMadeOf(reach.part, grain)
        : secondsIn({ ...reach.by, amount: 1 }).most < secondsIn(lengthOf(grain)).most
    // A bucket that has only been moved still has an end of its own to count back from.
    const hasOwnEnd =
      !spread ||
      (reach.kind === 'trail' && spread.periods.steps.every(({ kind }) => kind === 'shift'))
    if (to === undefined || (!isShorter && hasOwnEnd)) return undefined
    const unit = unitOf({ grain, steps: [...(spread?.periods.steps ?? []), reach] })
    const end = isClockUnit(grain) || isClockUnit(unit) ? unit : 'day'
    return isShorter || !isMadeOf(unit, 'month') ? ceilTo(to, end, this.calendar) : undefined
  }

  private startOfFirst(reach: Reach, { grain, spread }: Bucket, from: Instant): Instant {
    const { calendar } = this
    if (spread && reach.kind === 'trail') {
      const back = { ...reach.by, amount: 0 - reach.by.amount }
      return floorTo(shiftInstant(from, back, calendar.timezone), 'day', calendar)
    }
    const end = spread ? from + 1n : endOf(from, grain, calendar)
    return startOfReach(
      reach,
      reach.cap !== undefined && reach.cap < end ? reach.cap : end,
      calendar,
    )
  }

  private exact(span: Required<TimeSpan>): Context {
    const { bucket, filters, modifier, calendar, time } = this
    this.refuseOtherKeys()
    const mixed = filters.tests.filter((test) => dependenceOf(test, time) === 'mixed')
    const tests = testsThatStay({ ...filters, tests: mixed }, modifier, bucket)
    const openRanges = filters.rest.openRanges.filter((open) => open.time.key !== time.key)
    const context = withTimeFilters({ ...filters.rest, openRanges }, modifier, span, tests)
    if (!bucket) return context
    const { grain } = bucket
    const startOf = (instant: Instant): Expr => periodHolding(instant, grain, calendar)
    const { from } = bucket.spread?.periods.shown ?? filters.hull
    const first =
      from === undefined
        ? windowOf({ fn: WINDOW_MIN, count: null, args: [bucket.match], order: [] })
        : startOf(from)
    const match = call(alignment(grain), bucket.match, first, startOf(span.from))
    return this.withBucket(context, bucket, call(truncationTo(grain), time), match)
  }

  private withSpread(context: Context, bucket: Bucket, step: RangeStep): Context {
    const { grain, spread, match } = bucket
    const { shown = this.filters.hull, steps = [] } = spread?.periods ?? {}
    const periods = { grain, shown, steps: [...steps, step] }
    const { least, most } = reachOf(periods)
    const { name } = this.modifier
    if (step.kind !== 'to-date' && !movesWhole(step.by, 'minute')) {
      const message = `${name} cannot move a ${grain} by a part of a minute`
      throw new Mistake(undefined, 'bad-argument', message, 'use minutes, or a longer unit')
    }
    if ((most - least) / secondsIn(lengthOf(grain)).most > MOST_BUCKETS_PER_ROW) {
      const message = `${name} would count each row in more than ${MOST_BUCKETS_PER_ROW} buckets`
      throw new Mistake(undefined, 'limit', message, 'group by a coarser grain')
    }
    return this.withBucket(context, bucket, spreadOf(this.time, periods), match)
  }

  /** Restates every key that follows from the bucket: by `value` for rows, and `match` to look it up. */
  private withBucket(context: Context, { grain }: Bucket, value: Expr, match: Expr): Context {
    const keys = keysOnTime(context.grain, this.time)
    const restated = (key: Key): Key => {
      const own = keys.includes(key) && keyAt(key, this.time, grain, value)
      if (!own) return key
      const looksUp = known(keyAt(key, this.time, grain, match))
      return { ...key, value: own, match: looksUp, matchesNull: !isStart(key, this.time) }
    }
    const isStart = (key: Key, time: Expr): boolean => bucketOf([key], time, grain) !== undefined
    return { ...context, grain: context.grain.map(restated) }
  }

  /** With no bucket and no end, a range ends with the latest day in the data. */
  private withOpenRange(context: Context, step: RangeStep): Context {
    const { time, filters, modifier } = this
    if (filters.hull.to !== undefined) return context
    const earlier = context.openRanges.find((open) => open.time.key === time.key)
    const ownTests = filters.tests.filter((test) => dependenceOf(test, time) === 'only')
    const within =
      earlier?.within ??
      withTimeFilters(emptyContext(context.links, context.effort), modifier, filters.span, ownTests)
    const open: OpenRange = { time, within, steps: [...(earlier?.steps ?? []), step] }
    const openRanges = [...context.openRanges.filter((it) => it !== earlier), open]
    if (open.steps.every(({ kind }) => kind === 'shift')) return { ...context, openRanges }
    const bound = boundByLatest(open, modifier.latest)
    return { ...context, openRanges, filters: [...context.filters, bound] }
  }

  /** Whether each key on the time follows from the bucket, or tells its rows apart. */
  private decides(bucket: Bucket | undefined): boolean {
    const { time } = this
    return keysOnTime(this.outer.grain, time).every(
      (key) =>
        (bucket && keyAt(key, time, bucket.grain, bucket.match)) ||
        picksWithinBucket(opened(key.named, time), time, bucket),
    )
  }

  private refuseOtherKeys(): void {
    const { bucket, time, outer } = this
    const spreads = keysOnTime(outer.grain, time).map((key) => bucketOf([key], time)?.spread)
    const isTwoBuckets = spreads.some((spread) => spread && spread.key !== bucket?.spread?.key)
    if (this.decides(bucket) && !isTwoBuckets) return
    const message = `${this.modifier.name} cannot tell which period a row of this query stands for`
    const hint = 'group by one truncation of the date, such as month(…), and what follows from it'
    throw new Mistake(undefined, 'needs-dimension', message, hint)
  }
}

function startOfReach(reach: Reach, end: Instant, calendar: Calendar): Instant {
  if (reach.kind === 'to-date') return floorTo(end - 1n, reach.part, calendar)
  return shiftEnd(end, { ...reach.by, amount: 0 - reach.by.amount }, calendar)
}

function boundByLatest({ time, steps, within }: OpenRange, latest: Expr): Condition {
  const fn: Scalar = {
    name: `in range ${dataKey(steps)}`,
    returns: 'boolean',
    sql: (tested, lastDay) => isInRange(tested, lastDay, { grain: 'day', steps }),
  }
  const expr = call(fn, time, call(truncationTo('day'), latest))
  const key = `${expr.key} within ${contextKey(within)}`
  return { expr, key, outer: within, fromLatest: time.key }
}

function alignment(grain: Grain): Scalar {
  return {
    name: `align ${grain}`,
    returns: truncatedType(grain),
    sql: (start, first, target) => alignedBucket(start, first, target, grain),
  }
}
