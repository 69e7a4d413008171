import { afterAll, beforeAll, expect, test } from 'vitest'
import { createDatabase, type TestDatabase } from '../support/database.ts'
import type { TestProject } from '../support/project.ts'
import { startWorker, type TestWorker } from '../support/worker.ts'
import { TABLES } from './harness.ts'

const GUARDED = `##! experimental.givens
#(attribute) shop
given: SHOP :: number
source: own is warehouse.table('sale') extend { where: shop_id = $SHOP; measure: n is count() }`

const FILES = {
  'guarded.malloy': GUARDED,
  'base/tables.malloy': `source: sales is warehouse.table('sale')\nsource: odd is warehouse.table('odd')`,
  'first.malloy': `import "base/tables.malloy"\nsource: first_sale is sales extend { where: id = 1 }`,
}

let db: TestDatabase
let worker: TestWorker
let project: TestProject

beforeAll(async () => {
  db = await createDatabase(TABLES)
  worker = await startWorker(db.env)
  project = await worker.project('malloy')
  await project.deploy(FILES)
})
afterAll(async () => {
  await worker?.stop()
  await db.close()
})

test('a nest arrives over HTTP as rows of typed values', async () => {
  const { json } = await project.query({
    malloy: `run: first_sale -> { group_by: d is sold_at.day
      nest: n is { group_by: sold_at, sold_on, amount, positive is amount > 0 } }`,
    timezone: 'America/Lima',
  })
  const sold_at = '2024-02-29T21:30:00.123456-05:00'
  expect(json.rows).toEqual([
    {
      d: '2024-02-29',
      n: [{ sold_at, sold_on: '2024-03-01', amount: 10.000000000001, positive: true }],
    },
  ])
})

test('a big integer keeps its digits inside a nest', async () => {
  const malloy = 'run: odd -> { nest: n is { where: big > 2; select: big, doc } }'
  const { json } = await project.query({ malloy })
  expect(json.rows).toEqual([{ n: [{ big: '9007199254740993', doc: { a: [1] } }] }])
})

test("a token's attributes and datasets hold in queries and in a diff's values", async () => {
  const claims = { scope: 'query preview', datasets: ['own'] }
  const token = await worker.jwt({ ...claims, attributes: { shop: '1' } })
  const query = { malloy: 'run: own -> { aggregate: n }' }
  expect((await project.query(query, { token })).json.rows).toEqual([{ n: 2 }])
  expect((await project.query({ ...query, attributes: { shop: 2 } })).json.rows).toEqual([{ n: 1 }])
  const refused = await Promise.all([
    project.query(query),
    project.query({ dataset: 'own', measures: ['n'] }, { token: await worker.jwt(claims) }),
    project.query({ malloy: 'run: sales -> { select: * }' }, { token }),
    project.query({ malloy: `run: own -> { select: x is ${'not '.repeat(9000)}true }` }, { token }),
  ])
  expect(refused.map(({ status }) => status)).toEqual([403, 403, 403, 413])

  await project.deploy({ 'guarded.malloy': GUARDED.replace('count()', 'count() * 10') }, 'next')
  const { json } = await project.api('/diff?from=main&to=next&values=true', { token })
  expect(json.changes).toMatchObject([{ field: 'n', before: 2, after: 20 }])
})

test('a mistake in an imported file rejects the push', async () => {
  const pushed = await project.push({
    'base/tables.malloy': `source: sales is warehouse.table('sale') extend {\n  dimension: x is amuont\n}`,
  })
  expect(pushed.ok).toBe(false)
  expect(pushed.output).toContain('base/tables.malloy:2:19')
  expect(pushed.output).toContain('"amount"')
})
