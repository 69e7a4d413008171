import { afterAll, expect, test } from 'vitest'
import type { Filter } from '../../compiler/query.ts'
import { problemOf } from '../../worker/problem.ts'
import { createDatabase } from '../support/database.ts'
import { type Body, compile, places, refusalIn, serve, statementIn } from './harness.ts'

const db = await createDatabase(`
  SET timezone = 'UTC';
  CREATE TABLE shop (id int PRIMARY KEY, region text, opened date);
  INSERT INTO shop VALUES (1, 'north', '2020-01-05'), (2, NULL, '2022-06-01'), (3, 'south', '2020-03-01');
  CREATE TABLE sale (id int PRIMARY KEY, shop_id int, amount numeric, sold_at timestamptz);
  INSERT INTO sale VALUES
    (1, 1, 10, '2023-11-30 23:30Z'), (2, 1, 20, '2024-03-10 07:30Z'), (3, 2, 5, '2024-03-31 23:00Z'),
    (4, 2, NULL, '2024-06-15 12:00Z'), (5, 1, 7, '2024-03-10 04:10Z'), (6, 3, 1, NULL);
  ALTER TABLE sale ADD sold_on date, ADD naive timestamp;
  UPDATE sale SET sold_on = sold_at, naive = sold_at;
  CREATE TABLE visit AS SELECT i AS id, i % 2 + 1 AS shop_id, i AS stay FROM generate_series(1, 5) i;
`)
afterAll(() => db.close())

const MODEL = `
  ##! experimental { givens composite_sources }
  given: START :: date is @2024-01-01
  given: STOP :: timestamp is @2024-09-01 00:00:00
  source: sales is w.table('sale') extend {
    join_one: shop is w.table('shop') on shop.id = shop_id
    dimension: sold_month is sold_at.month, sold_year is year(sold_at), weekday is day_of_week(sold_on)
    dimension: in_spring is sold_on ? @2024-03-01 to @2024-06-01
    measure: n is count(), sold is amount.sum(), part is n / all(n), mean is sold / n
  }
  source: recent is sales extend { where: sold_on ? @2024 }
  source: tokyo is sales extend { timezone: 'Asia/Tokyo' }
  source: either is compose(sales -> { group_by: shop_id; aggregate: k is n }, sales extend { dimension: k is 1 })
  source: shops is w.table('shop') extend {
    join_many: sales on sales.shop_id = id
    join_many: visits is w.table('visit') on visits.shop_id = id
  }
`
const now = Date.parse('2024-07-10T12:00Z')
const calendar = { now, timezone: 'UTC', weekStart: 5, fiscalYearStart: 2 }
const translate = serve(await compile({ 'm.malloy': MODEL }, db.schemas), calendar)

const lines = (found) => found.map((row) => row.map(String).join('|'))
const outcome = (body: Body) => translate({ dataset: 'sales', measures: ['n'], ...body })
async function rows(body: Body) {
  const { sql, params } = statementIn(await outcome(body))
  return lines(await db.warehouse.query(sql, params))
}
const byHand = async (sql: string) => lines(await db.rows(sql))
const where = (field, op, value?): Filter => ({ field, op, value })
const filled = (field, grain, name = 'period') => ({ name, field, grain, fill: true })
const expr = (text: string) => ({ name: text, expr: text })
const MONTH = filled('sold_on', 'month')
const MONTHS = `generate_series(date '2023-11-01', '2024-06-01', '1 month') AS m`
const IN_MONTH = `date_trunc('month', sold_on) = m`

const STARTS = {
  year: `date_part('doy', d) = 1`,
  quarter: `to_char(d, 'MMDD') IN ('0101', '0401', '0701', '1001')`,
  month: `date_part('day', d) = 1`,
  week: `to_char(d, 'Dy') = 'Sat'`,
  day: 'true',
  fiscal_year: `to_char(d, 'MMDD') = '0201'`,
  fiscal_quarter: `to_char(d, 'MMDD') IN ('0201', '0501', '0801', '1101')`,
}
test.each(Object.entries(STARTS))('each %s from the first to the last', async (grain, isStart) => {
  for (const field of ['sold_at', 'naive', 'sold_on']) {
    const day = field === 'sold_on' ? field : `(sold_at AT TIME ZONE 'Europe/Oslo')::date`
    const dimensions = [filled(field, grain)]
    expect(await rows({ dimensions, measures: ['n', 'sold'], timezone: 'Europe/Oslo' })).toEqual([
      ...(await byHand(`
        WITH p AS (SELECT d::date, lead(d::date) OVER (ORDER BY d) AS next
          FROM generate_series(date '2022-01-01', '2026-01-01', '1 day') d WHERE ${isStart})
        SELECT d, count(id), CASE WHEN count(id) > 0 THEN coalesce(sum(amount), 0) END
        FROM p LEFT JOIN sale ON ${day} >= d AND ${day} < next
        WHERE next > (SELECT min(${day}) FROM sale) AND d <= (SELECT max(${day}) FROM sale)
        GROUP BY 1 ORDER BY 1`)),
      'null|1|1',
    ])
  }
})

test.each([
  ['America/New_York', '2024-03-10', 'hour', 23],
  ['America/New_York', '2024-11-03', 'hour', 25],
  ['America/New_York', '2024-03-10', 'minute', 23 * 60],
  ['Asia/Kathmandu', '2024-03-10', 'hour', 24],
  ['Australia/Lord_Howe', '2024-04-07', 'hour', 25],
  ['Australia/Lord_Howe', '2024-10-06', 'hour', 24],
])('%s on %s, by %s', async (timezone, day, grain, count) => {
  const filters = [where('sold_at', '=', day)]
  const found = await rows({ dimensions: [filled('sold_at', grain)], filters, timezone })
  expect(found).toHaveLength(count)
  expect(found).toEqual(
    await byHand(`SELECT date_trunc('${grain}', t, '${timezone}'), count(id)
      FROM generate_series(date '${day}' - 1, date '${day}' + 2, '1 min') t LEFT JOIN sale ON sold_at = t
      WHERE (t AT TIME ZONE '${timezone}')::date = '${day}' GROUP BY 1 ORDER BY 1`),
  )
})

/** `$` is the filled field. The months are written without `202`. */
const RANGES: [Filter, string][] = [
  [where('$', 'between', ['2024-02-29', '2024-05-01']), '4-02 4-03 4-04 4-05'],
  [where('$', 'matches', 'last 2 months'), '4-05 4-06'],
  [where('$', '=', '2025-01-31'), '5-01'],
  [where('$', 'in', ['2024-01-01', '2024-04-30']), '4-01 4-04'],
  [where('$', 'in', []), ''],
  [where('$', '>', '2024-04-30'), '4-05 4-06'],
  [where('$', '>', '2030-01-01'), ''],
  [{ and: [where('$', '>=', '2024-07-01'), where('$', '<', '2024-09-01')] }, '4-07 4-08'],
  [{ and: [where('$', '>=', '2024-07-20'), where('$', '<', '2024-07-10')] }, ''],
  [{ or: [where('$', 'matches', '2023-09'), where('$', '>=', '2024-05-09')] }, '3-09 4-05 4-06'],
  [{ not: where('$', '<', '2024-04-02') }, '4-04 4-05 4-06 null'],
  [{ and: ['$ ? @2024-Q1', { not: where('$', 'matches', '2024-02') }] }, '4-01 4-03'],
  [{ and: ['$ ? @2024-Q1', where('$', '!=', '2024-02-01')] }, '4-01 4-02 4-03'],
  [{ and: ['$ ? @2024-Q1', where('period', '!=', '2024-02-01')] }, '4-01 4-03'],
  [where('period', 'between', ['2024-01-15', '2024-04-01']), '4-02 4-03 4-04'],
  [{ or: [where('$', 'matches', '2025'), 'id = 2'] }, '4-03'],
  [where('$', 'is_null'), 'null'],
  ['$ ? @2024-Q3', '4-07 4-08 4-09'],
  ['$ = @2024-08', '4-08'],
  ['$ >= @2024-04-01', '4-04 4-05 4-06'],
  ['@2024-01-01 > $ and id > 0', '3-11 3-12'],
  ['$ ? @2024-01-15 for 2 months', '4-01 4-02 4-03'],
  ['$ ? @2024-01 | @2024-05', '4-01 4-05'],
  ['($ ? @2024-Q1) and not $.month = @2024-02', '4-01 4-03'],
  ['$.quarter = @2024-Q3', '4-07 4-08 4-09'],
  ['$::date >= now::date - 2 months and $::date < now::date', '4-05 4-06 4-07'],
  ['$ > @2024-04-30 10:00:00 and $ < @2024-06-01', '4-04 4-05'],
  ['year($) = 2025 and month($) % 5 = 0', '5-05 5-10'],
  ['($ ? @2024-Q1) and day_of_week($) = 1', '4-01 4-02 4-03'],
]
test.each(RANGES)('the months of %j', async (filter, expected) => {
  for (const field of ['sold_at', 'naive', 'sold_on']) {
    if (field === 'sold_on' && String(filter).includes('10:00')) continue
    const filters = [JSON.parse(JSON.stringify(filter).replaceAll('$', field))]
    const body = { dimensions: [filled(field, 'month')], filters, timezone: 'America/New_York' }
    const months = (await rows(body)).map((row) => row.replace(/^202|(-01)?\|.*/g, ''))
    expect(months.join(' '), field).toBe(expected)
  }
})

test("fields that are defined on the filled one filter it, and a source's own filter sets no range", async () => {
  const count = async (body: Body) => (await rows({ dimensions: [MONTH], ...body })).length
  expect(await count({ filters: [where('in_spring', '=', true)] })).toBe(3)
  expect(await count({ dataset: 'recent' })).toBe(4)
  const dimensions = [filled('sold_month', 'month')]
  expect(await count({ dimensions, filters: [where('sold_year', '=', 2024)] })).toBe(12)
  const filters = ['sold_on ? @2024-03', where('weekday', 'not_in', [1, 7])]
  expect(await rows({ dimensions: [filled('sold_on', 'day')], filters })).toEqual(
    await byHand(`SELECT d::date, 0 FROM generate_series(date '2024-03-01', '2024-03-31', '1 day') d
      WHERE date_part('isodow', d) < 6`),
  )
})

test('givens and the present set the range', async () => {
  const dimensions = [filled('naive', 'month')]
  const count = async (body: Body) => (await rows({ dimensions, ...body })).length
  const filters = ['naive::date >= $START and naive < $STOP']
  expect(await count({ filters })).toBe(8)
  const params = { START: '2024-05-31', STOP: '2024-08-01T00:00:01' }
  expect(await count({ filters, params, timezone: 'Asia/Tokyo' })).toBe(4)
  expect(await count({ filters: ['naive ? now.month - 1 month for 3 months'] })).toBe(3)
})

test('each combination of the other dimensions, NULL too, with totals', async () => {
  const measures = ['n', 'part', expr('all(sold, region)'), expr('exclude(n, region)')]
  const found = await rows({ dimensions: ['shop.region', MONTH], measures, filters: ['id < 6'] })
  expect(found).toEqual(
    await byHand(`SELECT region, m::date, count(sale.id), count(sale.id) * 1.0 / 5,
        sum(sum(amount)) OVER (PARTITION BY region), sum(count(sale.id)) OVER (PARTITION BY m)
      FROM shop CROSS JOIN ${MONTHS} LEFT JOIN sale ON shop_id = shop.id AND ${IN_MONTH}
      WHERE shop.id < 3 GROUP BY region, m ORDER BY 1, 2`),
  )
})

test('several filled fields are crossed', async () => {
  const dimensions = [filled('shop.opened', 'year', 'opened'), MONTH]
  expect(await rows({ dimensions, filters: ['id < 6'] })).toEqual(
    await byHand(`SELECT make_date(y, 1, 1), m::date, (SELECT count(*) FROM sale JOIN shop ON shop_id = shop.id
        WHERE date_part('year', opened) = y AND ${IN_MONTH})
      FROM generate_series(2020, 2022) y, ${MONTHS} ORDER BY 1, 2`),
  )
})

test.each(['sold_at', 'naive'])('what follows from a month of %s is computed', async (field) => {
  const dimensions = [
    filled(field, 'year', 'y'),
    filled(field, 'month'),
    { name: 'q', field, grain: 'fiscal_quarter' },
    ...[`${field}.quarter`, `month(${field})`, `${field} >= @2024-02-01`].map(expr),
  ]
  expect(await rows({ dataset: 'tokyo', dimensions, filters: ['id < 6'] })).toEqual(
    await byHand(`SELECT date_trunc('year', m)::date, m::date,
        (date_trunc('quarter', m - interval '1 month') + interval '1 month')::date,
        date_trunc('quarter', m)::date, date_part('month', m), m >= '2024-02-01',
        (SELECT count(*) FROM sale WHERE date_trunc('month', sold_at + interval '9 hours') = m)
      FROM ${MONTHS} WHERE m >= '2023-12-01' ORDER BY m`),
  )
})

test('a part that comes round in each period is crossed with it', async () => {
  const dimensions = [filled('sold_at', 'day'), expr('hour(sold_at)')]
  expect(await rows({ dimensions, filters: ['sold_at ? @2024-03-10 for 2 days'] })).toEqual([
    '2024-03-10|4|1',
    '2024-03-10|7|1',
    '2024-03-11|4|0',
    '2024-03-11|7|0',
  ])
})

test.each([
  ['count(amount)', '0'],
  ['shop.count()', '0'],
  ['n { where: id > 1 } * 2 + 1', '1'],
  ['sold { where: id > 1 }', 'null'],
  ['shop.id.sum()', 'null'],
  ['sold ?? -1', '-1'],
  ['mean', 'null'],
  ['n / n', 'null'],
  ['amount.stddev()', 'null'],
  ['max(sold_at)', 'null'],
  ["min(shop.region) ?? 'none'", 'none'],
  ['n = 0', 't'],
  ['all(n { where: id > 1 })', '0'],
])('in an added row %s is %s', async (text, value) => {
  const body = { dimensions: [MONTH], measures: [expr(text)], filters: ['sold_on ? @2024-02'] }
  expect(await rows(body)).toEqual([`2024-02-01|${value}`])
})

test('filters on measures, the order and the page come after the fill', async () => {
  const order = [{ field: 'period', direction: 'desc' }]
  const page = { dimensions: [MONTH], measures: [], order, limit: 2, offset: 1 }
  // One row past the limit is asked for.
  expect(await rows({ ...page, filters: [where('n', '=', 0)] })).toEqual([
    '2024-04-01',
    '2024-02-01',
    '2024-01-01',
  ])
  expect(await rows({ dimensions: [MONTH], filters: ['sold > 9'] })).toEqual([
    '2023-11-01|1',
    '2024-03-01|3',
  ])
  expect(await rows({ dimensions: [MONTH], measures: [] })).toHaveLength(9)
  expect(
    await rows({ dataset: 'either', dimensions: [MONTH], measures: [expr('k.sum()')] }),
  ).toHaveLength(9)
})

test('several branches are still aggregated apart', async () => {
  const body = {
    dataset: 'shops',
    dimensions: [filled('sales.sold_on', 'month')],
    measures: ['sales.n', expr('visits.stay.sum()')],
    filters: ['sales.sold_on ? @2023-11 for 8 months'],
  }
  expect(statementIn(await outcome(body)).sql).toContain('FULL JOIN')
  expect(await rows(body)).toEqual(
    await byHand(`SELECT m::date, (SELECT count(*) FROM sale WHERE ${IN_MONTH}),
      (SELECT sum(stay) FROM visit WHERE shop_id IN (SELECT shop_id FROM sale WHERE ${IN_MONTH}))
      FROM ${MONTHS} ORDER BY 1`),
  )
})

test.each<[Body, string]>([
  [{ dimensions: [MONTH, { field: 'sold_on', grain: 'day' }] }, 'dimensions[1]:1:1 bad-fill'],
  [{ dimensions: [MONTH, filled('sold_on', 'week', 'w')] }, 'dimensions[1]:1:1 bad-fill'],
  [{ dimensions: ['sold_on', MONTH] }, 'dimensions[0]:1:1 bad-fill'],
  [{ dimensions: [MONTH, expr('day(sold_on)')] }, 'dimensions[1]:1:1 bad-fill'],
  [{ dimensions: [MONTH, expr('year(sold_on) + id')] }, 'dimensions[1]:1:1 bad-fill'],
  [{ dimensions: [{ field: 'sold_on', fill: true }] }, 'dimensions[0]:1:1 bad-fill'],
  [{ filters: ["sold_on ~ f'2024'"] }, 'filters[0]:1:1 unsupported'],
  [{ measures: [expr('part { where: id > 1 }')] }, 'measures[0]:1:1 unsupported'],
  [{ measures: [expr('lag(n)')] }, 'measures[0]:1:1 aggregate-of-analytic'],
  [
    { dimensions: [filled('sold_at', 'minute')], filters: ['sold_at ? @2024'] },
    'dimensions[0]:1:1 limit',
  ],
])('%j is refused', async (body, place) => {
  expect(places([refusalIn(await outcome({ dimensions: [MONTH], ...body }))])).toEqual([place])
})

test.each<Body>([
  { dimensions: [filled('sold_at', 'minute')] },
  { dimensions: [filled('sold_at', 'minute')], filters: ['sold_at < @9999-01-01'] },
  {
    dimensions: [filled('sold_at', 'hour')],
    filters: ['sold_at < @9999-01-01'],
    timezone: 'Europe/Oslo',
  },
  { dimensions: ['id', filled('sold_on', 'day')], filters: ['sold_on ? @2000 to @2100'] },
])('the warehouse stops %j', async (body) => {
  expect(await rows(body).catch(problemOf)).toMatchObject({
    status: 413,
    code: 'limit',
    message: expect.stringMatching(/^the fill makes more than 100000 rows; filter .* dimensions$/),
  })
})
