import { describe, expect, test } from 'vitest'
import type { Calendar } from '../../compiler/time/calendar.ts'
import { parseMoment } from '../../compiler/time/moment.ts'
import { parsePeriod, resolvePeriod } from '../../compiler/time/period.ts'

const WEDNESDAY = Date.parse('2024-05-15T10:20:30.456Z')

function resolve(text: string, calendar: Partial<Calendar> = {}) {
  const spec = parsePeriod(text)
  if (spec === undefined) throw new Error(`"${text}" was refused`)
  const defaults = { now: WEDNESDAY, timezone: 'UTC', weekStart: 0, fiscalYearStart: 1 }
  // Through JSON, as a stored unit holds it.
  return resolvePeriod(JSON.parse(JSON.stringify(spec)), { ...defaults, ...calendar })
}

function utc(text: string, calendar: Partial<Calendar> = {}) {
  const { start, end } = resolve(text, calendar)
  return [start.utc, end.utc].map((moment) => moment.replace(' 00:00:00', ''))
}

describe('periods', () => {
  test.each([
    ['2023', '2023-01-01', '2024-01-01'],
    ['2024-03|Mar 2024|March 2024|2024/3', '2024-03-01', '2024-04-01'],
    ['2024-03-09|2024/03/09|09-03-2024|09/03/2024', '2024-03-09', '2024-03-10'],
    ['9 March 2024|March 9 2024|MAR 9, 2024', '2024-03-09', '2024-03-10'],
    ['2024-02-29', '2024-02-29', '2024-03-01'],
    ['2024-03-09 18:30|2024-03-09T18:30', '2024-03-09 18:30:00', '2024-03-09 18:31:00'],
    ['2024-03-09 18:30:00|2024-03-09T19:30:00+01:00', '2024-03-09 18:30:00', '2024-03-09 18:30:01'],
    ['now', '2024-05-15 10:20:30', '2024-05-15 10:20:31'],
    ['today| Today |this day|0 days ago', '2024-05-15', '2024-05-16'],
    ['yesterday|last day|1 day ago', '2024-05-14', '2024-05-15'],
    ['tomorrow', '2024-05-16', '2024-05-17'],
    ['this week', '2024-05-13', '2024-05-20'],
    ['this month', '2024-05-01', '2024-06-01'],
    ['this quarter', '2024-04-01', '2024-07-01'],
    ['this year', '2024-01-01', '2025-01-01'],
    ['last month|last 1 month|LAST  1 Months', '2024-04-01', '2024-05-01'],
    ['last 7 days', '2024-05-08', '2024-05-15'],
    ['last 3 months', '2024-02-01', '2024-05-01'],
    ['last 2 quarters', '2023-10-01', '2024-04-01'],
    ['last 2 hours', '2024-05-15 08:00:00', '2024-05-15 10:00:00'],
    ['last 30 minutes', '2024-05-15 09:50:00', '2024-05-15 10:20:00'],
    ['next 2 weeks', '2024-05-20', '2024-06-03'],
    ['3 days ago', '2024-05-12', '2024-05-13'],
    ['2 months ago', '2024-03-01', '2024-04-01'],
    ['2 weeks ago', '2024-05-01', '2024-05-08'],
    ['3 days from now', '2024-05-18', '2024-05-19'],
    ['exactly 3 days ago', '2024-05-12 10:20:30', '2024-05-12 10:20:31'],
    ['this month begin', '2024-05-01', '2024-05-02'],
    ['this month end', '2024-05-31', '2024-06-01'],
    ['monday last week', '2024-05-06', '2024-05-07'],
    ['beginning', '1970-01-01', '1970-01-01 00:00:01'],
    ['2024-01 - 2024-06|Jan 2024 to jun 2024', '2024-01-01', '2024-07-01'],
    ['2024-01 until 2024-06|2024-01 till 2024-06', '2024-01-01', '2024-06-01'],
    ['3 days ago to today', '2024-05-12', '2024-05-16'],
    ['2090 - today', '2090-01-01', '2090-01-01'],
  ])('%s', (spellings, start, end) => {
    for (const text of spellings.split('|')) expect(utc(text), text).toEqual([start, end])
  })

  test.each([
    ...['', 'monday', 'soon', 'constructor', '2024-Q1', 'this fiscal year', 'this 2 weeks'],
    ...['2023-02-29', '2024-13', '2024-04-31', '31/04/2024', '03/25/2024', '0000', '2024-03/09'],
    ...['2024-03-09 24:00', '2024-03-09 18:60', 'last 0 days', 'last -1 days', 'last 5000 years'],
    ...['2024-06 - 2024-05', '2024 - ', '2022 - 2023 - 2024', 'this hour end', 'ma 2024'],
  ])('"%s" is refused', (text) => {
    expect(parsePeriod(text)).toBeUndefined()
  })

  test('wholeDays says that both ends are midnights', () => {
    const whole = ['2024', 'last 7 days', 'beginning - today', 'friday next week', '2024 end']
    const partial = ['now', 'last 24 hours', 'today until now', 'beginning', 'exactly 1 day ago']
    expect([...whole, ...partial].filter((text) => parsePeriod(text)?.wholeDays)).toEqual(whole)
  })

  test('weeks begin on the first day of the week', () => {
    expect(utc('this week', { weekStart: 6 })).toEqual(['2024-05-12', '2024-05-19'])
    expect(utc('this week', { weekStart: 3 })).toEqual(['2024-05-09', '2024-05-16'])
    expect(utc('sunday this week', { weekStart: 6 })).toEqual(['2024-05-12', '2024-05-13'])
    expect(utc('sunday this week')).toEqual(['2024-05-19', '2024-05-20'])
  })

  test('a month back from the 31st is the last day of a shorter month', () => {
    const now = Date.parse('2024-03-31T08:00:00Z')
    expect(utc('exactly 1 month ago', { now })[0]).toBe('2024-02-29 08:00:00')
    expect(utc('1 month ago', { now })).toEqual(['2024-02-01', '2024-03-01'])
  })

  test("today and this hour are the zone's", () => {
    expect(resolve('today', { timezone: 'Pacific/Kiritimati' }).start).toEqual({
      utc: '2024-05-15 10:00:00',
      local: '2024-05-16 00:00:00',
    })
    expect(utc('this hour', { timezone: 'Asia/Kathmandu' })[0]).toBe('2024-05-15 10:15:00')
  })

  test('hours pass evenly through a repeated hour', () => {
    const calendar = { timezone: 'Europe/Oslo', now: Date.parse('2024-10-27T00:30:00Z') }
    expect(utc('this hour', calendar)).toEqual(['2024-10-27', '2024-10-27 01:00:00'])
    expect(utc('now', calendar)[0]).toBe('2024-10-27 00:30:00')
    expect(utc('today', calendar)).toEqual(['2024-10-26 22:00:00', '2024-10-27 23:00:00'])
  })

  test('a day with no midnight still compares with its date', () => {
    expect(resolve('2018-11-04', { timezone: 'America/Sao_Paulo' }).start).toEqual({
      utc: '2018-11-04 03:00:00',
      local: '2018-11-04 00:00:00',
    })
  })
})

describe("a filter's value", () => {
  test.each([
    ['2024-03-09T18:30:00.123456', '2024-03-09 17:30:00.123456', '2024-03-09 18:30:00.123456'],
    ['2024-03-09 18:30', '2024-03-09 17:30:00', '2024-03-09 18:30:00'],
    ['2024-07-09T23:30:00.5Z', '2024-07-09 23:30:00.500000', '2024-07-10 01:30:00.500000'],
    ['2024-03-09T18:30:00.000-0330', '2024-03-09 22:00:00', '2024-03-09 23:00:00'],
  ])('%s', (text, utc, local) => {
    expect(parseMoment(text, 'Europe/Oslo')).toEqual({ kind: 'instant', moment: { utc, local } })
  })

  test.each(['2024', '2023-02-29', '2024-03-09T25:00', '2024-03-09T10:00:00.1234567', 'today'])(
    '%s is refused',
    (text) => expect(parseMoment(text, 'UTC')).toBeUndefined(),
  )
})
