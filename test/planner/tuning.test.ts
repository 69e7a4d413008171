/** What the property tests cannot see: how often a table is read, last digits, and rows that fail. */

import { afterAll, expect, test } from 'vitest'
import { createDatabase } from '../support/database.ts'
import { compile, translator } from './built.ts'
import { PLAIN_QUESTION } from './generate/pre-aggregates.ts'

const database = await createDatabase(`
  set timezone = 'UTC';
  create table buyer as select * from (values (1, 'north'), (2, 'south')) as it (id, region);
  create table sale as select * from (values
    (date '2022-03-05', 1, 10.0, 1e16::float8, 'unknown'),
    (date '2023-03-05', 2, 20.0, 1, '7'),
    (date '2023-03-25', 1, 30.0, -1e16, '8'),
    (date '2023-04-01', 9, 40.0, 1, '9'),
    (date '2023-04-02', null, 100.0, 0, '1')
  ) as it (sold_on, buyer_id, amount, weight, code)`)
afterAll(() => database.close())

const { version } = await compile(
  database,
  `Model buyer {
    type: 'table'
    table_name: 'buyer'
    dimension id { type: 'number' }
    dimension region { type: 'text' }
  }
  Model sale {
    type: 'table'
    table_name: 'sale'
    dimension sold_on { type: 'date' }
    dimension buyer_id { type: 'number' }
    dimension amount { type: 'number' }
    dimension weight { type: 'number' }
    dimension points { type: 'number' definition: @sql cast({{ #SOURCE.code }} as integer) ;; }
  }
  Dataset world {
    data_source_name: 'warehouse'
    models: [buyer, sale]
    relationships: [relationship(sale.buyer_id > buyer.id, true)]
  }`,
)
const statementOf = translator(version)

async function ask(dimensions: string, measures: string, filters = '') {
  const aql = `explore { dimensions { ${dimensions} } measures { ${measures} } filters { ${filters} } }`
  const statement = await statementOf({ ...PLAIN_QUESTION, dataset: 'world', aql, pivot: [] })
  if (!statement.ok) throw new Error(JSON.stringify(statement.diagnostics))
  const { sql, params } = statement.value
  const plan = await database.rows(`explain ${sql}`, params)
  const rows = await database.run(sql, params)
  return { rows, reads: plan.filter(([line]) => line.includes('Scan on sale')).length }
}

const MONTH = 'sale.sold_on | month()'
const YEAR_BEFORE = 'relative_period(sale.sold_on, interval(-1 year))'
const IN_2023 = 'sale.sold_on matches @2023'

test('a total beside its parts reads the table once', async () => {
  const total = 'b: sum(sale.amount) | of_all(buyer.region)'
  expect(await ask('buyer.region', `a: sum(sale.amount), ${total}`)).toEqual({
    reads: 1,
    rows: [
      ['north', '40.0', '200.0'],
      ['south', '20.0', '200.0'],
      [null, '140.0', '200.0'],
    ],
  })
})

test('a row that is in two groups counts once in their total', async () => {
  const { rows } = await ask(MONTH, 'a: count(buyer.id), b: count(buyer.id) | of_all(sale.sold_on)')
  expect(rows).toEqual([
    ['2022-03-01', '1', '2'],
    ['2023-03-01', '2', '2'],
  ])
})

test('a year beside the one before reads the table once', async () => {
  const measures = `a: sum(sale.amount), b: sum(sale.amount) | ${YEAR_BEFORE}`
  expect(await ask(MONTH, measures, IN_2023)).toEqual({
    reads: 1,
    rows: [
      ['2023-03-01', '50.0', '10.0'],
      ['2023-04-01', '140.0', null],
    ],
  })
})

test("a measure is not computed on the other year's rows, where it would fail", async () => {
  const measures = `a: sum(sale.points), b: sum(sale.amount) | ${YEAR_BEFORE}`
  expect(await ask(MONTH, measures, IN_2023)).toEqual({
    reads: 1,
    rows: [
      ['2023-03-01', '15', '10.0'],
      ['2023-04-01', '10', null],
    ],
  })
})

test('a total of floats is not made from its parts, which round in another way', async () => {
  const measures = 'a: sum(sale.weight), b: sum(sale.weight) | of_all(buyer.region)'
  const { rows } = await ask('buyer.region', measures)
  const [[whole]] = await database.rows('select sum(weight) from sale')
  expect(rows.map(([, part]) => part)).toEqual(['0', '1', '1'])
  expect(rows.map(([, , total]) => total)).toEqual([whole, whole, whole])
  expect(whole).not.toBe('2')
})

test('foreign keys that match nothing make one group, though rows are grouped by them first', async () => {
  const { rows } = await ask('buyer.id', 'a: sum(sale.amount), b: count(sale.amount)')
  expect(rows).toEqual([
    ['1', '40.0', '2'],
    ['2', '20.0', '1'],
    [null, '140.0', '2'],
  ])
})
