import type { Calendar, Moment, Period } from './calendar.ts'
import {
  addMonths,
  civilDate,
  dayNumber,
  dayOf,
  modulo,
  SECONDS_PER_DAY,
  weekdayOf,
} from './civil.ts'
import { dayStart, instantOn, momentAt } from './moment.ts'
import { isWholeDays, type Phrase, parsePhrase, type Unit } from './phrase.ts'
import { instantOf, offsetAt, startOfDay } from './zone.ts'

/** A period as it was written. Plain data, which stored units may hold. */
export interface PeriodSpec {
  /** It begins where this does. */
  readonly from: Phrase
  /** It ends where this ends, or with `until` where this begins. */
  readonly to: Phrase
  readonly until: boolean
  /** Both ends are midnights. */
  readonly wholeDays: boolean
}

/** `day` is set where the instant is that day's start. */
interface Bound {
  readonly instant: number
  readonly day?: number
}

interface Bounds {
  readonly start: Bound
  readonly end: Bound
}

const LONGEST_PERIOD_TEXT: number = 200

const MONTHS_IN: Partial<Record<Unit, number>> = { year: 12, quarter: 3, month: 1 }
const SECONDS_IN: Partial<Record<Unit, number>> = { hour: 3600, minute: 60, second: 1 }

/** For periods of known dates, which no calendar can put in another order. */
const ANY_CALENDAR: Calendar = { now: 0, timezone: 'UTC', weekStart: 0, fiscalYearStart: 1 }

/** Reads `2024-03`, `last 7 days`, `2023 - today` and the like, in any letter case. */
export function parsePeriod(text: string): PeriodSpec | undefined {
  if (text.length > LONGEST_PERIOD_TEXT) return undefined
  const words = text.trim().toLowerCase().replace(/\s+/g, ' ')
  const [, left = words, link, right = words] = /^(.+?) (-|to|until|till) (.+)$/.exec(words) ?? []
  const from = parsePhrase(left)
  const to = link === undefined ? from : parsePhrase(right)
  if (from === undefined || to === undefined) return undefined

  const until = link === 'until' || link === 'till'
  const startsAtMidnight = (phrase: Phrase): boolean =>
    isWholeDays(phrase) || phrase.kind === 'beginning'
  const wholeDays = startsAtMidnight(from) && (until ? startsAtMidnight(to) : isWholeDays(to))
  const spec: PeriodSpec = { from, to, until, wholeDays }
  return runsBackwards(spec) ? undefined : spec
}

function runsBackwards({ from, to }: PeriodSpec): boolean {
  const isKnown = (phrase: Phrase): boolean =>
    phrase.kind === 'days' || (phrase.kind === 'clock' && phrase.clock.offset === undefined)
  if (!isKnown(from) || !isKnown(to)) return false
  return boundsOf(to, ANY_CALENDAR).end.instant <= boundsOf(from, ANY_CALENDAR).start.instant
}

/** A range whose end has not yet passed its start, as `2090 - today`, is empty. */
export function resolvePeriod({ from, to, until }: PeriodSpec, calendar: Calendar): Period {
  const { start } = boundsOf(from, calendar)
  const end = boundsOf(to, calendar)[until ? 'start' : 'end']
  const momentOf = ({ day, instant }: Bound): Moment =>
    day === undefined ? momentAt(calendar.timezone, instant) : dayStart(calendar.timezone, day)
  return { start: momentOf(start), end: momentOf(end.instant < start.instant ? start : end) }
}

function boundsOf(phrase: Phrase, calendar: Calendar): Bounds {
  const zone = calendar.timezone
  // A query that names only known dates must not count as reading the clock.
  const isKnown = phrase.kind === 'days' || phrase.kind === 'clock'
  const now = isKnown ? 0 : Math.floor(calendar.now / 1000)
  const wall = now + offsetAt(zone, now)
  const today = dayOf(wall)
  const midnight = (day: number): Bound => ({ day, instant: startOfDay(zone, day) })
  const days = (first: number, end: number): Bounds => ({
    start: midnight(first),
    end: midnight(end),
  })
  const seconds = (instant: number, length: number): Bounds => ({
    start: { instant },
    end: { instant: instant + length },
  })

  switch (phrase.kind) {
    case 'days':
      return days(phrase.first, phrase.end)
    case 'clock':
      return seconds(instantOn(zone, phrase.day, phrase.clock), phrase.clock.hasSeconds ? 1 : 60)
    case 'units': {
      const { unit, first, end } = phrase
      const length = SECONDS_IN[unit]
      // Hours pass evenly, whatever the clock does; days and longer follow the calendar.
      if (length !== undefined) {
        return seconds(now - modulo(wall, length) + first * length, (end - first) * length)
      }
      const start = firstDayOf(unit, today, calendar)
      return days(addUnits(start, unit, first), addUnits(start, unit, end))
    }
    case 'exactly': {
      const length = SECONDS_IN[phrase.unit]
      if (length !== undefined || phrase.count === 0) {
        return seconds(now + phrase.count * (length ?? 0), 1)
      }
      const moved = addUnits(today, phrase.unit, phrase.count) - today
      return seconds(instantOf(zone, wall + moved * SECONDS_PER_DAY), 1)
    }
    case 'weekday': {
      const week = firstDayOf('week', today, calendar) + phrase.weeks * 7
      const day = week + modulo(phrase.weekday - calendar.weekStart, 7)
      return days(day, day + 1)
    }
    case 'edge': {
      const { start, end } = boundsOf(phrase.of, calendar)
      if (start.day === undefined || end.day === undefined) throw new Error('Not whole days')
      return phrase.side === 'begin' ? days(start.day, start.day + 1) : days(end.day - 1, end.day)
    }
    case 'beginning':
      return { start: midnight(0), end: { instant: startOfDay(zone, 0) + 1 } }
  }
}

function firstDayOf(unit: Unit, day: number, { weekStart }: Calendar): number {
  if (unit === 'week') return day - modulo(weekdayOf(day) - weekStart, 7)
  const months = MONTHS_IN[unit]
  if (months === undefined) return day
  const { year, month } = civilDate(day)
  return dayNumber(year, month - ((month - 1) % months), 1)
}

function addUnits(day: number, unit: Unit, count: number): number {
  const months = MONTHS_IN[unit]
  if (months !== undefined) return addMonths(day, count * months)
  return day + count * (unit === 'week' ? 7 : 1)
}
