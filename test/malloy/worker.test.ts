import { afterAll, beforeAll, expect, test } from 'vitest'
import { createDatabase, type TestDatabase } from '../support/database.ts'
import type { TestProject } from '../support/project.ts'
import { startWorker, type TestWorker } from '../support/worker.ts'
import { TABLES } from './harness.ts'

const FILES = {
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

test('a mistake in an imported file rejects the push', async () => {
  const pushed = await project.push({
    'base/tables.malloy': `source: sales is warehouse.table('sale') extend {\n  dimension: x is amuont\n}`,
  })
  expect(pushed.ok).toBe(false)
  expect(pushed.output).toContain('base/tables.malloy:2:19')
  expect(pushed.output).toContain('"amount"')
})
