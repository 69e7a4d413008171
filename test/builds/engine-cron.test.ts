import { expect, test } from 'vitest'
import { nextDue } from '../../registry/builds/cron.ts'

function times(expression: string, zone: string, from: string, count: number) {
  let time = Date.parse(from)
  return Array.from({ length: count }, () => {
    time = nextDue([expression], zone, time)
    return new Date(time).toISOString().slice(5, 16)
  })
}

test.each([
  ['a skipped time', '30 2 * * *', '2027-03-13T08:00Z', ['03-14T07:30', '03-15T06:30']],
  ['after the jump', '30 2 * * *', '2027-03-14T07:10Z', ['03-14T07:30', '03-15T06:30']],
  ['a repeated time', '30 1 * * *', '2027-11-06T08:00Z', ['11-07T05:30', '11-08T06:30']],
  ['within the repeat', '30 1 * * *', '2027-11-07T06:10Z', ['11-08T06:30']],
  ['hourly in autumn', '30 * * * *', '2027-11-07T05:00Z', ['11-07T05:30', '11-07T06:30']],
  ['hourly in spring', '30 * * * *', '2027-03-14T06:00Z', ['03-14T06:30', '03-14T07:30']],
  ['0 is Sunday', '0 0 * * 0', '2027-01-01T00:00Z', ['01-03T05:00', '01-10T05:00']],
  ['7 is Sunday', '0 0 * * 7', '2027-01-01T00:00Z', ['01-03T05:00']],
  ['a date or a weekday', '0 0 5 * 1', '2027-01-02T00:00Z', ['01-04T05:00', '01-05T05:00']],
  ['a nickname', '@daily', '2027-07-01T05:00Z', ['07-02T04:00']],
])('New York: %s', (_, expression, from, expected) => {
  expect(times(expression, 'America/New_York', from, expected.length)).toEqual(expected)
})

test('every minute means every minute, across a change of half an hour', () => {
  for (const start of ['2027-04-03T14:00Z', '2027-10-02T14:30Z'].map(Date.parse)) {
    for (let time = start; time < start + 7_200_000; time += 300_000) {
      expect(nextDue(['* * * * *'], 'Australia/Lord_Howe', time)).toBe(time + 60_000)
    }
  }
})

test('the earliest of several stands, and a date that never comes is never due', () => {
  expect(nextDue(['0 5 * * *', '0 3 * * *', '0 0 30 2 *'], 'UTC', 0)).toBe(3 * 3_600_000)
  expect(nextDue(['0 0 30 2 *'], 'UTC', 0)).toBeUndefined()
  expect(nextDue([], 'UTC', 0)).toBeUndefined()
})
