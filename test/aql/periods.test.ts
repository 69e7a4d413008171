import { afterAll, describe, expect, test } from 'vitest'
import { createDatabase } from '../support/database.ts'
import { serve } from './harness.ts'
import { ask, files, SETUP } from './sales.ts'

const database = await createDatabase(SETUP)
afterAll(() => database.close())
const served = await serve(database, files())
const settings = { timezone: 'America/New_York', week_start: 'sunday', fiscal_year_start: 4 }
const american = await serve(database, { ...files(), 'ledge.json': JSON.stringify(settings) })

const WALL_CLOCK = {
  'tick.at': "at AT TIME ZONE 'America/New_York'",
  'tick.naive': "at AT TIME ZONE 'America/New_York'",
  'tick.day': 'day::timestamp',
  'calendar.day': "at AT TIME ZONE 'America/New_York'",
}

function startOf(grain: string, time: string) {
  if (grain === 'week') return `(date_trunc('week', ${time} + '1 day') - interval '1 day')`
  if (grain !== 'fiscal_year') return `date_trunc('${grain}', ${time})`
  return `(date_trunc('year', ${time} - interval '3 months') + '3 months')`
}

/** In the SQL, `t` is a row's time, `b` the bucket's start and `e` the end of its range. */
const RANGES = [
  [
    'month',
    'relative_period(D, interval(-1 year))',
    "t >= s - interval '1 year' AND t < e - interval '1 year'",
  ],
  [
    'quarter',
    'relative_period(D, -1)',
    "t >= s - interval '3 months' AND t < e - interval '3 months'",
  ],
  ['day', 'relative_period(D, interval(-1 month))', "t::date = b - interval '1 month'"],
  ['day', 'relative_period(D, interval(1 year))', "t::date = b + interval '1 year'"],
  [
    'week',
    'relative_period(D, interval(-52 weeks))',
    "t >= s - interval '364 days' AND t < e - interval '364 days'",
  ],
  [
    'month',
    'relative_period(D, interval(-10 days))',
    "t >= s - interval '10 days' AND t < e - interval '10 days'",
  ],
  [
    'fiscal_year',
    'relative_period(D, -1)',
    "t >= s - interval '1 year' AND t < e - interval '1 year'",
  ],
  ['day', 'trailing_period(D, 7)', "t >= b - interval '6 days' AND t < e"],
  ['week', 'trailing_period(D, 4)', "t >= b - interval '21 days' AND t < e"],
  ['month', 'trailing_period(D, interval(3 months))', "t >= b - interval '2 months' AND t < e"],
  ['month', 'trailing_period(D, interval(7 days))', "t >= e - interval '7 days' AND t < e"],
  ['day', "period_to_date('week', D)", `t >= ${startOf('week', 'b')} AND t < e`],
  ['week', "period_to_date('year', D)", "t >= date_trunc('year', e - interval '1 day') AND t < e"],
  [
    'year',
    "period_to_date('month', D)",
    "t >= date_trunc('month', e - interval '1 day') AND t < e",
  ],
  ['month', "period_to_date('fiscal_year', D)", `t >= ${startOf('fiscal_year', 'b')} AND t < e`],
  [
    'month',
    "period_to_date('year', D) | relative_period(D, interval(-1 year))",
    "t >= date_trunc('year', b) - interval '1 year' AND t < e - interval '1 year'",
  ],
  [
    'month',
    "relative_period(D, interval(-1 year)) | period_to_date('year', D)",
    "t >= date_trunc('year', b) - interval '1 year' AND t < e - interval '1 year'",
  ],
]

describe.each(Object.entries(WALL_CLOCK))('periods of %s in New York', (field, wallClock) => {
  test.each(RANGES)('by %s, %s', async (grain, period, range) => {
    const measure = `sum(tick.n) | ${period.replaceAll('D', field)}`
    const by = [{ field, grain }]
    const where = [{ field, op: 'between', value: ['2023-12-20', '2024-04-09'] }]
    const expected = await database.rows(`
      WITH rows AS (SELECT ${wallClock} AS t, n FROM tick),
        buckets AS (
          SELECT DISTINCT ${startOf(grain, 't')} AS b FROM rows
          WHERE t >= '2023-12-20' AND t < '2024-04-10'
        ),
        ranges AS (
          SELECT b, greatest(b, '2023-12-20') AS s,
            least(b + '${{ quarter: '3 months', fiscal_year: '1 year' }[grain] ?? `1 ${grain}`}', '2024-04-10') AS e
          FROM buckets
        )
      SELECT b::date, (SELECT sum(n) FROM rows WHERE ${range}) FROM ranges ORDER BY b`)
    expect(await american.rows(ask(measure, { by, where }))).toEqual(expected)
  })
})

describe('hours across a change of clocks', () => {
  const HOURS = [
    ['relative_period(tick.at, -1)', "date_trunc('hour', at) = b - interval '1 hour'"],
    [
      'relative_period(tick.at, interval(-24 hours))',
      "date_trunc('hour', at) = b - interval '24 hours'",
    ],
    ['trailing_period(tick.at, 3)', "at >= b - interval '2 hours' AND at < b + '1 hour'"],
    [
      "period_to_date('day', tick.at)",
      "at >= date_trunc('day', b, 'America/New_York') AND at < b + '1 hour'",
    ],
  ]
  test.each(['2024-03-10', '2024-11-03'].flatMap((day) => HOURS.map((it) => [day, ...it])))(
    'on %s, %s',
    async (day, period, range) => {
      const query = ask(`sum(tick.n) | ${period}`, {
        by: ['tick.at | hour()'],
        where: [`tick.at matches @${day}`],
      })
      const expected = await database.rows(`
        SELECT b, (SELECT sum(n) FROM tick WHERE ${range})
        FROM (
          SELECT DISTINCT date_trunc('hour', at) AS b FROM tick
          WHERE (at AT TIME ZONE 'America/New_York')::date = '${day}'
        ) AS hours ORDER BY b`)
      expect(expected).toHaveLength(day === '2024-03-10' ? 23 : 25)
      expect(await american.rows(query)).toEqual(expected)
    },
  )
})

test('week 53 compares with the same dates a year earlier', async () => {
  const query = ask('sum(tick.n) | relative_period(tick.day, interval(-1 year))', {
    by: ['tick.day | week()'],
    where: ['tick.day matches @(2020-12-28 - 2021-01-03)'],
  })
  const expected = await database.rows(
    "SELECT '2020-12-28', sum(n) FROM tick WHERE day BETWEEN '2019-12-28' AND '2020-01-03'",
  )
  expect(await served.rows(query)).toEqual(expected)
})

const LAST_YEAR = 'relative_period(sale.day, interval(-1 year))'
const TO_DATE = "period_to_date('year', sale.day)"
const MONTH = 'sale.day | month()'
const IN_2024 = 'sale.day matches @2024'

test.each([
  [
    'the day after the 28th',
    [`total | ${LAST_YEAR}`],
    { by: ['sale.day'], where: ['sale.day matches @2024-02'] },
    '2024-02-29,2',
  ],
  [
    'no bucket and no filter',
    [
      `total | ${LAST_YEAR}`,
      `total | ${TO_DATE}`,
      `total | ${TO_DATE} | ${LAST_YEAR}`,
      `total | ${LAST_YEAR} | ${TO_DATE}`,
    ],
    {},
    '511,248,7,7',
  ],
  [
    'a where before and after',
    [`total | where(${IN_2024}) | ${LAST_YEAR}`, `total | ${LAST_YEAR} | where(${IN_2024})`],
    {},
    '248,7',
  ],
  [
    'a month picked by its number',
    [
      `total | ${TO_DATE}`,
      `total | ${TO_DATE} | ${LAST_YEAR}`,
      `total | ${LAST_YEAR} | ${TO_DATE}`,
    ],
    { where: ['year_num(sale.day) == 2024', 'month_num(sale.day) == 2'] },
    '56,3,3',
  ],
  [
    'quarters picked by their numbers',
    [`total | ${TO_DATE}`],
    { where: [IN_2024, 'quarter_num(sale.day) in [1]'] },
    '56',
  ],
  [
    'a relative date',
    [`total | ${LAST_YEAR}`, 'total | trailing_period(sale.day, interval(3 months))'],
    { where: ['sale.day matches @(last 2 months)'] },
    '4,224',
  ],
  [
    'a month defined in AQL',
    ['total | relative_period(sale.day, -1)', 'total | trailing_period(sale.month, 3)'],
    { by: ['sale.month'], where: [IN_2024] },
    '2024-01-01,∅,24 2024-02-01,24,56 2024-04-01,∅,224',
  ],
  [
    'filters that leave no range',
    ['total | trailing_period(sale.day, 1) | where(sale.day < @2024-02-01)'],
    { by: ['sale.day | year()'], where: [IN_2024, 'sale.day >= @2024-04-01'] },
    '2024-01-01,∅',
  ],
  [
    'an exact period',
    ['total | exact_period(sale.day, @(2023-02 - 2023-04))'],
    { by: [MONTH], where: [IN_2024] },
    '2024-01-01,2 2024-02-01,∅ 2024-04-01,∅',
  ],
  [
    "the calendar's periods, on the fact's date",
    [`total | ${LAST_YEAR}`, `total | ${TO_DATE}`, 'running_total(total, sale.day)'],
    { by: ['calendar.month'], where: ['calendar.year == 2024'] },
    '2024-01-01,1,24,24 2024-02-01,2,56,56 2024-04-01,4,248,248',
  ],
  [
    "the fact's periods, on the calendar's date",
    ['total | relative_period(calendar.day, -12, strict: true)'],
    { by: [MONTH], where: [IN_2024] },
    '2024-01-01,1 2024-02-01,2 2024-04-01,4',
  ],
])('%s', async (_, measures, asked, expected) => {
  expect(await served.shown(ask(measures, asked))).toBe(expected)
})

test.each([
  ['total | relative_period(sale.amount, 1)', {}, 'needs a date'],
  ['total | relative_period(sale.day, 1)', {}, 'does not group by that date'],
  ['total | relative_period(sale.day, interval(1 hour))', {}, 'cannot move a date by hours'],
  ['total | trailing_period(sale.day, interval(0 days))', {}, 'size of 1 or more'],
  [`total | ${TO_DATE}`, { by: ['month_num(sale.day)'] }, 'cannot tell which period'],
  [`total | ${LAST_YEAR}`, { by: [MONTH], where: ['calendar.year == 2024'] }, 'joined to it'],
  [`total | ${LAST_YEAR}`, { by: ['calendar.label'] }, '"calendar.label" stands for'],
])('%s is refused with %j', async (measure, asked, message) => {
  expect(await served.refusal(ask(measure, asked))).toMatchObject({
    message: expect.stringContaining(message),
    hint: expect.any(String),
    file: 'measures[0]',
  })
})
