// Truncates and moves instants as the SQL of `sql/time.ts` does, so that a filter's bounds stay literals.
import type { Grain } from '../query.ts'
import type { Calendar, Moment } from './calendar.ts'
import {
  addMonths,
  civilDate,
  dayNumber,
  dayOf,
  modulo,
  SECONDS_PER_DAY,
  weekdayOf,
} from './civil.ts'
import { dayStart, momentAt } from './moment.ts'
import { instantOf, offsetAt, startOfDay } from './zone.ts'

/** Microseconds since 1970. A date is its first instant in the query's zone. */
export type Instant = bigint

/** `to` is excluded, and a missing end is open. */
export interface TimeSpan {
  readonly from?: Instant
  readonly to?: Instant
}

export interface Interval {
  readonly amount: number
  readonly unit: string
}

const SECOND: Instant = 1_000_000n
const CLOCK_SECONDS: Readonly<Record<string, number>> = { hour: 3600, minute: 60, second: 1 }
const DAYS: Readonly<Record<string, number>> = { week: 7, day: 1 }
const MONTHS: Readonly<Record<string, number>> = { year: 12, quarter: 3, month: 1 }
const TIME_TEXT: RegExp = /^(\d{4,})-(\d\d)-(\d\d)(?: (\d\d):(\d\d):(\d\d)(?:\.(\d{1,6}))?)?( BC)?$/

/** The interval in seconds, days or months, which cannot be changed into one another. */
export function inBaseUnit({ amount, unit }: Interval): Interval {
  if (unit in CLOCK_SECONDS) return { amount: amount * (CLOCK_SECONDS[unit] ?? 1), unit: 'second' }
  if (unit in DAYS) return { amount: amount * (DAYS[unit] ?? 1), unit: 'day' }
  return { amount: amount * (MONTHS[unit] ?? 1), unit: 'month' }
}

export function lengthOf(grain: Grain, count: number = 1): Interval {
  return { amount: count, unit: grain.replace('fiscal_', '') }
}

/** The least and the most seconds that the interval can come to, daylight saving included. */
export function secondsIn(interval: Interval): { readonly least: number; readonly most: number } {
  const { amount, unit } = inBaseUnit(interval)
  if (unit === 'second') return { least: amount, most: amount }
  const usual = Math.round(amount * (unit === 'day' ? 1 : 30.436875)) * SECONDS_PER_DAY
  const slack = unit === 'day' ? 7200 : 5 * SECONDS_PER_DAY
  return { least: usual - slack, most: usual + slack }
}

/** Reads a date or a timestamp in the warehouse's text form, as a wall clock in `zone` shows it. */
export function readInstant(text: string, zone: string): Instant | undefined {
  const match = TIME_TEXT.exec(text)
  if (!match) return undefined
  const part = (index: number): number => Number(match[index] ?? 0)
  const day = dayNumber(match[8] ? 1 - part(1) : part(1), part(2), part(3))
  if (match[4] === undefined) return startOf(day, zone)
  const wall = day * SECONDS_PER_DAY + part(4) * 3600 + part(5) * 60 + part(6)
  return BigInt(instantOf(zone, wall)) * SECOND + BigInt((match[7] ?? '').padEnd(6, '0'))
}

export function momentOf(instant: Instant, zone: string): Moment {
  const day = dayAt(instant, zone)
  if (startOf(day, zone) === instant) return dayStart(zone, day)
  const fraction = String(fractionOf(instant)).padStart(6, '0').replace(/0+$/, '')
  return momentAt(zone, secondsOf(instant), fraction)
}

/** The start of the period that holds the instant. */
export function floorTo(instant: Instant, grain: Grain, calendar: Calendar): Instant {
  const zone = calendar.timezone
  const clockLength = CLOCK_SECONDS[grain]
  if (clockLength)
    return BigInt(secondsOf(instant) - modulo(wallAt(instant, zone), clockLength)) * SECOND
  const day = dayAt(instant, zone)
  if (grain === 'day') return startOf(day, zone)
  if (grain === 'week') return startOf(day - modulo(weekdayOf(day) - calendar.weekStart, 7), zone)
  const { year, month } = civilDate(day)
  const firstMonth = grain.startsWith('fiscal_') ? calendar.fiscalYearStart : 1
  const months = inBaseUnit(lengthOf(grain)).amount
  return startOf(dayNumber(year, month - modulo(month - firstMonth, months), 1), zone)
}

/** The end of the period that holds the instant. */
export function endOf(instant: Instant, grain: Grain, calendar: Calendar): Instant {
  return shiftInstant(floorTo(instant, grain, calendar), lengthOf(grain), calendar.timezone)
}

/** The instant if a period starts there, or else the start of the next. */
export function ceilTo(instant: Instant, grain: Grain, calendar: Calendar): Instant {
  return endOf(instant - 1n, grain, calendar)
}

/** The start of a day moves to the start of a day, even where the clock skips midnight. */
export function shiftInstant(instant: Instant, interval: Interval, zone: string): Instant {
  const { amount, unit } = inBaseUnit(interval)
  if (unit === 'second' || amount === 0) return instant + BigInt(amount) * SECOND
  const day = dayAt(instant, zone)
  const target = unit === 'day' ? day + amount : addMonths(day, amount)
  if (startOf(day, zone) === instant) return startOf(target, zone)
  const wall = wallAt(instant, zone) + (target - day) * SECONDS_PER_DAY
  return BigInt(instantOf(zone, wall)) * SECOND + fractionOf(instant)
}

/** An end moves with the day before it, so that no day is lost to a short month, unless a month ends. */
export function shiftEnd(end: Instant, interval: Interval, calendar: Calendar): Instant {
  const zone = calendar.timezone
  const isStart = (grain: Grain): boolean => floorTo(end, grain, calendar) === end
  if (inBaseUnit(interval).unit !== 'month' || !isStart('day') || isStart('month')) {
    return shiftInstant(end, interval, zone)
  }
  return endOf(shiftInstant(floorTo(end - 1n, 'day', calendar), interval, zone), 'day', calendar)
}

/** One day stays one day. */
export function shiftSpan({ from, to }: TimeSpan, by: Interval, calendar: Calendar): TimeSpan {
  const start = from === undefined ? undefined : shiftInstant(from, by, calendar.timezone)
  if (to === undefined) return { from: start }
  const endsItsDay = from !== undefined && endOf(from, 'day', calendar) === to
  if (start !== undefined && endsItsDay && inBaseUnit(by).unit === 'month') {
    return { from: start, to: endOf(start, 'day', calendar) }
  }
  const isEmpty = from !== undefined && to <= from
  return { from: start, to: isEmpty ? start : shiftEnd(to, by, calendar) }
}

/** The start of a period in the warehouse's text form: a date, or for hours and minutes a time in UTC. */
export function startText(start: Instant, grain: Grain, { timezone }: Calendar): string {
  const { utc, local } = momentOf(start, timezone)
  return grain in CLOCK_SECONDS ? utc : local.replace(' 00:00:00', '')
}

/** How many periods the span touches, or a little more where clocks change. */
export function periodsIn(from: Instant, to: Instant, grain: Grain, calendar: Calendar): number {
  if (to <= from) return 0
  const first = floorTo(from, grain, calendar)
  const last = floorTo(to - 1n, grain, calendar)
  const { amount, unit } = inBaseUnit(lengthOf(grain))
  const ordinal = (instant: Instant): number => {
    if (unit === 'second') return secondsOf(instant)
    const day = dayAt(instant, calendar.timezone)
    if (unit === 'day') return day
    const { year, month } = civilDate(day)
    return year * 12 + month
  }
  return Math.ceil((ordinal(last) - ordinal(first)) / amount) + 1
}

export function intersection(spans: readonly TimeSpan[]): TimeSpan {
  return {
    from: extreme(
      spans.flatMap(({ from }) => from ?? []),
      'latest',
    ),
    to: extreme(
      spans.flatMap(({ to }) => to ?? []),
      'earliest',
    ),
  }
}

/** The shortest span that holds them all. */
export function hull(spans: readonly TimeSpan[]): TimeSpan {
  const end = (side: keyof TimeSpan, which: 'earliest' | 'latest'): Instant | undefined => {
    const ends = spans.flatMap((span) => span[side] ?? [])
    return ends.length === spans.length ? extreme(ends, which) : undefined
  }
  return { from: end('from', 'earliest'), to: end('to', 'latest') }
}

function extreme(instants: readonly Instant[], which: 'earliest' | 'latest'): Instant | undefined {
  if (instants.length === 0) return undefined
  return instants.reduce((a, b) => (a < b === (which === 'earliest') ? a : b))
}

function fractionOf(instant: Instant): bigint {
  return ((instant % SECOND) + SECOND) % SECOND
}

function secondsOf(instant: Instant): number {
  return Number((instant - fractionOf(instant)) / SECOND)
}

function wallAt(instant: Instant, zone: string): number {
  const seconds = secondsOf(instant)
  return seconds + offsetAt(zone, seconds)
}

function dayAt(instant: Instant, zone: string): number {
  return dayOf(wallAt(instant, zone))
}

function startOf(day: number, zone: string): Instant {
  return BigInt(startOfDay(zone, day)) * SECOND
}
