/**
 * The Gregorian calendar with no time zone. Days count from 1970-01-01, a "wall" time counts seconds
 * from its midnight, and the year 0 is 1 BC. `Date` is not used: it ends before Postgres's dates do.
 */

export const SECONDS_PER_DAY: number = 86_400

export const WEEKDAYS = [
  'monday',
  'tuesday',
  'wednesday',
  'thursday',
  'friday',
  'saturday',
  'sunday',
] as const
export type Weekday = (typeof WEEKDAYS)[number]

export interface CivilDate {
  readonly year: number
  /** 1 is January. */
  readonly month: number
  readonly day: number
}

/** From 0000-03-01 to 1970-01-01. Years that begin in March have their leap day last. */
const DAYS_BEFORE_EPOCH: number = 719_468

function marchFirst(year: number): number {
  const leapDays = Math.floor(year / 4) - Math.floor(year / 100) + Math.floor(year / 400)
  return year * 365 + leapDays - DAYS_BEFORE_EPOCH
}

/** From March, month lengths repeat every five months, which have 153 days. */
function daysIntoYear(monthsAfterMarch: number): number {
  return Math.floor((153 * monthsAfterMarch + 2) / 5)
}

/** A month or a day out of range carries over: month 13 is the next January. */
export function dayNumber(year: number, month: number, day: number): number {
  const marchYear = year + Math.floor((month - 3) / 12)
  return marchFirst(marchYear) + daysIntoYear(modulo(month - 3, 12)) + day - 1
}

export function civilDate(days: number): CivilDate {
  let year = Math.floor((days + DAYS_BEFORE_EPOCH) / 365.2425) + 1
  while (marchFirst(year) > days) year--
  const dayOfYear = days - marchFirst(year)
  const monthsAfterMarch = Math.floor((5 * dayOfYear + 2) / 153)
  return {
    year: monthsAfterMarch < 10 ? year : year + 1,
    month: ((monthsAfterMarch + 2) % 12) + 1,
    day: dayOfYear - daysIntoYear(monthsAfterMarch) + 1,
  }
}

/** The day's number, unless there is no such day, as with February 30. */
export function existingDay(year: number, month: number, day: number): number | undefined {
  if (year < 1 || month < 1 || month > 12 || day < 1) return undefined
  const days = dayNumber(year, month, day)
  return days < dayNumber(year, month + 1, 1) ? days : undefined
}

/** A day that the month lacks becomes its last. */
export function addMonths(days: number, months: number): number {
  const { year, month, day } = civilDate(days)
  return Math.min(dayNumber(year, month + months, day), dayNumber(year, month + months + 1, 0))
}

/** 0 is Monday. */
export function weekdayOf(days: number): number {
  return modulo(days + 3, 7)
}

export function dayOf(wall: number): number {
  return Math.floor(wall / SECONDS_PER_DAY)
}

export function modulo(value: number, divisor: number): number {
  return ((value % divisor) + divisor) % divisor
}

export function twoDigits(value: number): string {
  return value < 10 ? `0${value}` : `${value}`
}

/** `HH:MM:SS`. */
export function clockText(wall: number): string {
  const seconds = modulo(wall, SECONDS_PER_DAY)
  const minutes = Math.floor(seconds / 60)
  return `${twoDigits(Math.floor(minutes / 60))}:${twoDigits(minutes % 60)}:${twoDigits(seconds % 60)}`
}
