import type { Moment, Period } from './calendar.ts'
import { civilDate, clockText, dayOf, existingDay, SECONDS_PER_DAY, twoDigits } from './civil.ts'
import { instantOf, offsetAt, offsetSeconds, startOfDay } from './zone.ts'

export type ParsedMoment =
  | { readonly kind: 'day'; readonly period: Period }
  | { readonly kind: 'instant'; readonly moment: Moment }

/** A time of day as it was written. */
export interface Clock {
  readonly seconds: number
  readonly hasSeconds: boolean
  /** The digits after the point, with no zeros at the end. */
  readonly fraction: string
  readonly offset?: number
}

const DATE_THEN_CLOCK: RegExp = /^(\d{4})-(\d\d)-(\d\d)(?:[T ](.+))?$/i
const CLOCK: RegExp =
  /^([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d)(?:[.,](\d{1,6})0*)?)? ?(Z|[+-](?:0\d|1[0-5])(?::?[0-5]\d)?)?$/i

/** A filter's value: an ISO date, or a datetime that is in `timezone` unless it has an offset. */
export function parseMoment(text: string, timezone: string): ParsedMoment | undefined {
  const match = DATE_THEN_CLOCK.exec(text.trim())
  if (match === null) return undefined
  const day = existingDay(Number(match[1]), Number(match[2]), Number(match[3]))
  if (day === undefined) return undefined
  if (match[4] === undefined) return { kind: 'day', period: periodOfDays(timezone, day, day + 1) }

  const clock = parseClock(match[4])
  if (clock === undefined) return undefined
  const instant = instantOn(timezone, day, clock)
  return { kind: 'instant', moment: momentAt(timezone, instant, clock.fraction) }
}

/** Digits finer than a microsecond are refused, since the warehouse would round them. */
export function parseClock(text: string): Clock | undefined {
  const match = CLOCK.exec(text)
  if (match === null) return undefined
  const [, hour, minute, second, fraction = '', offset] = match
  return {
    seconds: Number(hour) * 3600 + Number(minute) * 60 + Number(second ?? 0),
    hasSeconds: second !== undefined,
    fraction: fraction.replace(/0+$/, ''),
    ...(offset === undefined ? {} : { offset: offsetSeconds(offset) }),
  }
}

export function instantOn(zone: string, day: number, clock: Clock): number {
  const wall = day * SECONDS_PER_DAY + clock.seconds
  return clock.offset === undefined ? instantOf(zone, wall) : wall - clock.offset
}

export function momentAt(zone: string, instant: number, fraction: string = ''): Moment {
  return {
    utc: timestampText(instant, fraction),
    local: timestampText(instant + offsetAt(zone, instant), fraction),
  }
}

/** `local` is midnight even where the clock skips it, so that it can be compared with a date. */
export function dayStart(zone: string, day: number): Moment {
  return {
    utc: timestampText(startOfDay(zone, day), ''),
    local: timestampText(day * SECONDS_PER_DAY, ''),
  }
}

function periodOfDays(zone: string, first: number, end: number): Period {
  return { start: dayStart(zone, first), end: dayStart(zone, end) }
}

/** Just outside the years 1 to 9999, this has Postgres's ` BC` or a year of five digits. */
function timestampText(wall: number, fraction: string): string {
  const { year, month, day } = civilDate(dayOf(wall))
  const yearText = `${year < 1 ? 1 - year : year}`.padStart(4, '0')
  const clock = clockText(wall) + (fraction === '' ? '' : `.${fraction.padEnd(6, '0')}`)
  return `${yearText}-${twoDigits(month)}-${twoDigits(day)} ${clock}${year < 1 ? ' BC' : ''}`
}

/** The date, if the moment is a midnight on the wall clock. */
export function dateAt({ local }: Moment): string | undefined {
  return / 00:00:00( BC)?$/.test(local) ? local.replace(' 00:00:00', '') : undefined
}
