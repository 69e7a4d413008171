import { afterAll, beforeAll, expect, test, vi } from 'vitest'
import { createDatabase, type TestDatabase } from '../support/database.ts'
import type { TestProject } from '../support/project.ts'
import { startWorker, type TestWorker } from '../support/worker.ts'

const models = (factor = 1) => `
Model sale {
  type: 'table' data_source_name: 'warehouse' table_name: 'sale'
  dimension amount { type: 'number' }
}
Model overall {
  type: 'query' data_source_name: 'warehouse'
  query: @sql select sum({{ #sale.amount }}) as amount from {{ #sale }} ;;
  persistence: FullPersistence { schema: 'derived' }
  dimension amount { type: 'number' }
}
Dataset totals {
  data_source_name: 'warehouse' models: [overall]
  metric total { type: 'number' definition: @aql sum(overall.amount) * ${factor} ;; }
}
const schedules = [Schedule { models: [overall], cron: '30 2 * * *' }]
`
const TOTAL = { dataset: 'totals', measures: ['total'] }
const WAIT = { timeout: 15_000, interval: 50 }

let database: TestDatabase
let worker: TestWorker
let project: TestProject
let version: string

beforeAll(async () => {
  database = await createDatabase(
    'CREATE SCHEMA derived; CREATE TABLE sale (amount int); INSERT INTO sale VALUES (10), (20)',
  )
  worker = await startWorker(database.env)
  project = await worker.project('routes')
  version = await project.deploy({ 'ledge.json': '{"public": true}', 'a.aml': models() })
})
afterAll(async () => {
  await worker?.stop()
  await database?.close()
})

const addSale = () => database.exec('INSERT INTO sale VALUES (100)')
const totalIn = async (table: string) =>
  Number((await database.rows(`SELECT sum(amount) FROM ${table}`))[0][0])

/** Waits until the table holds every sale, and gives its build. */
const fresh = () =>
  vi.waitFor(async () => {
    const [build] = (await project.api('/builds')).json.builds
    expect(build.status).toBe('ready')
    expect(await totalIn(build.table)).toBe(await totalIn('sale'))
    return build
  }, WAIT)

test('a branch reads its table and says so; a tag and a version run inline', async () => {
  const build = await fresh()
  expect(build).toMatchObject({ name: 'overall', rows: 1, error: null })
  expect(new Date(build.built_at).toISOString()).toBe(build.built_at)
  await addSale()
  expect((await project.query(TOTAL, { token: null })).json).toMatchObject({
    rows: [{ total: 30 }],
    tables: [{ name: 'overall', build_id: build.build_id, built_at: build.built_at }],
  })
  const { sql, params } = (await project.api('/sql', { body: TOTAL })).json
  expect(await database.rows(sql, params)).toEqual([['30']])

  await project.git('push', project.remote(), 'HEAD:refs/tags/v1')
  for (const ref of [version, 'v1']) {
    const { json } = await project.query(TOTAL, { ref })
    expect(json).toMatchObject({ rows: [{ total: 130 }], tables: [] })
  }
})

test("a diff's totals come from each branch's tables", async () => {
  await project.deploy({ 'a.aml': models(2) }, 'doubled')
  await vi.waitFor(async () => {
    const { changes } = (await project.api('/diff?to=doubled&values=true')).json
    expect(changes).toMatchObject([{ field: 'total', before: 30, after: 60 }])
  }, WAIT)
})

test('an empty request builds only what is missing, and a refresh builds again', async () => {
  const before = (await project.api('/builds')).json
  const empty = await project.api('/builds', { method: 'POST' })
  expect([empty.status, empty.json]).toEqual([202, before])
  expect((await project.api('/builds', { body: { refresh: true } })).status).toBe(202)
  expect((await fresh()).build_id).toBe(before.builds[0].build_id)
})

test('a dropped table means an inline answer, and a new build', async () => {
  const { table } = await fresh()
  await database.exec(`DROP TABLE ${table} CASCADE`)
  await addSale()
  const { status, json } = await project.query(TOTAL, { token: null })
  expect([status, json.rows, json.tables]).toEqual([200, [{ total: await totalIn('sale') }], []])
  await fresh()
})

test("a source table that is gone is still the warehouse's failure", async () => {
  await database.exec('ALTER TABLE sale RENAME TO hidden')
  const { json } = await project.query(TOTAL, {
    ref: version,
    headers: { 'cache-control': 'no-cache' },
  })
  await database.exec('ALTER TABLE hidden RENAME TO sale')
  expect(json).toMatchObject({ status: 502, code: 'warehouse-failed' })
})

test('lineage runs from the table to the dataset', async () => {
  const { nodes, edges } = (await project.api('/lineage')).json
  const kinds = new Map(nodes.map(({ id, kind }) => [id, kind]))
  expect(edges.map(({ from, to }) => `${kinds.get(from)} > ${kinds.get(to)}`).sort()).toEqual([
    'model > dataset',
    'model > model',
    'table > model',
  ])
})

test.each([
  ['/builds', { token: null }, 401],
  ['/builds', { token: null, body: {} }, 401],
  ['/lineage', { token: null }, 401],
  ['/builds?ref=nope', {}, 404],
  ['/builds?ref=nope', { body: {} }, 404],
  ['/lineage?ref=nope', {}, 404],
  ['/builds', { body: { refesh: true } }, 400],
  ['/builds', { body: { full: 'yes' } }, 400],
  ['/builds', { method: 'DELETE' }, 405],
])('%s with %j gets %i', async (path, options, status) => {
  expect((await project.api(path, options)).json.status).toBe(status)
})

test("cron goes by the event's time", async () => {
  await fresh()
  await addSale()
  const due = new Date(Date.now() + 2 * 86_400_000).setUTCHours(2, 30, 0, 0)
  expect((await worker.http(`/cdn-cgi/handler/scheduled?time=${due}`)).status).toBe(200)
  await fresh()
})
