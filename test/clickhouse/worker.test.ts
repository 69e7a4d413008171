/** What a team meets on ClickHouse, from `git push` to the answer. */

import { readFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { buffer } from 'node:stream/consumers'
import { afterAll, describe, expect, test, vi } from 'vitest'
import { closeServer, listen } from '../../cli/loopback.ts'
import { aml } from '../../compiler/aml/language.ts'
import { parseQuery } from '../../compiler/api/query-schema.ts'
import { clickhouseWarehouse } from '../../warehouse/clickhouse/clickhouse.ts'
import { dimensions } from '../aql/harness.ts'
import { createPostgres } from '../support/database.ts'
import { scratchFolder } from '../support/scratch.ts'
import { startWorker } from '../support/worker.ts'
import { startClickhouse } from './server.ts'

const server = await startClickhouse(scratchFolder())
const { sql } = server
const postgres = await createPostgres('create table plan as select 1 as id, 9.5 as price')

/** Passes requests on, but sends an error in place of a reply's end while `isFailing`. */
let isFailing = false
const proxy = createServer(async (request, response) => {
  const { authorization, 'content-type': type } = request.headers
  const init = {
    method: 'POST',
    headers: { authorization, 'content-type': type },
    body: await buffer(request),
  }
  const reply = await fetch(new URL(server.url).origin + request.url, init)
  const body = await reply.text()
  const error = 'Code: 241. DB::Exception: Memory limit exceeded. (MEMORY_LIMIT_EXCEEDED)\n'
  response.writeHead(reply.status).write(isFailing ? body.replace('<end\n', error) : body)
  response.end()
})
const proxied = Object.assign(new URL(server.url), { port: await listen(proxy) }).href
const worker = await startWorker({ ...postgres.env, LEDGE_WAREHOUSE_URL_EVENTS: proxied })
afterAll(() => Promise.all([worker.stop(), closeServer(proxy), server.stop(), postgres.close()]))

await sql(`create table hit (id UInt64, site LowCardinality(String), kind Enum8('view' = 1, 'click' = 2),
  paid Nullable(Decimal(9, 2)), size Int32, wide Int128, at DateTime64(3, 'Asia/Tokyo'), day Date,
  weight Float32) order by id`)
await sql(`insert into hit values
  (1, 'a', 'view', 9999999.99, 1, 170141183460469231731687303715884105727, '2024-03-01 08:59:59.5', '2024-03-01', 0.5),
  (2, 'a', 'click', 9999999.99, 2, 170141183460469231731687303715884105727, '2024-03-01 09:00:00', '2079-06-07', 1),
  (18446744073709551615, 'b', 'view', null, 3, -1, '2024-03-02 09:00:00', '2024-03-02', 2)`)
await sql(`create table mark order by id as select toInt64(5000000000) as id, toDateTime64('2024-03-01 00:00:00.0001', 6, 'UTC') as at,
  toDate32('1900-01-01') as day`)

const HIT = `Model hit { type: 'table' table_name: 'hit' data_source_name: 'events'
  ${dimensions('number', 'id paid size wide weight')} ${dimensions('text', 'site kind')}
  dimension at { type: 'datetime' } dimension day { type: 'date' }
}`
const events = (more = '', models = 'hit') =>
  `Dataset events { data_source_name: 'events' models: [${models}] relationships: [] ${more} }`

const project = await worker.project('both')
await project.deploy({
  'ledge.json': '{"cache_seconds": 0}',
  'events.aml': `${HIT}
    Model mark { type: 'table' table_name: 'mark' data_source_name: 'events'
      dimension id { type: 'number' } dimension at { type: 'datetime' } dimension day { type: 'date' } }
    ${events('', 'hit, mark')}`,
  'plans.malloy': "source: plans is billing.table('plan') extend { measure: total is price.sum() }",
})

async function rows(aql: string) {
  const { json } = await project.query({ dataset: 'events', aql })
  return json.rows?.map(Object.values) ?? json
}

const measured = async (expr: string) => (await rows(`explore { measures { m: ${expr} } }`))[0]?.[0]

test('one project reads both warehouses', async () => {
  expect((await project.query({ dataset: 'plans', measures: ['total'] })).json.rows).toEqual([
    { total: 9.5 },
  ])
  expect(await rows('hit | select(hit.id, hit.kind, hit.at, hit.paid)')).toEqual([
    [1, 'view', '2024-02-29T23:59:59.5+00:00', 9999999.99],
    [2, 'click', '2024-03-01T00:00:00+00:00', 9999999.99],
    ['18446744073709551615', 'view', '2024-03-02T00:00:00+00:00', null],
  ])
})

test.each([
  ['sum(hit.id)', '18446744073709551618'],
  ['sum(hit.wide)', '340282366920938463463374607431768211453'],
  ['sum(hit.paid * hit.paid) - 199999999600000', 0.0002],
  ['min(hit.id - 5)', -4],
  ['min(hit.kind)', 'click'],
  ['sum(hit.paid) | where(hit.site == "b")', null],
  ['count(hit.paid) | where(hit.site == "b")', 0],
  ['sum(hit.size) / 4', 1.5],
  ['sum(hit.size) / 0', null],
  ['median(hit.size) | where(hit.site == "a")', 1.5],
  ['count(mark.id) | where(mark.at in hit | select(hit.at))', 0],
  ['count(mark.id) | where(mark.day in hit | select(hit.day))', 0],
  ['count(mark.id) | where({mark.id, mark.at} in hit | select(hit.size, hit.at))', 0],
  ['count(hit.id) | where(hit.weight in hit | select(hit.size))', 2],
])('%s', async (expr, expected) => {
  expect(await measured(expr)).toBe(expected)
})

test('values stay text, however many there are', async () => {
  const many = Array.from({ length: 9000 }, (_, at) => `site'\\ ${at}`)
  const days = Array.from({ length: 1200 }, (_, at) =>
    new Date(Date.UTC(2022, 0, at)).toISOString().slice(0, 10),
  )
  const filters = [
    { field: 'hit.site', op: 'in', value: [...many, 'a', '', "') or 1 --"] },
    { field: 'hit.day', op: 'in', value: days },
  ]
  const { json } = await project.query({ dataset: 'events', dimensions: ['hit.id'], filters })
  expect(json.rows ?? json).toEqual([{ 'hit.id': 1 }])
})

test('a dataset that was stored as format 3 still opens', async () => {
  const stored = readFileSync('test/clickhouse/stored/dataset-format-3.json', 'utf8')
  const aql = 'explore { dimensions { hit.kind } measures { n: sum(hit.paid * hit.size) } }'
  const asked = parseQuery(JSON.stringify({ dataset: 'events', aql }))
  const units = { named: { unit: 'events' }, load: async (_, open) => open(stored) }
  const calendar = { now: 0, timezone: 'UTC', weekStart: 0, fiscalYearStart: 1 }
  const { value } = await aml.translate(asked.value, units as never, calendar)
  const warehouse = clickhouseWarehouse({ url: server.url, secret: 'URL' })
  expect(await warehouse.query(value.sql, value.params)).toEqual([
    ['click', '19999999.98'],
    ['view', '9999999.99'],
  ])
})

test('an error after the rows is an error, and not those rows', async () => {
  isFailing = true
  const answer = await rows('hit | select(hit.id)').finally(() => {
    isFailing = false
  })
  expect(answer).toMatchObject({ status: 502, detail: expect.stringContaining('out of memory') })
})

describe('a push is rejected, at the place,', () => {
  const withField = (field: string) => ({
    'x.aml': `${HIT.replace(/}$/, `\n${field} }`)} ${events()}`,
  })
  test.each([
    [
      'for Malloy',
      { 'x.malloy': "source: hits is events.table('hit')" },
      /x\.malloy:1:\d+.*Malloy is not supported on ClickHouse/,
    ],
    [
      'for JSON',
      withField("dimension doc { type: 'json' definition: @sql '{}' ;; }"),
      /x\.aml:\d+:\d+.*json/,
    ],
    [
      'for a quotient that would be cut',
      withField("dimension third { type: 'number' definition: @sql {{ paid }} / 3 ;; }"),
      /x\.aml:\d+:\d+.*cuts a quotient/,
    ],
    [
      "for Postgres's own SQL",
      withField("dimension x { type: 'text' definition: @sql to_jsonb({{ id }}) ;; }"),
      /x\.aml:\d+:\d+.*to_jsonb/,
    ],
    [
      'for DDL of several statements',
      {
        'x.aml': `Model q { type: 'query' data_source_name: 'events' query: @sql select 1 as n ;; dimension n { type: 'number' }
          persistence: FullPersistence { schema: 'derived' custom_ddl: @sql create table {{ persisted_table }} as {{ parsed_query }}; select 1 ;; } }
          ${events('', 'q')}`,
      },
      /x\.aml:2:\d+.*one CREATE TABLE/,
    ],
  ])('%s', async (name, files, expected) => {
    const pushed = await (await worker.project(name.toLowerCase().replace(/\W+/g, '-'))).push(files)
    expect(pushed.output).toMatch(expected)
    expect(pushed.status).toBe(1)
  })
})

test('tables are built, read, brought up to date, and done without when they are dropped', async () => {
  await sql(
    "create table sale order by day as select toDate('2024-01-01') + number % 3 as day, number as n from numbers(9)",
  )
  const shop = await worker.project('built')
  await shop.deploy({
    'ledge.json': '{"cache_seconds": 0}',
    'x.aml': `Model daily { type: 'query' data_source_name: 'events'
        query: @sql select day, sum(n) as n from sale group by day ;;
        persistence: IncrementalPersistence { schema: 'derived' view_name: 'daily' incremental_column: 'day' }
        dimension day { type: 'date' } dimension n { type: 'number' } }
      ${events(
        `pre_aggregate monthly { dimension month { for: r(daily.day) time_granularity: 'month' }
          measure n { for: r(daily.n) aggregation_type: 'sum' } persistence: FullPersistence { schema: 'derived' } }`,
        'daily',
      )}`,
  })
  const answers = (total: number, tables: string[]) =>
    vi.waitFor(async () => {
      const { json } = await shop.query({
        dataset: 'events',
        aql: 'explore { measures { total: sum(daily.n) } }',
      })
      expect([json.rows, json.tables.map(({ name }) => name)]).toEqual([[{ total }], tables])
    }, 30_000)
  await answers(36, ['events.monthly'])
  await sql("insert into sale values ('2024-01-03', 100), ('2024-02-01', 1000)")
  await shop.api('/builds', { body: { refresh: true } })
  await answers(1136, ['events.monthly'])
  expect(await sql('select sum(n) from derived.daily')).toBe('1136')

  for (const { table } of (await shop.api('/builds')).json.builds) await sql(`drop table ${table}`)
  await answers(1136, [])
  await answers(1136, ['events.monthly'])
})

test("the manual's example gives its numbers", async () => {
  const page = readFileSync('docs/clickhouse.md', 'utf8')
  const block = (fence: string) => page.split(`\`\`\`${fence}\n`)[1].split('```')[0]
  await sql(block('sql clickhouse'))
  await sql("insert into page_views values ('2024-01-01', '/', 1), ('2024-01-02', '/a', 1)")
  const site = await worker.project('site')
  const models = block('aml clickhouse').replace(
    "schema: 'derived'",
    `$& ${block('aml clickhouse-ddl')}`,
  )
  await site.deploy({ 'traffic.aml': models })
  await vi.waitFor(async () => {
    const { json } = await site.query({ dataset: 'traffic', measures: ['views'] })
    expect(json).toMatchObject({ rows: [{ views: 2 }], tables: [{ name: 'traffic.daily' }] })
  }, 30_000)
  const { json } = await site.query({ dataset: 'traffic', measures: ['views', 'visitors'] })
  expect(json.rows).toEqual([{ views: 2, visitors: 1 }])
})

test.each([
  [
    'second',
    'Europe/Oslo',
    ['2024-03-01T00:59:59.000', '2024-03-01T01:00:00.000', '2024-03-02T01:00:00.000'],
  ],
  ['day', 'UTC', ['2024-02-29T00:00:00.000', '2024-03-01T00:00:00.000', '2024-03-02T00:00:00.000']],
])("Cube's API groups by %s in %s, and counts the rows", async (granularity, timezone, starts) => {
  const query = {
    timeDimensions: [{ dimension: 'events.hit__at', granularity }],
    timezone,
    total: true,
  }
  const { json } = await project.api('/cubejs-api/v1/load', { body: { query } })
  expect(json.data?.map((row) => row[`events.hit__at.${granularity}`]) ?? json).toEqual(starts)
  expect(json.total).toBe(3)
})

test.each([
  ['modify column paid Nullable(Decimal(18, 6))', 'sum(hit.paid / 3)', /type has changed/],
  ['drop column size', 'sum(hit.size)', /dropped or renamed/],
])('after %s, a query says so', async (change, expr, words) => {
  await sql(`alter table hit ${change}`)
  expect(await rows(`explore { measures { m: ${expr} } }`)).toMatchObject({
    status: 502,
    detail: expect.stringMatching(words),
  })
})
