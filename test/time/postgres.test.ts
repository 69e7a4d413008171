import fc from 'fast-check'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { civilDate, dayNumber } from '../../compiler/time/civil.ts'
import { parseMoment } from '../../compiler/time/moment.ts'
import { parsePeriod, resolvePeriod } from '../../compiler/time/period.ts'
import { canonicalZone, offsetAt } from '../../compiler/time/zone.ts'
import { createDatabase, type TestDatabase } from '../support/database.ts'

let database: TestDatabase
beforeAll(async () => {
  database = await createDatabase("SET timezone = 'UTC'")
})
afterAll(() => database.close())

const rows = async (sql: string, params: unknown[] = []) =>
  (await database.rows(sql, params)) as string[][]

describe('zone names', () => {
  test.each([
    ['europe/oslo', 'Europe/Oslo'],
    ['Asia/Calcutta', 'Asia/Kolkata'],
    ['Asia/Kolkata', 'Asia/Kolkata'],
    ['Europe/Kiev', 'Europe/Kyiv'],
    ['US/Eastern', 'America/New_York'],
    ['cet', 'Europe/Brussels'],
    ['Etc/UTC', 'UTC'],
    ['GMT', 'UTC'],
    ['Etc/GMT+5', 'Etc/GMT+5'],
  ])('%s is %s', (name, zone) => {
    expect(canonicalZone(name)).toBe(zone)
  })

  test.each(['', '+05:30', '-08', 'UTC+3', 'BST', 'PST', 'SystemV/EST5', 'constructor', "UTC'"])(
    '"%s" is refused',
    (name) => expect(canonicalZone(name)).toBeUndefined(),
  )

  test('Postgres reads every name that we give it as we read the name that we were given', async () => {
    const fromPostgres = (await rows('SELECT name FROM pg_timezone_names')).flat()
    const given = [...Intl.supportedValuesOf('timeZone'), ...fromPostgres]
    const known = new Set(fromPostgres)
    // Either side's zone list may be a release ahead of the other's.
    const zones = [...new Set(given.map(canonicalZone))].filter((zone) => zone && known.has(zone))
    expect(zones.length).toBeGreaterThan(400)
    expect(Intl.supportedValuesOf('timeZone').filter((name) => !canonicalZone(name))).toEqual([])

    const offsets = await rows(
      `SELECT zone, extract(epoch FROM t), extract(epoch FROM (t AT TIME ZONE zone) - (t AT TIME ZONE 'UTC'))
       FROM unnest($1::text[]) zone, unnest('{2021-01-15,2021-07-15}'::timestamptz[]) t`,
      [zones],
    )
    expect(offsets.filter(([zone, at, offset]) => offsetAt(zone, +at) !== +offset)).toEqual([])
  })
})

/** Skipped and repeated hours, midnights and days, and a change of half an hour. */
const CHANGES = [
  ['Europe/Oslo', '2024-03-31'],
  ['Europe/Oslo', '2024-10-27'],
  ['America/Los_Angeles', '2024-03-10'],
  ['America/Los_Angeles', '2024-11-03'],
  ['America/Sao_Paulo', '2018-11-04'],
  ['America/Sao_Paulo', '2019-02-17'],
  ['America/Havana', '2022-11-06'],
  ['Australia/Lord_Howe', '2024-04-07'],
  ['Australia/Lord_Howe', '2024-10-06'],
  ['Pacific/Apia', '2011-12-30'],
  ['Africa/Monrovia', '1972-01-07'],
]

describe.each(CHANGES)('around the change in %s on %s', (zone, day) => {
  test('a time of day is read as Postgres reads it', async () => {
    const expected = await rows(
      `SELECT wall, (wall AT TIME ZONE $1) AT TIME ZONE 'UTC', (wall AT TIME ZONE $1) AT TIME ZONE $1
       FROM generate_series($2::timestamp - interval '1 day', $2::timestamp + interval '2 days', '15 min') wall`,
      [zone, day],
    )
    for (const [wall, utc, local] of expected) {
      expect(parseMoment(wall, zone), wall).toEqual({ kind: 'instant', moment: { utc, local } })
    }
  })

  test('a day holds the instants that Postgres groups under it', async () => {
    const expected = await rows(
      `SELECT (t AT TIME ZONE $1)::date, min(t) AT TIME ZONE 'UTC', (max(t) + '30 s') AT TIME ZONE 'UTC'
       FROM generate_series($2::timestamptz - interval '3 days', $2::timestamptz + interval '4 days', '30 s') t
       WHERE abs((t AT TIME ZONE $1)::date - $2::date) <= 1 GROUP BY 1`,
      [zone, day],
    )
    expect(expected.length).toBeGreaterThan(1)
    for (const [date, start, end] of expected) {
      const period = { start: { utc: start, local: `${date} 00:00:00` }, end: { utc: end } }
      expect(parseMoment(date, zone)).toMatchObject({ kind: 'day', period })
    }
  })
})

test("the last n units are those of Postgres's date_trunc", async () => {
  const example = fc.record({
    now: fc.integer({ min: Date.UTC(2010, 0), max: Date.UTC(2022, 0) }),
    timezone: fc.constantFrom('UTC', 'Europe/Oslo', 'Pacific/Auckland', 'Asia/Kathmandu'),
    unit: fc.constantFrom('year', 'quarter', 'month', 'week', 'day'),
    count: fc.integer({ min: 1, max: 20 }),
    weekStart: fc.integer({ min: 0, max: 6 }),
  })
  for (const { unit, count, ...calendar } of fc.sample(example, { seed: 1, numRuns: 300 })) {
    const [expected] = await rows(
      `SELECT ((present - $4::interval) AT TIME ZONE $2) AT TIME ZONE 'UTC', present
       FROM (SELECT date_trunc($3, (to_timestamp($1) AT TIME ZONE $2) - $5::interval) + $5::interval) _ (present)`,
      [
        calendar.now / 1000,
        calendar.timezone,
        unit,
        unit === 'quarter' ? `${count * 3} months` : `${count} ${unit}s`,
        `${unit === 'week' ? calendar.weekStart : 0} days`,
      ],
    )
    const spec = parsePeriod(`last ${count} ${unit}s`)
    const period = spec && resolvePeriod(spec, { ...calendar, fiscalYearStart: 1 })
    expect([period?.start.utc, period?.end.local]).toEqual(expected)
  }
})

test("days are numbered as Postgres numbers them, over all of its dates' range", async () => {
  const dates = await rows(
    `SELECT n, extract(year FROM day), extract(month FROM day), extract(day FROM day)
     FROM (SELECT generate_series(-2440000, 100000000, 99991) UNION SELECT generate_series(10900, 11400)) _ (n),
       LATERAL (SELECT date '1970-01-01' + n) __ (day)`,
  )
  for (const [days, era, month, day] of dates.map((row) => row.map(Number))) {
    const year = era < 0 ? era + 1 : era
    expect([civilDate(days), dayNumber(year, month, day)]).toEqual([{ year, month, day }, days])
  }
})

test('Postgres reads the ends of the first and last days', async () => {
  const first = parseMoment('0001-01-01', 'Etc/GMT-1')
  const last = parseMoment('9999-12-31', 'Etc/GMT-1')
  if (first?.kind !== 'day' || last?.kind !== 'day') throw new Error('A day was refused')
  expect(
    await rows("SELECT $1::timestamp + '1 hour', $2::date - 1", [
      first.period.start.utc,
      last.period.end.local,
    ]),
  ).toEqual([['0001-01-01 00:00:00', '9999-12-31']])
})
