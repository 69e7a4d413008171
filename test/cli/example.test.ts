import { cpSync, existsSync, readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import pg from 'pg'
import { afterAll, expect, test, vi } from 'vitest'
import { runCli, startDev } from '../support/cli.ts'
import { run } from '../support/process.ts'
import { scratchFolder, writeFiles } from '../support/scratch.ts'
import { paste, processesInSession } from './fixtures.ts'

// As from `mktemp -d`: closed to the user that Postgres runs as when the tests run as root.
const closed = scratchFolder()
const state = join(closed, 'state')
let dev = await startDev(['--state', state])
afterAll(() => dev.stop())

async function inWarehouse(sql: string) {
  const client = new pg.Client(/^Warehouse: +(\S+)/m.exec(dev.output())[1])
  await client.connect()
  return client.query(sql).finally(() => client.end())
}

async function reference(expression: string): Promise<number> {
  const { rows } = await inWarehouse(`SELECT ${expression} AS value FROM shop.order_lines`)
  return Number(rows[0].value)
}

function expectRevenue(revenue: number) {
  return vi.waitFor(async () => {
    const { stdout } = await paste(dev.output(), 'curl')
    expect(JSON.parse(stdout).rows).toEqual([{ revenue }])
  }, 20_000)
}

async function expectNoProcesses(leader: number, patience: number) {
  if (!existsSync('/proc')) return
  await vi.waitFor(() => expect(processesInSession(leader)).toEqual([]), patience)
}

test('with no folder, the example is served to anyone from the embedded Postgres', async () => {
  await expectRevenue(await reference('sum(quantity * unit_price)'))
  expect((await dev.http('/v1/projects/shop/catalog', { token: null })).status).toBe(200)
  expect((await paste(dev.output(), 'git push')).ok).toBe(true)
  expect(statSync(closed).mode & 0o777).toBe(0o700)
})

test('the manual shows the commands that are printed', () => {
  const printed = dev
    .output()
    .replace(/127\.0\.0\.1:\d+/g, '127.0.0.1:8787')
    .replace(state, '.ledge')
  const [, shown] = /```sh printed\n(.*?)\n```/s.exec(readFileSync('docs/cli.md', 'utf8'))
  expect(printed.match(/(?<=^ {2})(curl|\(cd) .*/gm)).toEqual(shown.split('\n'))
})

test("the manual's queries run", async () => {
  const [, shown] = /```sh query\n(.*?)\n```/s.exec(readFileSync('docs/cli.md', 'utf8'))
  const ledge = `ledge() { node cli/launcher/launch.mjs cli/main.ts "$@" --state '${state}'; }`
  const { status, stdout, output } = await run('sh', ['-ec', `${ledge}\n${shown}`])
  expect(status, output).toBe(0)
  expect(stdout).toMatch(
    /^orders\.ordered_at +revenue$.*^products\.category,revenue\r$.*^select /ms,
  )
})

test('after kill -9 of every process, it starts with the same token and data', async () => {
  const { token } = dev
  process.kill(-dev.child.pid, 'SIGKILL')
  await dev.finished

  const copy = join(closed, 'shop')
  cpSync('models', copy, { recursive: true })
  dev = await startDev([copy, '--state', state])
  expect(dev.token).toBe(token)
  expect(dev.output()).not.toContain('Loading')
  await expectRevenue(await reference('sum(quantity * unit_price)'))
})

test('an edit to a measure, the printed push and the printed curl give the new number', async () => {
  const path = 'shop/shop.dataset.aml'
  const text = readFileSync(join(closed, path), 'utf8')
  writeFiles(closed, { [path]: text.replace('sum(order_lines.amount)', 'max(order_lines.amount)') })
  expect((await paste(dev.output(), 'git push')).ok).toBe(true)
  await expectRevenue(await reference('max(quantity * unit_price)'))
})

test('kill -9 of the command alone ends all that it started', async () => {
  // For the next test: the data now looks as if another data.sql had made it.
  await inWarehouse(`COMMENT ON SCHEMA shop IS 'Example data 0'`)
  await dev.stop('SIGKILL')
  await expectNoProcesses(dev.child.pid, 20_000)
})

test('plain ledge check starts the embedded Postgres, renews its data, and stops it', async () => {
  const checked = await runCli(['check', '--state', state])
  expect(checked).toMatchObject({ status: 0, stdout: expect.stringContaining('0 errors') })
  expect(checked.stderr).toContain('Loading')
  expect(existsSync(join(state, 'postgres/data/postmaster.pid'))).toBe(false)
})

test('--empty keeps the projects, and SIGTERM leaves no process', async () => {
  dev = await startDev(['--empty', '--state', state])
  const listed = await paste(dev.output(), 'curl')
  expect(JSON.parse(listed.stdout).projects).toMatchObject([{ name: 'shop' }])
  expect((await dev.stop('SIGTERM')).status).toBe(0)
  await expectNoProcesses(dev.child.pid, 1)
})
