import { afterAll, beforeAll, expect, test } from 'vitest'
import { createDatabase, type TestDatabase } from '../support/database.ts'
import { startWorker, type TestWorker } from '../support/worker.ts'
import { AML, MALLOY, TABLES } from './models.ts'

let database: TestDatabase
let worker: TestWorker
beforeAll(async () => {
  database = await createDatabase(TABLES)
  worker = await startWorker(database.env)
})
afterAll(async () => {
  await worker?.stop()
  await database?.close()
})

const times = (factor: number) => ({
  'm.aml': AML.replace('count(sale.id)', `count(sale.id) * ${factor}`),
})

async function served(project, ref?: string) {
  const answer = await project.query({ dataset: 'sales', measures: ['sale.sales'] }, { ref })
  return answer.json.rows[0]['sale.sales'] / 2
}

test('rollbacks go back step by step, leave git alone, and yield to the next push', async () => {
  const project = await worker.project('rolled')
  const versions = []
  for (const factor of [1, 2, 3]) versions.push(await project.deploy(times(factor)))
  await project.deploy({})
  const head = (await project.git('rev-parse', 'HEAD')).stdout.trim()
  const rollBack = (body = {}) => project.api('/rollback', { body })

  expect((await rollBack()).json).toMatchObject({ ref: 'main', version: versions[1] })
  expect(await served(project)).toBe(2)
  await rollBack()
  expect(await served(project)).toBe(1)
  expect((await rollBack()).json).toMatchObject({ status: 400, code: 'no-rollback' })
  await rollBack({ version: versions[2] })
  expect(await served(project)).toBe(3)
  expect((await project.git('ls-remote', project.remote(), 'refs/heads/main')).stdout).toContain(
    head,
  )

  const history = (await project.api('/versions')).json.versions
  expect(history.map(({ version }) => versions.indexOf(version) + 1)).toEqual([3, 1, 2, 3, 3, 2, 1])
  expect(history[3]).toMatchObject({
    commit: head,
    message: 'Change the models',
    author: 'Test <test@example.com>',
    cause: 'push',
    deployed_at: expect.stringMatching(/^\d{4}-.*Z$/),
  })
  await project.deploy(times(4))
  expect(await served(project)).toBe(4)
})

test('a preview has a history of its own, and PATCH makes it production', async () => {
  const project = await worker.project('promoted')
  await project.deploy(times(1))
  const previewed = await project.deploy(times(2), 'feat/ä')
  await project.deploy(times(3), 'feat/ä')
  const status = async (path: string, options) => (await project.api(path, options)).status

  expect(await status('/rollback', { body: { version: previewed } })).toBe(400)
  expect(await status('/rollback', { body: { version: '0'.repeat(32) } })).toBe(404)
  expect(await status('/rollback', { body: { verison: previewed } })).toBe(400)
  expect(await status('/rollback', { body: {}, token: null })).toBe(401)
  expect(await status('/rollback?ref=feat%2F%C3%A4', { body: {} })).toBe(200)
  expect([await served(project), await served(project, 'feat/ä')]).toEqual([1, 2])

  expect(await status('', { method: 'PATCH', body: { production_branch: 'gone' } })).toBe(404)
  expect(await status('', { method: 'PATCH', body: { production_branch: 'feat/ä' } })).toBe(200)
  expect(await served(project)).toBe(2)
  expect((await project.git('push', project.remote(), ':feat/ä')).ok).toBe(false)
  expect((await project.git('push', project.remote(), ':main')).ok).toBe(true)
})

test('a diff gives totals with every digit, in both languages, and says why one is missing', async () => {
  const project = await worker.project('compared')
  await project.deploy({ 'm.aml': AML, 'm.malloy': MALLOY })
  const aml = AML.replace('{{ amount }} - 1', '{{ amount }} - 2').replace(
    'count(sale.id)',
    'sqrt(0 - count(sale.id))',
  )
  await project.deploy({ 'm.aml': aml, 'm.malloy': MALLOY.replace('amount - 1', 'amount') }, 'next')

  const { text, json } = await project.api('/diff?to=next&values=true')
  expect(text).toMatch(
    /"field":"revenue"[^}]*"before":30\.000000000000000001,"after":28\.000000000000000001/,
  )
  const change = (field: string) => json.changes.find((it) => it.field === field)
  expect(change('billed')).toMatchObject({ dataset: 'bills', before: 30, after: 32 })
  expect(change('sale.sales')).toMatchObject({
    before: 2,
    after_error: expect.stringContaining('square root'),
  })
  expect(change('sale.net')).not.toHaveProperty('before')
  expect((await project.api('/diff?from=next&to=next')).json.changes).toEqual([])
  expect((await project.api('/diff?from=main&to=gone')).status).toBe(404)
  expect((await project.api('/diff?from=main')).status).toBe(400)
})
