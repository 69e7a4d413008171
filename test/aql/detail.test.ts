import { afterAll, expect, test } from 'vitest'
import { parseQuery } from '../../compiler/api/query-schema.ts'
import { buildTables, translator } from '../planner/built.ts'
import { createDatabase } from '../support/database.ts'
import { compile, serve } from './harness.ts'
import { ask, files, SETUP } from './sales.ts'

const FILES = files(
  `dimension cohort {
    type: 'date'
    definition: @aql min(sale.day | month()) | dimensionalize(sale.buyer) ;;
  }`,
  `dimension spent { model: shop type: 'number' definition: @aql total | dimensionalize(shop.id) ;; }
  dimension place { model: shop type: 'number' definition: @aql rank(order: shop.spent | desc()) ;; }
  pre_aggregate monthly {
    dimension month { for: r(sale.day) time_granularity: 'month' }
    dimension shop_id { for: r(sale.shop_id) }
    measure total { for: r(sale.amount) aggregation_type: 'sum' }
    persistence: FullPersistence { schema: 'public' }
  }`,
)

const database = await createDatabase(SETUP)
afterAll(() => database.close())
const served = await serve(database, FILES)
const { version } = await compile(FILES, database.schemas)
const built = await buildTables(database, version, 'public')
const translate = translator(version)

const BUT_B = { by: ['shop.region', 'shop.name'], where: ['shop.name != "b"'] }

test.each([
  ['total | of_all(shop)', BUT_B, 'east,a,511 west,c,511'],
  ['total | of_all(shop, keep_filters: true)', BUT_B, 'east,a,365 west,c,365'],
  ['total | keep_grains(shop.region)', BUT_B, 'east,a,95 west,c,288'],
  ['median(sale.amount) | of_all(shop.name)', BUT_B, 'east,a,6 west,c,144'],
  ['count_distinct(sale.buyer) | of_all(shop.name)', BUT_B, 'east,a,2 west,c,1'],
  ['sum(shop.spent)', { by: ['shop.place'] }, '1,288 2,77 3,18 4,∅'],
  ['total', { by: ['shop.name'], where: ['shop.place == 2', 'sale.day matches @2024'] }, 'a,72'],
  [
    'total',
    { by: ['sale.cohort'], where: ['sale.day matches @2024-01'] },
    '2023-01-01,16 2023-02-01,8',
  ],
])('%s with %j', async (measure, asked, expected) => {
  expect(await served.shown(ask(measure, asked))).toBe(expected)
})

test.each([
  'running_total!(total)',
  'total | relative_period(sale.day, interval(-1 year))',
  'total | trailing_period(sale.day, 3)',
  "total | period_to_date('year', sale.day)",
  'total | exact_period(sale.day, @2023)',
  'total | of_all(shop)',
])('%s reads the rollup alone', async (measure) => {
  const body = ask(measure, {
    by: ['sale.day | month()', 'shop.name'],
    where: ['sale.day matches @2024'],
  })
  const query = parseQuery(JSON.stringify({ dataset: 'd', ...body }))
  const outcome = query.ok === true ? await translate(query.value, built) : query
  if (outcome.ok === false) throw new Error(JSON.stringify(outcome.diagnostics))
  const { sql, params } = outcome.value
  expect(sql).toContain('built d.monthly')
  expect(sql).not.toMatch(/(from|join) sale /)
  expect(await database.run(sql, params)).toEqual(await served.rows(body))
})
