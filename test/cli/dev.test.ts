import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, expect, test, vi } from 'vitest'
import { mintToken } from '../../cli/token.ts'
import { runCli, startDev } from '../support/cli.ts'
import { createDatabase } from '../support/database.ts'
import { scratchFolder, writeFiles } from '../support/scratch.ts'
import { paste, SALES_TABLE, salesModel } from './fixtures.ts'

// One server, taken through a working day: the tests build on each other.
const db = await createDatabase(SALES_TABLE)
const folder = join(scratchFolder({ 'my models/sales.malloy': salesModel() }), 'my models')
const state = join(scratchFolder(), "it's state")
const token = 'p@ss/w%rd:1'
const start = () =>
  startDev([folder, '--state', state, '--warehouse', `${db.url}?sslmode=prefer`], {
    env: { LEDGE_ADMIN_TOKEN: token },
  })
let dev = await start()
afterAll(() => dev.stop())

const edit = (measure: string) => writeFiles(folder, { 'sales.malloy': salesModel(measure) })

function expectTotal(total: number) {
  return vi.waitFor(async () => {
    const { stdout } = await paste(dev.output(), 'curl')
    expect(JSON.parse(stdout).rows).toEqual([{ total }])
  }, 20_000)
}

test("the printed curl answers, and shows none of the user's secrets", async () => {
  await expectTotal(321)
  expect(dev.output()).not.toContain(token)
  expect(dev.output()).not.toContain(new URL(db.url).password)
})

test('the kept secret signs tokens, and a failed request gets a short line', async () => {
  const jwt = mintToken(readFileSync(join(state, 'jwt-secret'), 'utf8'))
  expect((await dev.http('/v1/projects/my-models/catalog', { token: jwt })).status).toBe(200)
  const { json } = await dev.http('/v1/projects/my-models/versions', { token: jwt })
  const line = `GET /v1/projects/:project/versions: 403 forbidden (request ${json.request_id})`
  await vi.waitFor(() => expect(dev.output()).toContain(line))
  expect(dev.output()).not.toContain('request_id')
})

test('the explorer link signs in as an admin', async () => {
  const [, page, jwt] = /^ {2}(http\S+)\?token=(\S+)$/m.exec(dev.output())
  expect(page).toBe(`${dev.origin}/#/my-models/explore`)
  const built = await dev.http('/v1/projects/my-models/builds', { token: jwt, body: {} })
  expect(built.status).toBe(202)
})

test('a save deploys, and the history names its file', async () => {
  edit('amount.max()')
  await expectTotal(300)
  const { json } = await dev.http('/v1/projects/my-models/versions', { token })
  expect(json.versions.map(({ message }) => message)).toEqual([
    'Change sales.malloy',
    'Add the models',
  ])
})

test('the printed git push works again and again, however it crosses a save', async () => {
  for (const [round, delay] of [0, 250, 400].entries()) {
    edit(`amount.sum() + ${round + 1}`)
    await new Promise((resolve) => setTimeout(resolve, delay))
    const pushed = await paste(dev.output(), 'git push')
    expect(pushed).toMatchObject({ ok: true, output: expect.stringContaining('Deployed main') })
  }
  await expectTotal(324)
  expect(dev.output()).not.toContain('not deployed')
  expect(readdirSync(folder)).toEqual(['sales.malloy'])
})

test('a mistake is shown in place, rejects the push, and leaves the last version', async () => {
  edit('amont.sum()')
  await vi.waitFor(() => expect(dev.output()).toContain(`${folder}/sales.malloy:2:21:`), 20_000)
  const pushed = await paste(dev.output(), 'git push')
  expect(pushed).toMatchObject({ ok: false, output: expect.stringContaining('sales.malloy:2:21:') })
  await expectTotal(324)
  edit('amount.min()')
  await expectTotal(1)
})

test("ledge check uses the running server's warehouse", async () => {
  expect(await runCli(['check', folder, '--state', state])).toMatchObject({
    status: 0,
    stdout: '1 dataset, 0 errors, 0 warnings\n',
  })
})

test('the cron trigger can be fired by hand', async () => {
  expect((await dev.http('/cdn-cgi/handler/scheduled?time=1700000000000')).status).toBe(200)
})

test('a second server is refused the state folder, and the port', async () => {
  const { port } = new URL(dev.origin)
  const [onState, onPort] = await Promise.all([
    runCli(['dev', '--empty', '--port', '0', '--state', state]),
    runCli(['dev', '--empty', '--port', port, '--state', scratchFolder()]),
  ])
  expect(onState.status).toBe(1)
  expect(onState.output).toMatch(/^ledge: the state folder .* is in use by ledge dev .*\n$/)
  expect(onPort.status).toBe(1)
  expect(onPort.output).toBe(`ledge: port ${port} is in use; give another with --port\n`)
})

test('a restart keeps what was pushed from a clone, and the next save follows it', async () => {
  const clone = await dev.project('my-models')
  await clone.git('pull', clone.remote(), 'main')
  const pushed = await clone.commit({ 'sales.malloy': salesModel('count()') })
  expect((await clone.git('push', clone.remote(), 'main')).ok).toBe(true)

  expect((await dev.stop('SIGINT')).status).toBe(0)
  dev = await start()
  expect(dev.output()).toContain(`keeps commit ${pushed.slice(0, 7)}`)
  await expectTotal(3)

  edit('amount.avg()')
  await expectTotal(107)
  const remote = (await dev.project('my-models')).remote()
  expect((await clone.git('pull', '--ff-only', remote, 'main')).ok).toBe(true)
})
