// The range of times that a period function gives each bucket.
import type { Grain } from '../query.ts'
import {
  floorTo,
  type Instant,
  type Interval,
  inBaseUnit,
  lengthOf,
  secondsIn,
  type TimeSpan,
} from '../time/arithmetic.ts'
import { isMadeOf } from '../time/grains.ts'
import {
  advance,
  boundariesCrossed,
  ifFinite,
  instantValue,
  isClockUnit,
  periodSeries,
  shift,
  shiftedType,
  toInstant,
  truncate,
  truncatedType,
} from './time.ts'
import { type Join, type Operand, operand, type Sql, sql } from './tree.ts'

/** Makes one range of another. `cap` is where a filter ends the range before the step. */
export type RangeStep =
  | { readonly kind: 'shift'; readonly by: Interval }
  | { readonly kind: 'trail'; readonly by: Interval; readonly cap?: Instant }
  | { readonly kind: 'to-date'; readonly part: Grain; readonly cap?: Instant }

export interface Periods {
  readonly grain: Grain
  /** They start from the bucket. */
  readonly steps: readonly RangeStep[]
  /** Only the buckets that touch this have a range. */
  readonly shown: TimeSpan
}

interface Range {
  readonly from: Operand
  readonly to: Operand
}

/** Whether a bucket, moved by the interval, is again a bucket. */
export function movesWhole(by: Interval, grain: Grain): boolean {
  const [move, length] = [inBaseUnit(by), inBaseUnit(lengthOf(grain))]
  if (move.unit === length.unit) return move.amount % length.amount === 0
  return move.unit !== 'second' && (grain === 'day' || isClockUnit(grain))
}

/** The coarsest grain that never straddles the end of a range. */
export function unitOf({ grain, steps }: Pick<Periods, 'grain' | 'steps'>): Grain {
  const fits = (unit: Grain): boolean =>
    isMadeOf(grain, unit) &&
    steps.every((step) => {
      if (step.kind === 'to-date') return isMadeOf(step.part, unit)
      // Counted back from a filter's end, a range may begin on any day.
      const isCapped = step.kind === 'trail' && step.cap !== undefined
      return movesWhole(step.by, unit) && (!isCapped || isMadeOf('day', unit))
    })
  return ([grain, 'month', 'day', 'hour'] as const).find(fits) ?? 'minute'
}

/** In seconds from a bucket's start: no range begins before `least`, or ends after `most`. */
export function reachOf({ grain, steps }: Periods): { least: number; most: number } {
  let [least, earliestEnd, most] = [0, 0, secondsIn(lengthOf(grain)).most]
  for (const step of steps) {
    const length = secondsIn(step.kind === 'to-date' ? lengthOf(step.part) : step.by)
    if (step.kind !== 'shift') least = earliestEnd - length.most
    else {
      least += length.least
      earliestEnd += length.least
      most += length.most
    }
  }
  return { least, most }
}

/** Joins each row to the buckets whose range holds `unit`, out of the few that are near enough. */
export function spreadJoin(
  unit: Operand,
  periods: Periods,
  alias: string,
): { readonly join: Join; readonly start: Operand } {
  const { grain, shown } = periods
  const { calendar } = unit
  const { least, most } = reachOf(periods)
  const time = { ...unit, sql: ifFinite(unit) }
  const back = (seconds: number, round: (amount: number) => number): Operand =>
    time.type === 'date'
      ? moved(time, { amount: round(-seconds / 86_400), unit: 'day' })
      : moved(time, { amount: -seconds, unit: 'second' })
  const first = truncated(back(most, Math.floor), grain)
  const { source, start } = periodSeries(first, back(least, Math.ceil), grain, alias)
  const on = [isInRange(unit, start, periods)]
  if (shown.from !== undefined) {
    on.push(sql`${start} >= ${instantValue(floorTo(shown.from, grain, calendar), grain, calendar)}`)
  }
  if (shown.to !== undefined) {
    const last = floorTo(shown.to - 1n, grain, calendar)
    on.push(sql`${start} <= ${instantValue(last, grain, calendar)}`)
  }
  return { join: { type: 'series', source, on }, start }
}

/** Whether `time` lies in the range of the bucket that begins at `start`. */
export function isInRange(
  time: Operand,
  start: Operand,
  periods: Pick<Periods, 'grain' | 'steps'>,
): Sql {
  const unit = unitOf(periods)
  const first = isClockUnit(unit) ? asInstant(start) : start
  let range: Range = { from: first, to: moved(first, lengthOf(periods.grain)) }
  let isOneDay = false
  for (const step of periods.steps) {
    range = stepped(range, step, unit)
    if (step.kind !== 'shift') isOneDay = !isClockUnit(unit) && coversOneDay(step)
    else if (isOneDay) range = { ...range, to: moved(range.from, lengthOf('day')) }
  }
  const comparable = (end: Operand): Operand => (time.type === 'date' ? end : asInstant(end))
  return sql`(${time} >= ${comparable(range.from)} and ${time} < ${comparable(range.to)})`
}

/** The bucket that lies as many buckets after `target` as `start` does after `first`. */
export function alignedBucket(start: Operand, first: Operand, target: Operand, grain: Grain): Sql {
  return advance(target, boundariesCrossed(lengthOf(grain).unit, first, start), grain)
}

/** One day stays one day when it is moved, even the last of a month. */
function coversOneDay(step: RangeStep): boolean {
  return step.kind === 'to-date'
    ? step.part === 'day'
    : step.by.unit === 'day' && step.by.amount === 1
}

function stepped({ from, to }: Range, step: RangeStep, unit: Grain): Range {
  if (step.kind === 'shift') return { from: moved(from, step.by), to: movedEnd(to, step.by, unit) }
  const end = step.cap === undefined ? to : capped(to, step.cap, unit)
  if (step.kind === 'trail') {
    return { from: movedEnd(end, { ...step.by, amount: 0 - step.by.amount }, unit), to }
  }
  const last = moved(end, { amount: -1, unit: end.type === 'date' ? 'day' : 'second' })
  const start = truncated(last, step.part)
  return { from: end.type === 'date' ? start : asInstant(start), to }
}

/** As `shiftEnd` in `time/arithmetic.ts`: an end moves with the day before it, unless a month ends. */
function movedEnd(end: Operand, by: Interval, unit: Grain): Operand {
  const plain = moved(end, by)
  if (inBaseUnit(by).unit !== 'month' || isMadeOf(unit, 'month')) return plain
  const startOf = (grain: Grain): Operand =>
    end.type === 'date' ? truncated(end, grain) : asInstant(truncated(end, grain))
  const day = (amount: number): Interval => ({ amount, unit: 'day' })
  const withLastDay = moved(moved(moved(end, day(-1)), by), day(1))
  const isMidMonth = sql`${end} = ${startOf('day')} and ${end} <> ${startOf('month')}`
  return { ...plain, sql: sql`case when ${isMidMonth} then ${withLastDay} else ${plain} end` }
}

function capped(end: Operand, cap: Instant, unit: Grain): Operand {
  const limit = instantValue(cap, isClockUnit(unit) ? unit : 'day', end.calendar)
  return { ...end, sql: sql`least(${end}, ${limit})` }
}

function moved(time: Operand, { amount, unit }: Interval): Operand {
  return operand(shift(time, amount, unit), shiftedType(time.type, unit), time.calendar)
}

function truncated(time: Operand, grain: Grain): Operand {
  return operand(truncate(time, grain), truncatedType(grain), time.calendar)
}

function asInstant(time: Operand): Operand {
  return time.type === 'date' ? operand(toInstant(time), 'timestamptz', time.calendar) : time
}
