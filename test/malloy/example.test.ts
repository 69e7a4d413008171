import { readFileSync } from 'node:fs'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { createDatabase, type TestDatabase } from '../support/database.ts'
import { type Body, compile, serve, statementIn, type Translate } from './harness.ts'

const read = (name: string) =>
  readFileSync(new URL(`../../models/${name}`, import.meta.url), 'utf8')

let db: TestDatabase
let translate: Translate

beforeAll(async () => {
  db = await createDatabase(read('data.sql'))
  translate = serve(await compile({ 'sales.malloy': read('sales.malloy') }, db.schemas))
})
afterAll(() => db.close())

const rows = async (body: Body) => db.warehouse.query(statementIn(await translate(body)).sql, [])

test('the generated rows are the same on every run', async () => {
  expect(await db.rows('SELECT count(*) FROM shop.orders')).toEqual([['48900']])
  expect(await rows({ malloy: 'run: sales -> { aggregate: revenue }' })).toEqual([['4717247.08']])
})

test('revenue and orders by month', async () => {
  expect(await rows({ dataset: 'sales', view: 'by_month' })).toEqual(
    await db.rows(`
      SELECT date_trunc('month', ordered_at AT TIME ZONE 'UTC')::date, sum(quantity * unit_price),
        count(DISTINCT order_id)
      FROM shop.order_lines JOIN shop.orders ON orders.id = order_id GROUP BY 1 ORDER BY 1`),
  )
})
