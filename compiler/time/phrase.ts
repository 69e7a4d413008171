import { dayNumber, existingDay, WEEKDAYS } from './civil.ts'
import { type Clock, parseClock } from './moment.ts'

export const TIME_UNITS = [
  'year',
  'quarter',
  'month',
  'week',
  'day',
  'hour',
  'minute',
  'second',
] as const
export type Unit = (typeof TIME_UNITS)[number]

/** A period that is not a range of two. */
export type Phrase =
  /** Known days, by their numbers; `end` is excluded. */
  | { readonly kind: 'days'; readonly first: number; readonly end: number }
  /** One minute or one second of a known day. */
  | { readonly kind: 'clock'; readonly day: number; readonly clock: Clock }
  /** Whole units, counted from the one that holds the present; `end` is excluded. */
  | { readonly kind: 'units'; readonly unit: Unit; readonly first: number; readonly end: number }
  /** The second that is this many units from the present. */
  | { readonly kind: 'exactly'; readonly unit: Unit; readonly count: number }
  /** A day of the week that is this many weeks from the present one. 0 is Monday. */
  | { readonly kind: 'weekday'; readonly weekday: number; readonly weeks: number }
  /** The first or the last day of a period of whole days. */
  | { readonly kind: 'edge'; readonly of: Phrase; readonly side: 'begin' | 'end' }
  | { readonly kind: 'beginning' }

const MONTHS: readonly string[] = [
  'january',
  'february',
  'march',
  'april',
  'may',
  'june',
  'july',
  'august',
  'september',
  'october',
  'november',
  'december',
]

/** About a thousand years, which keeps every period inside the years 1 to 9999. */
const MAX_COUNT: Readonly<Record<Unit, number>> = {
  year: 1000,
  quarter: 4000,
  month: 12_000,
  week: 52_000,
  day: 365_000,
  hour: 8_760_000,
  minute: 525_600_000,
  second: 31_536_000_000,
}

const WORDS: ReadonlyMap<string, Phrase> = new Map<string, Phrase>([
  ['now', { kind: 'exactly', unit: 'second', count: 0 }],
  ['yesterday', { kind: 'units', unit: 'day', first: -1, end: 0 }],
  ['today', { kind: 'units', unit: 'day', first: 0, end: 1 }],
  ['tomorrow', { kind: 'units', unit: 'day', first: 1, end: 2 }],
  ['beginning', { kind: 'beginning' }],
])

/** Day first, as in `09/03/2024`, unless the year is. */
const DATE_FORMS: readonly RegExp[] = [
  /^(?<year>\d{4})$/,
  /^(?<year>\d{4})[-/](?<month>\d\d?)$/,
  /^(?<month>[a-z]+),? (?<year>\d{4})$/,
  /^(?<year>\d{4})([-/])(?<month>\d\d?)\2(?<day>\d\d?)(?:[t ](?<clock>.+))?$/,
  /^(?<day>\d\d?)([-/])(?<month>\d\d?)\2(?<year>\d{4})(?: (?<clock>.+))?$/,
  /^(?<day>\d\d?) (?<month>[a-z]+),? (?<year>\d{4})(?: (?<clock>.+))?$/,
  /^(?<month>[a-z]+) (?<day>\d\d?),? (?<year>\d{4})(?: (?<clock>.+))?$/,
]

/** `text` is in lower case, with single spaces. */
export function parsePhrase(text: string): Phrase | undefined {
  const [, whole = text, side] = /^(.+) (begin|end)$/.exec(text) ?? []
  const phrase = WORDS.get(whole) ?? parseDate(whole) ?? parseRun(whole) ?? parseDistance(whole)
  if (side !== 'begin' && side !== 'end') return phrase ?? parseWeekday(text)
  return phrase && isWholeDays(phrase) ? { kind: 'edge', of: phrase, side } : undefined
}

export function isWholeDays(phrase: Phrase): boolean {
  if (phrase.kind === 'units') return TIME_UNITS.indexOf(phrase.unit) <= TIME_UNITS.indexOf('day')
  return phrase.kind === 'days' || phrase.kind === 'weekday' || phrase.kind === 'edge'
}

function parseDate(text: string): Phrase | undefined {
  const parts = DATE_FORMS.find((form) => form.test(text))?.exec(text)?.groups
  if (parts === undefined) return undefined
  const year = Number(parts.year)
  const month = parts.month === undefined ? 1 : monthNumber(parts.month)
  const first = existingDay(year, month, Number(parts.day ?? 1))
  if (first === undefined) return undefined

  if (parts.clock !== undefined) {
    const clock = parseClock(parts.clock)
    return clock?.fraction === '' ? { kind: 'clock', day: first, clock } : undefined
  }
  if (parts.day !== undefined) return { kind: 'days', first, end: first + 1 }
  const months = parts.month === undefined ? 12 : 1
  return { kind: 'days', first, end: dayNumber(year, month + months, 1) }
}

/** 0 for a word that is no month. */
function monthNumber(text: string): number {
  return /^\d/.test(text) ? Number(text) : indexOfName(MONTHS, text) + 1
}

/** A name may be cut down to three letters. */
function indexOfName(names: readonly string[], word: string): number {
  return word.length < 3 ? -1 : names.findIndex((name) => name.startsWith(word))
}

function unitOf(word: string | undefined, count: number): Unit | undefined {
  const unit = TIME_UNITS.find((name) => word === name || word === `${name}s`)
  return unit !== undefined && count <= MAX_COUNT[unit] ? unit : undefined
}

/** `this week`, `last 7 days`, `next month`. */
function parseRun(text: string): Phrase | undefined {
  const [, which, digits, word] = /^(this|last|next) (?:(\d+) )?([a-z]+)$/.exec(text) ?? []
  const count = Number(digits ?? 1)
  const unit = unitOf(word, count)
  if (unit === undefined || count === 0) return undefined
  if (which === 'last') return { kind: 'units', unit, first: -count, end: 0 }
  if (which === 'next') return { kind: 'units', unit, first: 1, end: count + 1 }
  return digits === undefined ? { kind: 'units', unit, first: 0, end: 1 } : undefined
}

/** `3 days ago`, `exactly 2 hours from now`. */
function parseDistance(text: string): Phrase | undefined {
  const [, exactly, digits, word, direction] =
    /^(exactly )?(\d+) ([a-z]+) (ago|from now)$/.exec(text) ?? []
  const unit = unitOf(word, Number(digits))
  if (unit === undefined) return undefined
  const count = direction === 'ago' ? 0 - Number(digits) : Number(digits)
  if (exactly !== undefined) return { kind: 'exactly', unit, count }
  // Alone among the units, weeks count from today and not from their own start.
  if (unit === 'week') return { kind: 'units', unit: 'day', first: count * 7, end: count * 7 + 7 }
  return { kind: 'units', unit, first: count, end: count + 1 }
}

/** `monday last week`. */
function parseWeekday(text: string): Phrase | undefined {
  const [, name = '', which = ''] = /^([a-z]+) (last|this|next) week$/.exec(text) ?? []
  const weekday = indexOfName(WEEKDAYS, name)
  const weeks = ['last', 'this', 'next'].indexOf(which) - 1
  return weekday < 0 ? undefined : { kind: 'weekday', weekday, weeks }
}
