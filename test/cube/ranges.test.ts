import { expect, test } from 'vitest'
import { dimensionRange } from '../../worker/cube/ranges.ts'
import { wallText } from '../../worker/cube/wall-time.ts'

/** In Oslo it is Sunday 31 March 2024, 03:20:30, and the clock has just skipped an hour. */
const SPRING = '2024-03-31T01:20:30.400Z'

function resolved(range: string | string[], now = SPRING) {
  const { from, to } = dimensionRange(range, { now: Date.parse(now), timezone: 'Europe/Oslo' })
  return [wallText(from), wallText(to)]
}

test.each([
  ['Today', '2024-03-31', '2024-03-31'],
  ['yesterday', '2024-03-30', '2024-03-30'],
  ['tomorrow', '2024-04-01', '2024-04-01'],
  ['this week', '2024-03-25', '2024-03-31'],
  ['next week', '2024-04-01', '2024-04-07'],
  ['last month', '2024-02-01', '2024-02-29'],
  ['This quarter', '2024-01-01', '2024-03-31'],
  ['last year', '2023-01-01', '2023-12-31'],
  ['last 7 days', '2024-03-24', '2024-03-30'],
  ['last 2 weeks', '2024-03-11', '2024-03-24'],
  ['next 2 quarters', '2024-04-01', '2024-09-30'],
  ['3 days ago', '2024-03-28', '2024-03-28'],
  ['1 month ago', '2024-02-29', '2024-02-29'],
  ['a week ago', '2024-03-24', '2024-03-24'],
  ['in 2 days', '2024-04-02', '2024-04-02'],
  ['from 7 days ago to now', '2024-03-24', '2024-03-31'],
  ['from 2024-01-05 to 2 weeks from now', '2024-01-05', '2024-04-14'],
  ['from March 9, 2024 to yesterday', '2024-03-09', '2024-03-30'],
  ['2025-02-01', '2025-02-01', '2025-02-01'],
  [['2024-02-01'], '2024-02-01', '2024-02-01'],
  [['0001-01-01', '9999-12-31'], '0001-01-01', '9999-12-31'],
])('%j is the days from %s to %s', (range, from, to) => {
  expect(resolved(range)).toEqual([`${from}T00:00:00.000`, `${to}T23:59:59.999`])
})

test.each([
  ['this hour', SPRING, '03:00:00.000', '03:59:59.999'],
  ['last hour', SPRING, '01:00:00.000', '01:59:59.999'],
  ['last 5 minutes', SPRING, '03:15:00.000', '03:19:59.999'],
  ['this second', SPRING, '03:20:30.000', '03:20:30.999'],
  ['from 10 minutes ago to now', SPRING, '03:10:00.000', '03:20:59.999'],
  ['last hour', '2024-10-27T01:30:00Z', '02:00:00.000', '02:59:59.999'],
  [
    ['2024-03-31T08:00:00+02:00', '2024-03-31T09:30:00.25Z'],
    SPRING,
    '06:00:00.000',
    '09:30:00.250',
  ],
])('%j at %s is from %s to %s', (range, now, from, to) => {
  expect(resolved(range, now)).toEqual([from, to].map((time) => `${now.slice(0, 10)}T${time}`))
})

test.each([
  ['soon'],
  [''],
  ['last 0 days'],
  ['last fortnight'],
  ['last 99999 years'],
  ['03/04/2024'],
  ['March 2024'],
  ['from last month to now'],
  [['2024-02-30', '2024-03-01']],
  [['2024-01-01', 'today']],
])('%j is refused, and not guessed', (range) => {
  expect(() => resolved(range)).toThrow("Can't parse date: '")
})
