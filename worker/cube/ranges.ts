// Cube's date ranges. Its phrases look like ours, but "2 months ago" is one day, and weeks begin on Monday.
import type { Calendar, Moment } from '../../compiler/time/calendar.ts'
import { modulo } from '../../compiler/time/civil.ts'
import { resolvePeriod } from '../../compiler/time/period.ts'
import { isWholeDays, type Phrase, parsePhrase } from '../../compiler/time/phrase.ts'
import type { Problem } from '../problem.ts'
import { userError } from './request.ts'
import type { CubeDateRange } from './schema.ts'
import { DAY_MS, readTime, type WallRange, type WrittenTime, wallAt } from './wall-time.ts'

/** When and where a query is asked. */
export type Present = Pick<Calendar, 'now' | 'timezone'>

const LONGEST_PHRASE: number = 200
const WHOLE_UNITS: RegExp = /^(today|yesterday|tomorrow|(this|last|next) (\d+ )?[a-z]+)$/
const NAMED_DAY: RegExp = /^(\d\d? [a-z]+|[a-z]+ \d\d?),? \d{4}$/

/** The finest first. */
const CLOCK_UNITS: readonly (readonly [string, number])[] = [
  ['second', 1000],
  ['minute', 60_000],
  ['hour', 3_600_000],
]

/** A time dimension's range. As in Cube, a bound with an offset becomes UTC and is then read as local. */
export function dimensionRange(range: CubeDateRange, present: Present): WallRange {
  if (typeof range === 'string') return phraseRange(range, present)
  const [from = '', to = from] = range
  return { from: boundOf(from, 'UTC').from, to: boundOf(to, 'UTC').to }
}

/** A filter's bound: a whole day, or one millisecond. There, an offset names a true instant. */
export function boundOf(text: string, zone: string): WallRange {
  const time = readTime(text)
  if (time === undefined)
    throw unreadable(text, 'a bound is a date such as 2024-03-09, or 2024-03-09T18:30:00')
  const wall = wallOf(time, zone)
  return { from: wall, to: time.isDay ? wall + DAY_MS - 1 : wall }
}

function wallOf({ wall, offsetMs }: WrittenTime, zone: string): number {
  return offsetMs === undefined ? wall : wallAt(zone, wall - offsetMs)
}

export function phraseRange(text: string, present: Present): WallRange {
  const words = text.length > LONGEST_PHRASE ? '' : text.trim().toLowerCase().replace(/\s+/g, ' ')
  const range = WHOLE_UNITS.test(words)
    ? rangeOf(parsePhrase(words), present)
    : spanOf(words, present)
  if (range !== undefined) return range
  const known = '"today", "this month", "last 7 days", "3 days ago" and "from 2 weeks ago to now"'
  throw unreadable(text, `supported are dates, and phrases such as ${known}`)
}

/** From one point to another, widened to whole days, or to the finest unit of the clock that it names. */
function spanOf(words: string, present: Present): WallRange | undefined {
  const [, first = words, last = words] = /^from (.+) to (.+)$/.exec(words) ?? []
  const [from, to] = [pointOf(first, present), pointOf(last, present)]
  if (from === undefined || to === undefined) return undefined
  const [, length = DAY_MS] = CLOCK_UNITS.find(([unit]) => words.includes(unit)) ?? []
  return { from: from - modulo(from, length), to: to - modulo(to, length) + length - 1 }
}

function pointOf(words: string, present: Present): number | undefined {
  const written = readTime(words)
  if (written !== undefined) return written.wall
  const distance = words
    .replace(/^(now|today)$/, '0 days ago')
    .replace(/^yesterday$/, '1 day ago')
    .replace(/^tomorrow$/, '1 day from now')
    .replace(/^in (.+)$/, '$1 from now')
    .replace(/^an? /, '1 ')
  return rangeOf(parsePhrase(NAMED_DAY.test(words) ? words : `exactly ${distance}`), present)?.from
}

function rangeOf(phrase: Phrase | undefined, present: Present): WallRange | undefined {
  if (phrase === undefined) return undefined
  const wholeDays = isWholeDays(phrase)
  const calendar = { ...present, weekStart: 0, fiscalYearStart: 1 }
  const { start, end } = resolvePeriod(
    { from: phrase, to: phrase, until: false, wholeDays },
    calendar,
  )
  const read = (moment: Moment, clock: keyof Moment): number =>
    Date.parse(`${moment[clock].replace(' ', 'T')}Z`)
  // The clock may change just as a run of hours ends, so its last instant is read and not the next.
  const to = wholeDays ? read(end, 'local') - 1 : wallAt(present.timezone, read(end, 'utc') - 1)
  return { from: read(start, 'local'), to }
}

function unreadable(text: string, hint: string): Problem {
  return userError('bad-date', `Can't parse date: '${text.slice(0, LONGEST_PHRASE)}'`, hint)
}
