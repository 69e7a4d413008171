import {
  civilDate,
  clockText,
  dayNumber,
  dayOf,
  SECONDS_PER_DAY,
  twoDigits,
} from '../time/civil.ts'
import { offsetAt, offsetSeconds, startOfDay } from '../time/zone.ts'

/** A date or a timestamp as Postgres writes it, as text or inside JSON. */
const WAREHOUSE_TIME: RegExp =
  /^(\d{4,7})-(\d\d)-(\d\d)(?:[T ](\d\d):(\d\d):(\d\d)(\.\d+)?(Z|[+-][\d:]{2,8})?)?( BC)?$/

export interface WarehouseTime {
  readonly day: number
  /** Absent for a date. */
  readonly instant?: number
  /** With its point, or empty. */
  readonly fraction: string
}

export function readTime(text: string): WarehouseTime | undefined {
  const match = WAREHOUSE_TIME.exec(text)
  if (match === null) return undefined
  const [, year, month, date, hour, minute, second, fraction = '', offset, era] = match
  const day = dayNumber(era ? 1 - Number(year) : Number(year), Number(month), Number(date))
  if (hour === undefined) return { day, fraction }
  const wall = day * SECONDS_PER_DAY + Number(hour) * 3600 + Number(minute) * 60 + Number(second)
  return { day, fraction, instant: wall - (offset === undefined ? 0 : offsetSeconds(offset)) }
}

/** The day as the warehouse wrote it: no zone shifts a date. `infinity` stays as it is. */
export function isoDate(text: string): string {
  if (text.length === 10) return text
  const time = readTime(text)
  return time === undefined ? text : dayText(time.day)
}

/** ISO 8601 with the zone's offset. A timestamp with no offset is in UTC. */
export function isoDatetime(text: string, zone: string): string {
  const time = readTime(text)
  if (time === undefined) return text
  const instant = time.instant ?? startOfDay(zone, time.day)
  // ISO offsets have no seconds, as local mean time had. The clock makes up for it: the instant is exact.
  const minutes = Math.ceil(offsetAt(zone, instant) / 60)
  const wall = instant + minutes * 60
  const size = Math.abs(minutes)
  const offset = `${minutes < 0 ? '-' : '+'}${twoDigits(Math.floor(size / 60))}:${twoDigits(size % 60)}`
  return `${dayText(dayOf(wall))}T${clockText(wall)}${time.fraction}${offset}`
}

/** Outside the years 0 to 9999, ISO 8601's expanded form, which JavaScript's `Date` reads. */
function dayText(days: number): string {
  const { year, month, day } = civilDate(days)
  const sign = year < 0 ? '-' : year > 9999 ? '+' : ''
  const digits = `${Math.abs(year)}`.padStart(sign === '' ? 4 : 6, '0')
  return `${sign}${digits}-${twoDigits(month)}-${twoDigits(day)}`
}
