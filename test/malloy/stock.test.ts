import { PostgresConnection } from '@malloydata/db-postgres'
import { PostgresDialect, registerDialect, SingleConnectionRuntime } from '@malloydata/malloy'
import { afterAll, beforeAll, expect, test } from 'vitest'
import type { ResultColumn } from '../../compiler/language.ts'
import { dialect } from '../../compiler/malloy/dialect.ts'
import { createDatabase, type TestDatabase } from '../support/database.ts'
import { compile, serve, statementIn, TABLES, type Translate } from './harness.ts'

const MODEL = `
  ##! experimental { composite_sources join_types }
  source: sales is warehouse.table('public.sale') extend {
    where: id != 3
    join_one: shop is warehouse.table('public.shop') on shop.id = shop_id
    dimension: size is pick 'large' when amount > 5 else 'small'
    measure: sold is amount.sum(), n is count()
    view: by_size is { group_by: size; aggregate: n; order_by: size }
  }
  source: shops is warehouse.table('public.shop') extend {
    join_many: sales is warehouse.table('public.sale') on sales.shop_id = id and sales.id != 3
    join_many: visits is warehouse.table('public.visit') on visits.shop_id = id
    join_one: facts is sales -> { group_by: shop_id; aggregate: sold } on facts.shop_id = id
  }
  source: keyed is warehouse.table('public.visit') extend { primary_key: id }
  source: either is compose(sales -> { group_by: size; aggregate: k is n }, sales extend { dimension: k is 1 })
`

const QUERIES = [
  'sales -> by_size + { aggregate: sold, mean is amount.avg(), top_amount is max(amount) }',
  'sales -> { group_by: shop.region; aggregate: part is n / all(n); order_by: region }',
  'sales -> { group_by: shop.region; nest: by_size + { aggregate: rest is exclude(n, region) }; order_by: region }',
  'sales -> { group_by: size; aggregate: n; having: n > 1; nest: ids is { group_by: id; limit: 1 }; order_by: size }',
  'sales -> { group_by: size; aggregate: n; calculate: r is rank(), c is sum_cumulative(n); order_by: n, size }',
  'sales -> { select: id; calculate: m is avg_moving(id, 1); order_by: id }',
  'sales -> { group_by: w is sold_at.week, d is day_of_week(sold_on); order_by: w }',
  `sales -> { timezone: 'Asia/Tokyo'; group_by: h is sold_at.hour, y is hour(sold_at); order_by: h }`,
  'sales -> { where: sold_at ? @2024-03; select: id, ago is days(sold_on to @2025-01-01); order_by: id }',
  `sales -> { where: sold_at ~ f'2024-03 to 2024-06' and id ~ f'>1' and size ~ f'l%'; select: id }`,
  `shops -> { where: name ~ r'^[bc]' or name ~ '%s'; select: u is upper(name), r is region ?? 'none'; order_by: u }`,
  'shops -> { group_by: region; aggregate: n is count(), s is sales.amount.sum(), a is visits.stay.avg(), v is visits.count(); order_by: region }',
  'shops -> { aggregate: d is stddev(id), k is count(visits.stay), v is visits.count() }',
  'shops -> { select: id, facts.sold; order_by: id }',
  'shops -> { select: id, pair is { a is id, b is name }; order_by: id } -> { select: pair.a, pair.b; order_by: a }',
  'shops -> { extend: { dimension: xs is [1, 2] } group_by: xs.each; aggregate: n is count(); order_by: 1 }',
  'sales -> { group_by: shop_id; nest: by_size } -> { group_by: by_size.size; aggregate: t is by_size.n.sum(); order_by: size }',
  'shops -> { index: region, name } -> { where: fieldName is not null; select: fieldName, fieldValue, weight; order_by: 1, 2 }',
  'either -> { group_by: size; aggregate: t is k.sum(); order_by: size }',
  'either -> { group_by: id; aggregate: t is k.sum(); order_by: id }',
]

let db: TestDatabase
let translate: Translate

beforeAll(async () => {
  db = await createDatabase(TABLES)
  translate = serve(await compile({ 'm.malloy': MODEL }, db.schemas))
})
afterAll(() => db.close())

async function stockRows(text: string) {
  const connection = new PostgresConnection({ name: 'warehouse', connectionString: db.url })
  registerDialect(new PostgresDialect())
  try {
    const model = new SingleConnectionRuntime({ connection }).loadModel(MODEL)
    return (await model.loadQuery(text).run({ rowLimit: 100 })).data.toObject()
  } finally {
    registerDialect(dialect)
  }
}

function asObjects(rows, columns: readonly ResultColumn[]) {
  return rows.map((row) =>
    Object.fromEntries(columns.map((column, index) => [column.name, expected(row[index], column)])),
  )
}

function expected(cell, { type, columns = [] }: ResultColumn) {
  if (cell === null) return null
  if (type === 'table')
    return asObjects(typeof cell === 'string' ? JSON.parse(cell) : cell, columns)
  if (type === 'number') return expect.closeTo(Number(cell), 6)
  return type === 'date' || type === 'datetime' ? new Date(cell) : cell
}

test.each(QUERIES)('%s gives the rows of the official runtime', async (query) => {
  const malloy = `run: ${query}`
  const { sql, columns } = statementIn(await translate({ malloy }))
  const ours = await db.warehouse.query(sql, [])
  expect(ours.length).toBeGreaterThan(0)
  expect(await stockRows(malloy)).toEqual(asObjects(ours, columns))
})

// When a release of Malloy fails one of these, its correction can go.
test.each([
  ['shops extend { join_many: v is keyed on v.shop_id = id } -> { aggregate: n is v.count() }', 4],
  ['shops -> { aggregate: n is id.sum() { where: visits.stay = 5 } }', 1],
])('%s is corrected', async (query, right) => {
  const malloy = `run: ${query}`
  const { sql } = statementIn(await translate({ malloy }))
  expect(await db.warehouse.query(sql, [])).toEqual([[`${right}`]])
  expect(Number((await stockRows(malloy))[0].n)).not.toBe(right)
})
