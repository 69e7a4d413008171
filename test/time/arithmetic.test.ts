import fc from 'fast-check'
import { afterAll, expect, test } from 'vitest'
import { GRAINS } from '../../compiler/query.ts'
import { printSql } from '../../compiler/sql/printer.ts'
import {
  isClockUnit,
  periodSeries,
  shift,
  truncate,
  truncatedType,
} from '../../compiler/sql/time.ts'
import { list, operand, sql, value } from '../../compiler/sql/tree.ts'
import {
  endOf,
  floorTo,
  lengthOf,
  momentOf,
  periodsIn,
  readInstant,
  secondsIn,
  shiftInstant,
} from '../../compiler/time/arithmetic.ts'
import { createDatabase } from '../support/database.ts'

const db = await createDatabase("SET timezone = 'UTC'")
afterAll(() => db.close())

/** Clock changes, month ends and a leap day. */
const PLACES = [
  ['UTC', '2024-02-29'],
  ['UTC', '1969-12-31'],
  ['Europe/Oslo', '2024-03-31'],
  ['Europe/Oslo', '2024-10-27'],
  ['America/New_York', '2024-11-03'],
  ['America/Sao_Paulo', '2018-11-04'],
  ['America/Sao_Paulo', '2019-02-17'],
  ['America/Havana', '2022-11-06'],
  ['Asia/Kathmandu', '2021-01-01'],
  ['Australia/Lord_Howe', '2024-04-07'],
  ['Australia/Lord_Howe', '2024-10-06'],
]

const EXAMPLES = fc
  .sample(
    fc.record({
      place: fc.constantFrom(...PLACES),
      quarters: fc.oneof(fc.integer({ min: -4, max: 16 }), fc.integer({ min: -200, max: 200 })),
      micros: fc.oneof(fc.constant(0), fc.integer({ min: 0, max: 899_999_999 })),
      grain: fc.constantFrom(...GRAINS, 'hour', 'day'),
      count: fc.integer({ min: -3, max: 3 }),
      weekStart: fc.integer({ min: 0, max: 6 }),
      fiscalYearStart: fc.integer({ min: 1, max: 12 }),
    }),
    { seed: 1, numRuns: 400 },
  )
  .map(({ place: [timezone, day], quarters, micros, grain, count, ...rest }) => ({
    instant: readInstant(day, timezone) + BigInt(quarters * 900_000_000 + micros),
    calendar: { now: 0, timezone, ...rest },
    grain,
    count,
  }))

const timeAt = (instant, calendar) =>
  operand(value(momentOf(instant, 'UTC').utc, 'timestamptz'), 'timestamptz', calendar)
const startOf = (time, grain) => operand(truncate(time, grain), truncatedType(grain), time.calendar)
const run = (tree) => db.rows(printSql(tree, 'inline').sql)
const read = (text, { timezone }) =>
  text.endsWith('+00') ? readInstant(text.slice(0, -3), 'UTC') : readInstant(text, timezone)
const label = ({ instant, calendar, grain, count }) =>
  `${momentOf(instant, 'UTC').utc} ${count} ${grain} ${JSON.stringify(calendar)}`

test('instants are written, truncated and moved as in Postgres', async () => {
  for (const example of EXAMPLES) {
    const { instant, calendar, grain, count } = example
    const zone = calendar.timezone
    const time = timeAt(instant, calendar)
    const { unit } = lengthOf(grain)
    const moment = momentOf(instant, zone)
    const wall = sql`${time} at time zone ${value(zone, 'text')}`
    const columns = [time, truncate(time, grain), shift(time, count, unit), wall]
    const [[same, start, moved, local]] = await run(sql`select ${list(columns)}`)
    expect(read(same, calendar), label(example)).toBe(instant)
    expect(floorTo(instant, grain, calendar), label(example)).toBe(read(start, calendar))
    // A day's start stands for its date, which Postgres moves with no regard to the clock.
    if (floorTo(instant, 'day', calendar) === instant && !isClockUnit(grain)) {
      const [[date]] = await run(sql`select ${shift(startOf(time, 'day'), count, unit)}`)
      expect(shiftInstant(instant, lengthOf(grain, count), zone), label(example)).toBe(
        read(date, calendar),
      )
    } else if (floorTo(instant, 'day', calendar) !== instant) {
      expect(shiftInstant(instant, lengthOf(grain, count), zone), label(example)).toBe(
        read(moved, calendar),
      )
      expect(readInstant(moment.local, 'UTC'), label(example)).toBe(readInstant(local, 'UTC'))
    }
  }
})

test('periods end and are counted as in the series of Postgres', async () => {
  for (const example of EXAMPLES) {
    const { instant, calendar, grain, count } = example
    const to = instant + BigInt(secondsIn(lengthOf(grain, count + 6)).most) * 1_000_000n
    const [first, last] = [instant, to - 1n].map((it) => startOf(timeAt(it, calendar), grain))
    const { source, start } = periodSeries(first, last, grain, 'p')
    const orderBy = [{ column: 0, descending: false, nullsFirst: false }]
    const found = await run({ kind: 'select', columns: [{ sql: start }], from: source, orderBy })
    const starts = found.map(([text]) => read(text, calendar))
    expect(periodsIn(instant, to, grain, calendar), label(example)).toBe(starts.length)
    expect(floorTo(endOf(instant, grain, calendar), grain, calendar), label(example)).toBe(
      starts[1],
    )
    const end = endOf(instant, grain, calendar)
    expect(floorTo(end - 1n, grain, calendar), label(example)).toBe(starts[0])
  }
})
