/** Which table a query reads. Every answer is also compared with the one from the raw rows. */

import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { parseQuery } from '../../compiler/api/query-schema.ts'
import { createDatabase, type TestDatabase } from '../support/database.ts'
import { buildTables, compile, translator } from './built.ts'

const TABLES = `SET timezone = 'UTC';
  CREATE TABLE shop AS SELECT id, 'City ' || id % 3 AS city FROM generate_series(1, 6) AS id;
  CREATE TABLE sale AS
    SELECT id, 1 + id % 7 AS shop_id, 'Kind ' || id % 2 AS kind, id * 7 % 23 AS amount, at, at::date AS day
    FROM generate_series(1, 4000) AS id,
      LATERAL (SELECT timestamptz '2024-03-01' + id * interval '83 minutes' AS at) AS t
    UNION ALL
    SELECT 0, 1, 'Kind 0', 1, at, at::date
    FROM unnest(array['2024-09-28', '2024-11-03', '2024-04-06']::timestamptz[]) AS night,
      generate_series(night, night + interval '1 day', '10 minutes') AS at;
  CREATE TABLE coded_shop AS SELECT id AS serial, md5(id::text)::uuid AS code, city FROM shop;
  CREATE TABLE coded_sale AS
    SELECT shop_id AS serial, md5(shop_id::text)::uuid AS code, amount FROM sale WHERE id < 50;
  CREATE TABLE theirs AS
    SELECT date_trunc('month', at) AS month, sum(amount)::integer AS total, avg(amount)::numeric(30, 20) AS mean
    FROM sale GROUP BY 1`

const FULL = "persistence: FullPersistence { schema: 'built' }"
const TOTAL = "measure total { for: r(sale.amount) aggregation_type: 'sum' }"
const MEAN = "measure mean { for: r(sale.amount) aggregation_type: 'avg' }"
const KIND = 'dimension kind { for: r(sale.kind) }'
const SHOP = 'dimension shop_id { for: r(sale.shop_id) }'
const per = (grain: string, field = 'at') =>
  `dimension ${grain} { for: r(sale.${field}) time_granularity: '${grain}' }`
const rollup = (name: string, ...columns: string[]) =>
  `pre_aggregate ${name} { ${columns.join('\n')}\n${FULL} }\n`

const SALE_FIELDS = `dimension shop_id { type: 'number' } dimension kind { type: 'text' }
  dimension amount { type: 'number' } dimension at { type: 'datetime' } dimension day { type: 'date' }
  dimension month { type: 'date' definition: @aql month(sale.at) ;; }
  measure raw { type: 'number' definition: @sql count(*) ;; }`

function project(
  rollups: string,
  {
    sale = "type: 'table' table_name: 'sale'",
    link = 'relationship(sale.shop_id > shop.id, true)',
  } = {},
) {
  return `Model sale { ${sale} ${SALE_FIELDS} }
    Model shop { type: 'table' table_name: 'shop' dimension id { type: 'number' } dimension city { type: 'text' } }
    Model knobs { type: 'query' query: @sql select 1 as one ;; param least { type: 'number' } }
    Dataset d { data_source_name: 'warehouse' models: [sale, shop, knobs] relationships: [${link}]
    ${rollups} }`
}

let database: TestDatabase
let schemas = 0

beforeAll(async () => {
  database = await createDatabase(TABLES)
})

afterAll(() => database.close())

/** Gives a function from a query to the tables that it reads. */
async function deploy(aml: string, settings = {}) {
  const { version, diagnostics } = await compile(database, aml, settings)
  expect(diagnostics).toEqual([])
  const schema = `built_${++schemas}`
  await database.exec(`CREATE SCHEMA ${schema}`)
  const built = await buildTables(database, version, schema)
  const statementOf = translator(version)

  return async (dimensions: string, measures: string, filters = '', more = {}) => {
    const sections = Object.entries({ dimensions, measures, filters }).filter(([, it]) => it)
    const aql = `explore { ${sections.map(([name, it]) => `${name} { ${it} }`).join(' ')} }`
    const query = parseQuery(JSON.stringify({ dataset: 'd', aql, limit: 10_000, ...more })).value
    const [served, inline] = [await statementOf(query, built), await statementOf(query)]
    expect(served.diagnostics ?? []).toEqual([])
    const rows = await database.run(served.value.sql, served.value.params)
    expect(rows.flat().some(Boolean)).toBe(true)
    expect(rows).toEqual(await database.run(inline.value.sql, inline.value.params))
    return served.value.tables.join()
  }
}

const SUM = 'm: sum(sale.amount)'

test('the smallest rollup that can answer is read, wherever it is declared', async () => {
  const read = await deploy(
    project(
      rollup('daily', per('day'), KIND, TOTAL, MEAN) +
        rollup('whole', TOTAL) +
        rollup('monthly', per('month'), TOTAL),
    ),
  )
  expect(await read('', SUM)).toBe('d.whole')
  expect(await read('q: quarter(sale.at)', SUM)).toBe('d.monthly')
  expect(await read('sale.month', SUM)).toBe('d.monthly')
  expect(await read('w: week(sale.at)', SUM)).toBe('d.daily')
  expect(await read('q: quarter(sale.at)', 'm: avg(sale.amount)')).toBe('d.daily')
  expect(await read('', SUM, 'sale.at matches @2024-04')).toBe('d.monthly')
  expect(await read('', SUM, 'sale.at is not null')).toBe('d.monthly')
  expect(await read('', SUM, 'sale.at >= @2024-04-02')).toBe('d.daily')
  expect(await read('', SUM, 'sale.at >= @(2024-04-02 10:00)')).toBe('')
})

const MADE_OF = {
  day: 'day week month quarter year fiscal_quarter fiscal_year',
  week: 'week',
  month: 'month quarter year fiscal_quarter fiscal_year',
  quarter: 'quarter year',
  year: 'year',
  fiscal_quarter: 'fiscal_quarter fiscal_year',
  fiscal_year: 'fiscal_year',
}

test.each(Object.entries(MADE_OF))('a stored %s serves just: %s', async (stored, expected) => {
  const settings = { week_start: 'sunday', fiscal_year_start: 5 }
  const read = await deploy(project(rollup('r', per(stored), TOTAL)), settings)
  const served: string[] = []
  for (const grain of Object.keys(MADE_OF)) {
    if (await read(`t: ${grain}(sale.at)`, SUM)) served.push(grain)
  }
  expect(served.join(' ')).toBe(expected)
})

test.each(['count distinct', 'median'])('a %s is read only at the stored grain', async (type) => {
  const stored = `measure m { for: r(sale.amount) aggregation_type: '${type}' }`
  const read = await deploy(project(rollup('r', per('month'), SHOP, stored)))
  const metric = `m: ${type.replace(' ', '_')}(sale.amount)`
  expect(await read('t: month(sale.at), sale.shop_id', metric)).toBe('d.r')
  expect(await read('t: month(sale.at), sale.shop_id, shop.city', metric, 'shop.id > 2')).toBe(
    'd.r',
  )
  expect(await read('t: month(sale.at), shop.city', metric)).toBe('')
  expect(await read('t: year(sale.at), sale.shop_id', metric)).toBe('')
  expect(await read('', metric)).toBe('')
})

test('a rollup with no measures lists the values of its dimensions', async () => {
  const read = await deploy(project(rollup('r', KIND, SHOP)))
  expect(await read('sale.kind, shop.city', '')).toBe('d.r')
  expect(await read('shop.city', '')).toBe('')
})

test.each([
  ['a uuid', 'code'],
  ['an integer', 'serial'],
])('a stored key is joined from, where it is %s that is shown as text', async (_, key) => {
  const keyed = (table: string) =>
    `type: 'table' table_name: '${table}' dimension ${key} { type: 'text' }`
  const read = await deploy(`
    Model sale { ${keyed('coded_sale')} dimension amount { type: 'number' } }
    Model shop { ${keyed('coded_shop')} dimension city { type: 'text' } }
    Dataset d { data_source_name: 'warehouse' models: [sale, shop]
      relationships: [relationship(sale.${key} > shop.${key}, true)]
      ${rollup('r', `dimension ${key} { for: r(sale.${key}) }`, TOTAL)} }`)
  expect(await read(`sale.${key}`, SUM)).toBe('d.r')
  expect(await read('shop.city', SUM)).toBe('d.r')
  expect(await read('', SUM, "shop.city == 'City 1'")).toBe('d.r')
})

describe('the raw rows are read', () => {
  test('for a filter or a measure that is not stored', async () => {
    const read = await deploy(project(rollup('r', SHOP, TOTAL)))
    expect(await read('', SUM, "shop.city == 'City 1'")).toBe('d.r')
    expect(await read('', SUM, "sale.kind == 'Kind 1'")).toBe('')
    expect(await read('', SUM, 'sale.amount > 3')).toBe('')
    expect(await read('', 'm: max(sale.amount)')).toBe('')
  })

  test('in another time zone, if the rollup depends on the zone', async () => {
    const aml = project(
      rollup('zoned', per('day'), TOTAL) + rollup('dated', per('month', 'day'), TOTAL),
    )
    const read = await deploy(aml, { timezone: 'Europe/Oslo' })
    const elsewhere = { timezone: 'America/Los_Angeles' }
    expect(await read('t: day(sale.at)', SUM)).toBe('d.zoned')
    expect(await read('t: day(sale.at)', SUM, '', elsewhere)).toBe('')
    expect(await read('t: year(sale.day)', SUM, 'sale.day >= @2024-04', elsewhere)).toBe('d.dated')
    // The hour at which April begins there, were it read as UTC.
    expect(await read('', SUM, 'sale.day >= @(2024-04-01 07:00)', elsewhere)).toBe('')
  })

  const params = (name: string) => ({ params: { [name]: 4 } })
  test('where a param that is set changes a query model', async () => {
    const sale = `type: 'query' ${FULL} param least { type: 'number' }
      query: @sql select * from sale where {% filter(least) %} amount {% end %} ;;`
    const read = await deploy(project(rollup('r', KIND, TOTAL), { sale }))
    expect(await read('sale.kind', SUM)).toBe('d.r')
    expect(await read('sale.shop_id', SUM)).toBe('sale')
    expect(await read('sale.kind', SUM, '', params('sale.least'))).toBe('')
    expect(await read('sale.kind', SUM, '', params('knobs.least'))).toBe('d.r')
  })

  test('where a param that is set changes a relationship', async () => {
    const link = `RelationshipConfig { active: true rel: Relationship { type: 'many_to_one'
      from: r(sale.shop_id) to: r(shop.id) where { to: @aql shop.id > coalesce(first(knobs.least), 0) ;; } } }`
    const read = await deploy(
      project(rollup('r', 'dimension city { for: r(shop.city) }', TOTAL), { link }),
    )
    expect(await read('shop.city', SUM)).toBe('d.r')
    expect(await read('shop.city', SUM, '', params('knobs.least'))).toBe('')
  })
})

test.each([
  ['Europe/Oslo', 'd.hourly', '2024-03-31'],
  ['America/Los_Angeles', 'd.hourly', '2024-11-03'],
  // Its clocks go back from 01:00, so that day has two midnights.
  ['America/Havana', 'd.hourly', '2024-11-03'],
  // Its clocks change at 02:45.
  ['Pacific/Chatham', '', '2024-09-29'],
])('hours and days add up across daylight saving in %s', async (timezone, hourly, day) => {
  const aml = project(rollup('hourly', per('hour'), TOTAL) + rollup('daily', per('day'), TOTAL))
  const read = await deploy(aml, { timezone })
  expect(await read('t: hour(sale.at)', SUM)).toBe('d.hourly')
  expect(await read('t: hour_num(sale.at)', SUM)).toBe(hourly)
  expect(await read('t: day(sale.at)', SUM, `sale.at >= @(${day} 01:00)`)).toBe(hourly)
  expect(await read('', SUM, `sale.at matches @${day}`)).toBe('d.daily')
})

const external = (table: string, ...columns: string[]) =>
  `pre_aggregate e { ${columns.join('\n')}\npersistence: ExternalPersistence { table_name: '${table}' } }`

test('an external table is read with no build, as the types that the fields have', async () => {
  const { version } = await compile(
    database,
    project(external('theirs', per('month'), TOTAL, MEAN)),
  )
  async function answer(dimension: string, metric: string) {
    const aql = `explore { dimensions { t: ${dimension}(sale.at) } measures { m: ${metric}(sale.amount) } }`
    const query = parseQuery(JSON.stringify({ dataset: 'd', aql })).value
    const { sql, params } = (await translator(version)(query, new Map())).value
    const reference = `SELECT date_trunc('${dimension}', at)::date, ${metric}(amount) FROM sale GROUP BY 1 ORDER BY 1`
    const rounded = (rows) => rows.map(([day, value]) => [day, Number(value).toFixed(12)])
    expect(rounded(await database.run(sql, params))).toEqual(
      rounded(await database.rows(reference)),
    )
    return sql.includes('theirs')
  }
  expect(await buildTables(database, version, 'public')).toEqual(new Map())
  expect(await answer('quarter', 'sum')).toBe(true)
  expect(await answer('month', 'avg')).toBe(true)
  // It has no sums and counts from which to make a coarser mean.
  expect(await answer('quarter', 'avg')).toBe(false)
})

const bad = (kind: string, members: string) => rollup('r', SHOP, `${kind} bad { ${members} }`)

test.each([
  [
    bad('dimension', "for: r(sale.kind) time_granularity: 'day'"),
    'error',
    'bad',
    'cannot be cut to the day',
  ],
  [
    bad('dimension', "for: r(sale.day) time_granularity: 'hour'"),
    'error',
    'bad',
    'a date has no hour',
  ],
  [bad('measure', "for: r(sale.kind) aggregation_type: 'sum'"), 'error', 'bad', 'needs a number'],
  [bad('measure', 'for: r(sale.raw)'), 'warning', 'bad', 'queries never read "bad"'],
  [
    rollup('r', KIND, "measure bad { for: r(shop.id) aggregation_type: 'count' }"),
    'warning',
    'bad',
    'a row of "shop"',
  ],
  [external('gone', TOTAL), 'error', "'gone'", 'gone'],
  [external('theirs', KIND, TOTAL), 'error', "'theirs'", 'kind'],
])('mistake %# on a push is shown at its place', async (rollups, severity, place, message) => {
  const aml = project(rollups)
  const { diagnostics, version } = await compile(database, aml)
  const lines = aml.slice(0, aml.indexOf(place)).split('\n')
  expect(diagnostics).toMatchObject([
    {
      severity,
      message: expect.stringContaining(message),
      file: 'world.aml',
      line: lines.length,
      column: lines.at(-1).length + 1,
    },
  ])
  expect(version === undefined).toBe(severity === 'error')
})
