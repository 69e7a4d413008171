import { afterAll, beforeAll, expect, test } from 'vitest'
import type { Filter } from '../../compiler/query.ts'
import { createDatabase, type TestDatabase } from '../support/database.ts'
import {
  type Body,
  compile,
  places,
  refusalIn,
  serve,
  statementIn,
  TABLES,
  type Translate,
} from './harness.ts'

const MODEL = `
  ##! experimental { access_modifiers givens composite_sources }
  given: FLOOR :: number is 0
  source: shops is w.table('shop') extend { private dimension: secret is name }
  source: sales is w.table('sale') extend {
    join_one: shop is shops on shop.id = shop_id
    dimension: d1 is id, \`a.b\` is id, sold_month is sold_at.month, is_high is id > $FLOOR
    measure:
      n is count()
      # currency label="Takings"
      sold is amount.sum()
      part is n / all(n)
  }
  source: tokyo is sales extend { timezone: 'Asia/Tokyo' }
  source: odd is w.table('odd') extend { dimension: pair is { a is big } }
  source: kinds is w.sql("select 0.15::real as r, 'a'::char(3) as c, '5%_\\\\'::text as t")
  source: either is compose(sales -> { group_by: shop_id; aggregate: k is n }, sales extend { dimension: k is 1 })
`

let db: TestDatabase
let translate: Translate

beforeAll(async () => {
  db = await createDatabase(TABLES)
  const now = Date.parse('2024-04-02T12:00Z')
  const calendar = { now, timezone: 'UTC', weekStart: 5, fiscalYearStart: 4 }
  translate = serve(await compile({ 'm.malloy': MODEL }, db.schemas), calendar)
})
afterAll(() => db.close())

async function rows(body: Body) {
  const { sql, params } = statementIn(await translate({ dataset: 'sales', ...body }))
  return (await db.warehouse.query(sql, params)).map((row) => row.map(String).join('|'))
}

const where = (field, op, value?): Filter => ({ field, op, value })

test.each<[Filter, string, string?]>([
  [where('amount', '=', '10.000000000001'), '12'],
  [where('amount', '>', '123456789012345678.4'), '3'],
  [where('amount', '!=', -2), '1235'],
  [where('id', '<', 2.5), '12'],
  [where('id', 'in', [1, 2.5, 4]), '14'],
  [where('id', 'between', [2, 3]), '23'],
  [where('id', 'in', []), ''],
  [where('id', 'not_in', []), '12345'],
  [where('shop_id', 'not_in', [1, 2]), '45'],
  [where('shop_id', 'not_in', [1, null]), '34'],
  [where('shop.name', 'in', ["it's", '"}\\', 'NULL']), '12'],
  [where('shop.name', '>=', 'c'), '124'],
  [where('shop.name', 'contains', "T'"), '12'],
  [where('shop.name', 'starts_with', '_'), ''],
  [where('shop.name', 'ends_with', 'S'), '12'],
  [where('shop.open', '!=', true), '345'],
  [where('shop.region', 'is_null'), '45'],
  [where('sold_at', 'is_not_null'), '1234'],
  [where('sold_at', '=', '2024-02-29'), '1', 'America/New_York'],
  [where('sold_at', '<=', '2024-03-31'), '12', 'Europe/Oslo'],
  [where('sold_at', '>', '2024-03-10'), '34'],
  [
    where('sold_at', 'in', ['2024-03-01T02:30:00.123456Z', '2024-03-10T02:30-05:00', '2024-11-03']),
    '124',
  ],
  [where('sold_on', 'in', ['2024-03-01', '2024-03-31']), '13', 'Pacific/Auckland'],
  [where('sold_on', '>', '2024-03-10T00:00+09:00'), '34'],
  [where('sold_on', 'matches', 'last month'), '123', 'Europe/Oslo'],
  [where('sold_at', 'matches', 'last month'), '12', 'Europe/Oslo'],
  [where('sold_month', '=', '2024-04-01'), '3', 'Europe/Oslo'],
  [{ not: { or: ['amount < 0 -- a loss', { and: [where('shop_id', '=', 1), 'id = 1'] }] } }, '235'],
  [{ and: ['id = 1 or id = 2', 'id != 1'] }, '2'],
  [{ or: [] }, ''],
])('the filter %j keeps %s', async (filter, ids, timezone) => {
  expect((await rows({ dimensions: ['id'], filters: [filter], timezone })).join('')).toBe(ids)
})

test.each([
  ['year', '2024-01-01'],
  ['quarter', '2024-01-01'],
  ['month', '2024-02-01'],
  ['week', '2024-02-24'],
  ['day', '2024-02-29'],
  ['hour', '2024-03-01 02:00:00+00'],
  ['minute', '2024-03-01 02:30:00+00'],
  ['fiscal_year', '2023-04-01'],
  ['fiscal_quarter', '2024-01-01'],
] as const)('the grain %s', async (grain, start) => {
  const dimensions = [{ field: 'sold_at', grain }]
  expect((await rows({ dimensions, timezone: 'America/New_York' }))[0]).toBe(start)
})

test.each<[Body, string[]]>([
  [{ measures: ['n', 'sold'], filters: ['id > 9'] }, ['0|0']],
  [{ dimensions: ['shop.region'] }, ['north', 'null']],
  [{ dimensions: ['d1', 'a.b'], limit: 1, offset: 2 }, ['3|3', '4|4']],
  [
    { dimensions: ['shop_id'], order: [{ field: 'shop_id', direction: 'desc' }] },
    ['3', '2', '1', 'null'],
  ],
  [
    { dimensions: ['shop_id'], order: [{ field: 'shop_id', nulls: 'first' }] },
    ['null', '1', '2', '3'],
  ],
  [
    { dimensions: ['shop_id'], measures: ['n'], order: [{ field: 'n' }] },
    ['2|1', '3|1', 'null|1', '1|2'],
  ],
  [{ dimensions: ['shop_id'], filters: [where('n', '>', 1)] }, ['1']],
  [{ dimensions: ['shop_id'], filters: ['part > 0.3'] }, ['1']],
  [
    {
      dimensions: ['shop.region', { name: 'my shop', field: 'shop_id' }],
      measures: [
        { name: 'r', expr: 'all(n, region)' },
        { name: 'x', expr: 'exclude(n, `my shop`)' },
      ],
    },
    ['north|1|3|3', 'north|2|3|3', 'null|3|2|2', 'null|null|2|2'],
  ],
  [
    {
      dimensions: [
        { name: 'id', expr: 'id > 2' },
        { name: 'n', expr: 'id > 4' },
      ],
      measures: [{ name: 's', expr: 'id.sum()' }],
      filters: ['id > 1', 'n > 0'],
    },
    ['f|f|2', 't|f|7', 't|t|5'],
  ],
  [
    { dimensions: ['shop_id'], filters: [{ or: ['count() > 1', where('shop_id', '=', 3)] }] },
    ['1', '3'],
  ],
  [
    { dimensions: ['shop_id'], measures: [{ name: 'x', expr: 'all(n)' }], filters: ['n > 1'] },
    ['1|5'],
  ],
  [
    {
      dimensions: [{ name: 'y', field: 'sold_on', grain: 'month' }],
      filters: [where('y', '>', '2024-03-02')],
    },
    ['2024-11-01'],
  ],
  [
    {
      dimensions: [{ name: 'm', expr: 'sold_at.month' }],
      timezone: 'Europe/Oslo',
      filters: ['id = 3'],
    },
    ['2024-04-01'],
  ],
  [{ dimensions: ['is_high'], measures: ['n'], params: { FLOOR: 3 } }, ['f|3', 't|2']],
  [
    {
      dataset: 'tokyo',
      dimensions: ['sold_month'],
      filters: [where('sold_at', '=', '2024-04-01')],
    },
    ['2024-04-01'],
  ],
  [
    {
      dataset: 'odd',
      dimensions: ['big', 'doc', 'marks'],
      filters: [where('code', 'ends_with', '01')],
    },
    ['9007199254740993|{"a": [1]}|[9007199254740993, 1]'],
  ],
  [
    {
      dataset: 'odd',
      dimensions: ['pair', 'pair.a'],
      filters: [where('big', '<', '9007199254740993')],
    },
    ['[["2"]]|2'],
  ],
  [
    {
      dataset: 'odd',
      dimensions: ['marks.each'],
      filters: [where('naive', '=', '2023-12-31')],
      timezone: 'America/Lima',
    },
    ['1', '9007199254740993'],
  ],
  [
    {
      dataset: 'odd',
      dimensions: ['big'],
      filters: [where('marks', 'is_not_null'), where('doc', '!=', 1)],
    },
    ['2', '9007199254740993'],
  ],
  [
    {
      dataset: 'kinds',
      dimensions: ['r'],
      filters: [
        where('r', '=', 0.15),
        where('r', 'in', [0.15, 1]),
        where('c', '=', 'a '),
        where('t', 'contains', '%_\\'),
      ],
    },
    ['0.15'],
  ],
  [
    {
      dataset: 'either',
      measures: [{ name: 'k', expr: 'k.sum()' }],
      filters: [where('id', '>', 1)],
    },
    ['4'],
  ],
])('%j', async (body, expected) => {
  expect(await rows(body)).toEqual(expected)
})

test('columns have any name, and the label and format of their field', async () => {
  const name = `"\`'\n${'é'.repeat(200)}`
  const body = {
    dataset: 'sales',
    dimensions: [{ name: 'sold', field: 'shop.region' }],
    measures: [{ name, field: 'sold' }],
  }
  expect(statementIn(await translate(body)).columns).toEqual([
    { name: 'sold', type: 'text', label: 'Region', format: null },
    { name, type: 'number', label: 'Takings', format: '[$$]#,###0.00' },
  ])
  expect((await rows({ ...body, order: [{ field: name }] }))[0]).toBe('null|-2.000000000000')
})

test('values stay out of the SQL', async () => {
  const filters = [where('shop.name', '=', 'needle')]
  const { sql, params } = statementIn(
    await translate({ dataset: 'sales', measures: ['n'], filters }),
  )
  expect(sql).not.toContain('needle')
  expect(params).toEqual(['needle'])
})

test.each<[Body, string]>([
  [{ filters: ['true) } -> { select: x is (1'] }, 'filters[0]:1:5 syntax'],
  [{ filters: ["'😀' = ')'), x is (true"] }, 'filters[0]:1:11 syntax'],
  [{ filters: ['id >'] }, 'filters[0]:1:5 syntax'],
  [{ filters: ['true /* open'] }, 'filters[0]:1:7 syntax'],
  [
    { filters: [{ or: ['true', 'id > 1 and\n  amont > 1'] }] },
    'filters[0].or[1]:2:3 unknown-field',
  ],
  [{ filters: ['id'] }, 'filters[0]:1:1 wrong-type'],
  [{ filters: ["sql_boolean('true')"] }, 'filters[0]:1:1 forbidden'],
  [{ filters: [where('id', '=', '1 or true')] }, 'filters[0]:1:1 wrong-type'],
  [{ filters: [where('id', 'contains', '1')] }, 'filters[0]:1:1 wrong-type'],
  [{ filters: [where('sold_on', 'matches', 'soon')] }, 'filters[0]:1:1 bad-date'],
  [{ filters: [{ or: ['n > 1', 'id > 1'] }] }, 'filters[0].or[1]:1:1 wrong-level'],
  [{ dimensions: ['n'] }, 'dimensions[0]:1:1 wrong-level'],
  [{ measures: [{ name: 'x', expr: 'id + 1' }] }, 'measures[0]:1:1 wrong-level'],
  [{ dimensions: ['shop'] }, 'dimensions[0]:1:1 unknown-field'],
  [{ dimensions: [{ field: 'id', grain: 'day' }] }, 'dimensions[0]:1:1 wrong-type'],
  [{ pivot: ['n'] }, 'pivot:1:1 unknown-column'],
  [{ order: [{ field: 'id' }] }, 'order[0]:1:1 unknown-column'],
])('%j is refused', async (body, place) => {
  const refusal = refusalIn(await translate({ dataset: 'sales', measures: ['n'], ...body }))
  expect(places([refusal])).toEqual([place])
})

test('a pivot leaves the answer as it is', async () => {
  const body = { dataset: 'sales', dimensions: ['shop_id', 'shop.region'], measures: ['part'] }
  expect(await rows({ ...body, pivot: ['shop.region'] })).toEqual(await rows(body))
})

test('hints name public fields alone', async () => {
  const refusal = async (item) =>
    refusalIn(await translate({ dataset: 'sales', dimensions: [item] }))
  expect((await refusal('shop.regoin')).hint).toContain('"shop.region"')
  expect((await refusal('shop.secret')).code).toBe('unknown-field')
  for (const item of [
    'shop.secre',
    { name: 'x', expr: 'shop.secre' },
    { name: 'x', expr: 'shop.secret' },
  ]) {
    expect((await refusal(item)).hint ?? '').not.toContain('secret')
  }
})
