// How the JSON operators read their values, whatever the dataset's language.
import type { ValueType } from './catalog.ts'
import { Mistake } from './mistake.ts'
import type { Condition, Scalar } from './query.ts'
import type { Calendar, Period } from './time/calendar.ts'
import { type ParsedMoment, parseMoment } from './time/moment.ts'
import { parsePeriod, resolvePeriod } from './time/period.ts'

export const NUMBER: RegExp = /^-?\d{1,400}(\.\d{1,400})?([eE][+-]?\d{1,3})?$/
const OFFSET: RegExp = /(?<=:\d\d(?:[.,]\d+)?) ?(Z|[+-]\d\d(:?\d\d)?)$/i

const SPELLINGS: Readonly<Partial<Record<ValueType, string>>> = {
  text: 'write it as a JSON string',
  date: 'write 2024-03-09, or use "matches" for a period',
  datetime: 'write 2024-03-09 or 2024-03-09T18:30:00Z, or use "matches" for a period',
}

export function valuesOf({ value }: Condition): readonly Scalar[] {
  if (value === undefined) return []
  return typeof value === 'object' && value !== null ? value : [value]
}

export function wrongValue(value: Scalar, type: ValueType, described: string): Mistake {
  const message = `the value ${JSON.stringify(value).slice(0, 80)} is not ${described}`
  return new Mistake(undefined, 'wrong-type', message, SPELLINGS[type])
}

/** A date is never shifted, so a time given for one counts as it is written. */
export function timeValue(text: string, forDate: boolean, zone: string): ParsedMoment | undefined {
  return parseMoment(forDate ? text.replace(OFFSET, '') : text, zone)
}

export function periodValue(text: string, calendar: Calendar): Period {
  const spec = parsePeriod(text)
  if (spec) return resolvePeriod(spec, calendar)
  throw new Mistake(
    undefined,
    'bad-date',
    `"${text.slice(0, 80)}" is not a date or a period`,
    'periods look like 2024, 2024-03, 2024-03-09, 2024-01 - 2024-06, today or last 7 days',
  )
}

/** For `contains`, `starts_with` and `ends_with`, which take their text literally. */
export function likePattern(op: string, value: Scalar): string {
  const escaped = String(value).replace(/[\\%_]/g, '\\$&')
  return `${op === 'starts_with' ? '' : '%'}${escaped}${op === 'ends_with' ? '' : '%'}`
}
