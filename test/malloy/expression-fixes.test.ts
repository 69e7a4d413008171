import { afterAll, beforeAll, expect, test } from 'vitest'
import { createDatabase, type TestDatabase } from '../support/database.ts'
import { compile, refusalIn, serve, statementIn, TABLES, type Translate } from './harness.ts'

const MODEL = `source: shops is warehouse.table('shop') extend {
  measure:
    n is count()
    in_region is all(n, region)
    whether_open is exclude(n, open)
    share is n / in_region
}
source: sales is warehouse.table('sale')`

const BY_HAND = `SELECT region, open, sum(count(*)) OVER (PARTITION BY region)
  FROM shop GROUP BY 1, 2 ORDER BY 1, 2`

let database: TestDatabase
let translate: Translate

beforeAll(async () => {
  database = await createDatabase(TABLES)
  translate = serve(await compile({ 'm.malloy': MODEL }, database.schemas))
})
afterAll(() => database?.close())

async function rows(body) {
  const { sql, params } = statementIn(await translate(body))
  return database.warehouse.query(sql, params)
}

function structured(dimensions, measures) {
  const rest = { filters: [], order: [], pivot: [] }
  return { form: 'structured', dataset: 'shops', dimensions, measures, ...rest }
}

test.each(['in_region', 'whether_open', 'x is share * 0 + in_region'])(
  "%s keeps the fields that the source's measure names",
  async (measure) => {
    const malloy = `run: shops -> { group_by: region, open; aggregate: ${measure}; order_by: 1, 2 }`
    const numbers = (table) => table.map(([region, open, n]) => [region, open, Number(n)])
    expect(numbers(await rows({ malloy }))).toEqual(numbers(await database.rows(BY_HAND)))
  },
)

test('so does a structured query', async () => {
  const expected = await database.rows(BY_HAND)
  expect(await rows(structured(['region', 'open'], ['in_region']))).toEqual(expected)
  expect(await rows(structured(['region', 'open'], ['whether_open']))).toEqual(expected)
})

test('a query that does not group on the field is refused', async () => {
  const malloy = 'run: shops -> { group_by: open; aggregate: in_region }'
  expect(refusalIn(await translate({ malloy })).message).toContain('region')
  expect(refusalIn(await translate(structured(['open'], ['in_region']))).message).toContain(
    'region',
  )
})

test('a minus sign before text is refused, where stock Malloy drops the column', async () => {
  const malloy = 'run: shops -> { group_by: a is -name; aggregate: n }'
  expect(refusalIn(await translate({ malloy }))).toMatchObject({ line: 1, column: 32 })
  expect(await rows({ malloy: 'run: shops -> { aggregate: m is -n }' })).toEqual([['-4']])
})

test.each([
  ['@2024-03-10 for 1 day', 'America/New_York', '2'],
  ['@2024-03-10 02:00 for 1 hour', 'America/Chicago', undefined],
  ['@2024-03-10 08:00 for 1 hour', 'Europe/Oslo', '2'],
  ['@2024-03-31 for 1 day', 'Atlantic/Azores', '3'],
  ['@2024-02-29 21:00 for 1 hour', 'America/New_York', '1'],
  ['@2024-03-10 07:00:00[UTC] for 1 hour', 'Asia/Tokyo', '2'],
  ['sold_at.hour for 30 minutes', 'Asia/Tokyo', '3'],
])('a timestamptz in %s, in %s', async (range, timezone, id) => {
  const malloy = `run: sales -> { select: id; where: sold_at ? ${range} }`
  expect(await rows({ malloy, timezone })).toEqual(id ? [[id]] : [])
})
