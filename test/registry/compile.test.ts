import { afterAll, beforeAll, expect, test } from 'vitest'
import { createDatabase, type TestDatabase } from '../support/database.ts'
import { type Remote, startRemote } from './remote.ts'

const model = (column: string, connection = 'warehouse') => ({
  'models/sales.malloy': `source: sales is ${connection}.table('public.sale') extend {
  measure: revenue is ${column}.sum()
}
`,
})

let database: TestDatabase
let remote: Remote
beforeAll(async () => {
  database = await createDatabase('CREATE TABLE sale AS SELECT 7 AS amount, 2 AS fee')
  const gone = Object.assign(new URL(database.env.LEDGE_WAREHOUSE_URL), { pathname: '/gone' })
  remote = await startRemote({ ...database.env, LEDGE_WAREHOUSE_URL_GONE: gone.href })
})
afterAll(() => Promise.all([remote.stop(), database.close()]))

test('a push is checked against the warehouse as it is now', async () => {
  const project = await remote.project()
  await project.commit(model('amount'))
  await project.git('push', 'origin', 'main')
  const before = await project.environments()
  await project.commit(model('tax'))
  const output = await project.fails('push', 'origin', 'main')
  expect(output).toContain('remote: models/sales.malloy:2:23: error')
  expect(output).toContain('measure: revenue is tax.sum()')
  expect(await project.environments()).toEqual(before)

  await database.exec('ALTER TABLE sale ADD tax int DEFAULT 3')
  await project.git('push', 'origin', 'main')
  const body = { malloy: 'run: sales -> { aggregate: revenue }' }
  const rows = async () => (await project.api('/query', { body })).json.rows
  // The edge may keep the old pointer for up to two seconds.
  await expect.poll(rows, { timeout: 10_000 }).toEqual([{ revenue: 3 }])
})

test("a tag keeps its commit's version though the warehouse has changed since", async () => {
  const project = await remote.project()
  await project.commit(model('fee'))
  await project.git('push', 'origin', 'main')
  await database.exec('ALTER TABLE sale DROP fee')
  const { version } = (await project.environments()).main
  expect(await project.git('push', 'origin', 'HEAD:refs/tags/v1')).toContain(version)
  await project.commit()
  expect(await project.fails('push', 'origin', 'HEAD:refs/tags/v2')).toContain('1 error')
})

test('a warehouse that cannot be read rejects the push, and shows no password', async () => {
  const project = await remote.project()
  await project.commit(model('amount', 'gone'))
  const output = await project.fails('push', 'origin', 'main')
  expect(output).toMatch(
    /remote: error: the models were not checked: the warehouse cannot be reached/,
  )
  expect(output).toContain('main -> main (the warehouse could not be read)')
  expect(output).not.toContain(new URL(database.env.LEDGE_WAREHOUSE_URL).password)
  expect(await remote.names()).not.toContain(project.name)
})
