// Cube's times are readings of a wall clock, with no offset. Here they are milliseconds from 1970.
import { existingDay, SECONDS_PER_DAY } from '../../compiler/time/civil.ts'
import { parseClock } from '../../compiler/time/moment.ts'
import { offsetAt } from '../../compiler/time/zone.ts'

export const DAY_MS: number = SECONDS_PER_DAY * 1000

/** Both ends are included, and `to` stands for the whole of its millisecond. */
export interface WallRange {
  readonly from: number
  readonly to: number
}

export interface WrittenTime {
  readonly wall: number
  readonly isDay: boolean
  readonly offsetMs?: number
}

const ISO_TIME: RegExp = /^(\d{4})-(\d\d)-(\d\d)(?:[T ](.+))?$/i

export function readTime(text: string): WrittenTime | undefined {
  const [, year, month, date, time] = ISO_TIME.exec(text.trim()) ?? []
  const day =
    year === undefined ? undefined : existingDay(Number(year), Number(month), Number(date))
  if (day === undefined) return undefined
  if (time === undefined) return { wall: day * DAY_MS, isDay: true }
  const clock = parseClock(time)
  if (clock === undefined) return undefined
  const milliseconds = Number(clock.fraction.padEnd(3, '0').slice(0, 3))
  return {
    wall: day * DAY_MS + clock.seconds * 1000 + milliseconds,
    isDay: false,
    offsetMs: clock.offset === undefined ? undefined : clock.offset * 1000,
  }
}

export function wallText(wall: number): string {
  return new Date(wall).toISOString().slice(0, -1)
}

export function offsetMsAt(zone: string, instant: number): number {
  return offsetAt(zone, Math.floor(instant / 1000)) * 1000
}

export function wallAt(zone: string, instant: number): number {
  return instant + offsetMsAt(zone, instant)
}

/** The instants, in order, at which the clock comes to this reading or beyond, or drops below it. */
export function crossingsOf(zone: string, wall: number): [number] | [number, number, number] {
  const [before, after] = [offsetMsAt(zone, wall - DAY_MS), offsetMsAt(zone, wall + DAY_MS)]
  const [early, late] = [wall - before, wall - after]
  if (before === after) return [early]
  const change = changeBetween(zone, wall - DAY_MS, wall + DAY_MS)
  if (early >= change) return [Math.max(late, change)]
  return late > change ? [early, change, late] : [early]
}

function changeBetween(zone: string, from: number, to: number): number {
  const before = offsetMsAt(zone, from)
  let [low, high] = [from, to]
  while (high - low > 1) {
    const middle = Math.floor((low + high) / 2)
    if (offsetMsAt(zone, middle) === before) low = middle
    else high = middle
  }
  return high
}

const LONGEST_CHECKED_MS: number = 400 * DAY_MS

/** False is certain. A zone keeps each offset for days, so one look a day finds any change. */
export function mayChangeClock(zone: string, range: WallRange | undefined): boolean {
  if (zone === 'UTC') return false
  if (range === undefined || range.to - range.from > LONGEST_CHECKED_MS) return true
  const first = offsetMsAt(zone, range.from - DAY_MS)
  for (let time = range.from; time < range.to + 2 * DAY_MS; time += DAY_MS) {
    if (offsetMsAt(zone, time) !== first) return true
  }
  return false
}
