import { expect, test } from 'vitest'
import type { PersistedModel } from '../../compiler/persistence.ts'
import { planModels } from '../../registry/builds/plan.ts'

const model = (name: string, sql, rest = {}): PersistedModel => ({
  name,
  connection: 'warehouse',
  schema: 'derived',
  sql,
  columns: [{ name: 'n', type: 'integer', nativeType: 'integer' }],
  onCascade: 'rebuild',
  schedules: [],
  ...rest,
})
const reading = (upstream: string) => ['SELECT n FROM ', { upstream }]

async function ids({
  sql = `SELECT length('a b') AS n`,
  url = 'postgres://me:one@db.example/shop',
  project = 'shop',
  timezone = 'UTC',
  schedule = undefined,
  ...rest
}) {
  const models = [model('a', reading('z')), model('z', [sql], rest)]
  const env = { LEDGE_WAREHOUSE_URL: url }
  const planned = await planModels(env, project, { timezone, schedule }, models)
  expect(planned.map(({ name }) => name)).toEqual(['z', 'a'])
  return planned.map(({ buildId }) => buildId)
}

test.each([
  { sql: `-- Why.\nSELECT /* so */ length('a b')\n\tAS n -- end` },
  { url: 'postgres://me:two@db.example/shop' },
  { schedules: ['0 3 * * *'] },
  { schedule: '0 3 * * *' },
])('%j keeps the ids', async (change) => {
  expect(await ids(change)).toEqual(await ids({}))
})

test.each([
  { sql: `SELECT length('a  b') AS n` },
  { url: 'postgres://me:one@db.example/other' },
  { project: 'other' },
  { timezone: 'Europe/Oslo' },
  { schema: 'other' },
  { columns: [{ name: 'n', type: 'integer', nativeType: 'bigint' }] },
  { incremental: { column: 'n', key: [] } },
  { customDdl: ['CREATE TABLE ', { variable: 'persisted_table' }, ' (n int)'] },
])('%j changes the id, and those downstream', async (change) => {
  expect(new Set([...(await ids(change)), ...(await ids({}))]).size).toBe(4)
})

test('a schedule cascades upstream as far as a model that is reused', async () => {
  const models = [
    model('top', ['SELECT 1 AS n']),
    model('reused', reading('top'), { onCascade: 'reuse', schedules: ['1 * * * *'] }),
    model('middle', reading('reused')),
    model('last', reading('middle'), { schedules: ['2 * * * *'] }),
  ]
  const planned = await planModels({}, 'shop', { timezone: 'UTC', schedule: '0 * * * *' }, models)
  expect(planned.map(({ schedules }) => schedules.map((it) => it[0]).join())).toEqual([
    '0,1',
    '1',
    '0,2',
    '2',
  ])
})
