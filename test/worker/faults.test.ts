import { setTimeout as sleep } from 'node:timers/promises'
import { afterAll, describe, expect, test } from 'vitest'
import { createDatabase } from '../support/database.ts'
import { halfway, reply, startFaultyProxy } from '../support/faulty-proxy.ts'
import { startWorker } from '../support/worker.ts'

const db = await createDatabase(`
  CREATE TABLE hush_rows AS SELECT n AS id, 'é' || md5(n::text) AS note FROM generate_series(1, 20000) n;
  CREATE TABLE hush_item AS SELECT n AS id, n AS hush_gone, n AS hush_size FROM generate_series(9, 10) n;
  CREATE VIEW hush_odd AS SELECT ('hush_value' || id)::int AS id FROM hush_item`)
const proxy = await startFaultyProxy(db.env.LEDGE_NEON_ENDPOINT)
const worker = await startWorker({ ...db.env, LEDGE_NEON_ENDPOINT: proxy.endpoint })
afterAll(() => Promise.all([worker.stop(), proxy.stop(), db.close()]))

const model = (name, table, fields) => `
  Model ${name} { type: 'table' data_source_name: 'warehouse' table_name: '${table}' ${fields} }
  Dataset aml_${name} { data_source_name: 'warehouse' models: [${name}] relationships: [] }`
const dimension = (name, column) =>
  `dimension ${name} { type: 'number' definition: @sql {{ #SOURCE.${column} }};; }`

const project = await worker.project('faults')
await project.deploy({
  'ledge.json': '{"public": true}',
  'm.aml':
    model('item', 'hush_item', dimension('gone', 'hush_gone') + dimension('size', 'hush_size')) +
    model('odd', 'hush_odd', dimension('id', 'id')),
  'm.malloy': `
    source: many is warehouse.table('hush_rows')
    source: items is warehouse.table('hush_item') extend { dimension: gone is hush_gone, size is hush_size }
    source: odds is warehouse.table('hush_odd')`,
})

const CALLERS = [
  null,
  await worker.jwt({ scope: 'query' }),
  await worker.jwt({ scope: 'query preview' }),
  worker.token,
]
const askAll = (query) => Promise.all(CALLERS.map((token) => project.query(query, { token })))
const hearHush = (answers) => answers.map(({ text }) => text.includes('hush'))

const MANY = { malloy: 'run: many -> { select: id, note; order_by: id }', limit: 20_000 }
const FRESH = { headers: { 'Cache-Control': 'no-cache' } }

test('a large answer is whole after a cut, for each who shares it, and from the cache', async () => {
  const rows = await db.rows('SELECT id, note FROM hush_rows ORDER BY id')
  const expected = JSON.stringify(rows.map(([id, note]) => ({ id: Number(id), note })))
  proxy.plan(halfway((response) => response.destroy()))
  const answers = await Promise.all([1, 2, 3].map(() => project.query(MANY)))
  answers.push(await project.query(MANY))
  expect(proxy.attempts()).toBe(2)
  for (const { json } of answers) expect(JSON.stringify(json.rows) === expected).toBe(true)
  expect(new Set(answers.map(({ headers }) => headers.get('ETag'))).size).toBe(1)
})

test("a rate limit is 502, with the warehouse's Retry-After", async () => {
  proxy.plan(reply(429, 'slow down', { 'Retry-After': '30' }))
  const { json, headers } = await project.query(MANY, FRESH)
  expect(json).toMatchObject({ status: 502, code: 'warehouse-unreachable' })
  expect(headers.get('Retry-After')).toBe('30')
})

test('long names in a nest cannot swell an answer past its limit', async () => {
  const malloy = `run: many -> { aggregate: n is count(); nest: inner_rows is { group_by: ${'a'.repeat(990)} is id, ${'b'.repeat(990)} is note, ${'c'.repeat(990)} is -id } }`
  const { json } = await project.query({ malloy })
  expect(json).toMatchObject({ status: 413, code: 'limit' })
  expect(json.detail).toContain('the answer is larger')
})

test.each([
  { dataset: 'aml_odd', dimensions: ['odd.id'] },
  { dataset: 'odds', dimensions: ['id'] },
])("only an admin reads a row's value in an error, even a shared one: $dataset", async (query) => {
  proxy.plan(async (response, truth) => response.end(await sleep(200).then(truth)))
  const answers = await askAll(query)
  expect(proxy.attempts()).toBeLessThan(CALLERS.length)
  for (const { json } of answers) expect(json).toMatchObject({ code: 'warehouse-refused' })
  expect(hearHush(answers)).toEqual([false, false, false, true])
})

describe('after the deploy', () => {
  const inBoth = (expr) => [
    { dataset: 'aml_item', measures: [{ name: 'x', expr: expr('item.') }] },
    { dataset: 'items', measures: [{ name: 'x', expr: expr('') }] },
  ]

  async function expectFailure(expr, words: string, hearing: boolean[]) {
    for (const query of inBoth(expr)) {
      const answers = await askAll(query)
      for (const { json } of answers) {
        expect(json).toMatchObject({ status: 502, code: 'warehouse-failed' })
        expect(json.detail).toMatch(new RegExp(`${words}.*push again`))
      }
      expect(hearHush(answers)).toEqual(hearing)
    }
  }

  test('a number that became text gives no number', async () => {
    await db.exec('ALTER TABLE hush_item ALTER hush_size TYPE text')
    const nobody = [false, false, false, false]
    await expectFailure((path) => `max(${path}size)`, 'type has changed', nobody)
    await expectFailure((path) => `sum(${path}size)`, 'type has changed', nobody)
  })

  test('a dropped column is said to be so', async () => {
    await db.exec('ALTER TABLE hush_item DROP hush_gone')
    await expectFailure((path) => `sum(${path}gone)`, 'a column .* dropped', [
      false,
      false,
      true,
      true,
    ])
  })

  test('and so is a dropped table', async () => {
    await db.exec('DROP TABLE hush_item CASCADE')
    await expectFailure((path) => `sum(${path}gone)`, 'a table .* dropped', [
      false,
      false,
      true,
      true,
    ])
  })
})
