import { afterAll, expect, test } from 'vitest'
import { amlDataset, SETUP } from '../project/fixture.ts'
import { runCli } from '../support/cli.ts'
import { createDatabase } from '../support/database.ts'
import { scratchFolder } from '../support/scratch.ts'
import { startWorker } from '../support/worker.ts'

const db = await createDatabase(SETUP)
const worker = await startWorker(db.env)
afterAll(() => Promise.all([worker.stop(), db.close()]))

function expecting(total: number, region = 'north') {
  const filters = [{ field: 'sale.region', op: '=', value: region }]
  const query = { dataset: 'sales', measures: ['total'], filters }
  return {
    'a.aml': amlDataset(),
    'a.test.json': JSON.stringify([{ name: 'booked', query, rows: [[total]] }], null, 2),
  }
}

test('a failure rejects production, even a first push, and is reported on a preview', async () => {
  const project = await worker.project('verdicts')
  const first = await project.push(expecting(16))
  expect(first.ok).toBe(false)
  expect(first.output).toMatch(/a.test.json:3:13: .*"booked".*expected.*\[16\].*actual.*\[15.10\]/s)
  expect((await project.api('/environments')).status).toBe(404)
  expect((await project.push(expecting(15.1))).output).toContain('1 model test passed')

  // One commit for both refs, whose version is the one that production serves already.
  await project.commit(expecting(17))
  const { output } = await project.git('push', project.remote(), 'HEAD:refs/heads/next', 'main')
  expect(output).toMatch(/remote rejected\] +main -> main \(1 of 1 model test failed\)/)
  expect(output).toContain('Deployed next (preview)')
  const [main, next] = (await project.api('/environments')).json.environments
  expect(next.version).toBe(main.version)
  expect(next.commit).not.toBe(main.commit)
})

test('tests run when the data alone has changed', async () => {
  const project = await worker.project('data')
  await db.exec(`INSERT INTO sale (id, region, amount) VALUES (3, 'east', 1)`)
  expect((await project.push(expecting(1, 'east'))).ok).toBe(true)
  await db.exec('UPDATE sale SET amount = 2 WHERE id = 3')
  expect(await project.push({})).toMatchObject({
    ok: false,
    output: expect.stringContaining('[2]'),
  })
})

test('a preview prints its changes, the breaking ones first, even if the diff is long', async () => {
  const project = await worker.project('summary')
  const first = await project.deploy({ 'a.aml': amlDataset() })
  const metrics = Array.from(
    { length: 12 },
    (_, n) => `metric a${n} { type: 'number' definition: @aql count(sale.id) ;; }`,
  )
  const edited = amlDataset().replace(/metric total.*/, metrics.join('\n'))
  const { output } = await project.push({ 'a.aml': edited }, 'feat/a')
  expect(output).toMatch(
    /13 changes from main \(1 removed, 12 added\), 1 breaking:\s+remote: +removed sales: total \(breaking\)/,
  )
  expect(output).toContain('... and 3 more')
  expect(output).toContain('/summary/catalog?ref=feat%2Fa')
  expect(output).toContain('/summary/diff?from=main&to=feat%2Fa&values=true')

  const bucket = await worker.miniflare().getR2Bucket('STORE')
  await bucket.delete(`summary/v1/versions/${first}`)
  expect(await project.push({}, 'other')).toMatchObject({
    ok: true,
    output: expect.stringContaining('could not be listed'),
  })
})

test('ledge check runs the tests, and offline finds a mistake in the shape of a query', async () => {
  const misspelt = '[\n{"name": "t", "query": {"dataset": "a", "measurs": []}, "rows": []}]'
  const [online, offline] = await Promise.all([
    runCli(['check', scratchFolder(expecting(16)), '--warehouse', db.url]),
    runCli(['check', scratchFolder({ 'a.test.json': misspelt }), '--offline']),
  ])
  expect(online).toMatchObject({ status: 1, stdout: expect.stringContaining('[15.10]') })
  expect(offline).toMatchObject({ status: 1, stdout: expect.stringContaining('a.test.json:2:41') })
})
