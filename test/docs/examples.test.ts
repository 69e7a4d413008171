import { readdirSync, readFileSync, statSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { Client, StreamableHTTPClientTransport } from '@modelcontextprotocol/client'
import { build } from 'esbuild'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { readModelFiles } from '../../cli/model-folder.ts'
import { compileProject } from '../../compiler/project.ts'
import { createDatabase, type TestDatabase } from '../support/database.ts'
import { run } from '../support/process.ts'
import type { TestProject } from '../support/project.ts'
import { scratchFolder } from '../support/scratch.ts'
import { startWorker, type TestWorker } from '../support/worker.ts'
import { blocks, example } from './pages.ts'

const EXAMPLE: Record<string, Buffer> = Object.fromEntries(
  readdirSync('models', { recursive: true, encoding: 'utf8' })
    .filter((path) => statSync(`models/${path}`).isFile())
    .map((path) => [path.replaceAll('\\', '/'), readFileSync(`models/${path}`)]),
)

let database: TestDatabase
let worker: TestWorker
let shop: TestProject
let pushed: string

const LEDGE_JWT_SECRET = 'a secret that is long enough to sign with'
const LEDGE = `node '${resolve('cli/launcher/launch.mjs')}' cli/main.ts`

/** Runs an example's commands against this Worker, and gives what they print. */
async function shell(script: string, cwd = scratchFolder()): Promise<string> {
  const local = script
    .replace(/http:\/\/127\.0\.0\.1:8787|https:\/\/ledge\.example\.com/g, worker.origin)
    .replace('the-admin-token', worker.token)
    .replace(/^(npx )?ledge /gm, `${LEDGE} `)
  const env = { LEDGE_JWT_SECRET, LEDGE_URL: worker.origin, LEDGE_TOKEN: worker.token }
  const { stdout, ok, output } = await run('sh', ['-ec', local], { cwd, env })
  expect(ok, output).toBe(true)
  return stdout
}

beforeAll(async () => {
  database = await createDatabase(EXAMPLE['data.sql'].toString())
  worker = await startWorker({ ...database.env, LEDGE_JWT_SECRET })
  shop = await worker.project('shop')
  await shop.commit(EXAMPLE)
  // With the token in the URL, since nobody is here to answer git's prompt.
  const push = example('sh first-push').replace(/https:\S+/, shop.remote())
  pushed = await shell(`exec 2>&1\n${push}`, shop.folder)
})
afterAll(async () => {
  await worker?.stop()
  await database?.close()
})

for (const { place, text } of blocks('json query')) {
  test(`the query at ${place} gives rows`, async () => {
    const answer = await shop.query(text, { token: null })
    expect(answer.status, answer.text).toBe(200)
    expect(answer.json.rows.length).toBeGreaterThan(0)
  })
}

async function expectToCompile(path: string, text: string) {
  const files = { ...EXAMPLE, [path]: Buffer.from(text) }
  const repository = { paths: Object.keys(files), read: async (path: string) => files[path] }
  const { diagnostics, version } = await compileProject(repository, database.schemas)
  expect(diagnostics.filter(({ severity }) => severity === 'error')).toEqual([])
  expect(version).toBeDefined()
}

for (const [fence, path] of [
  ['aml example', 'from_docs.aml'],
  ['malloy example', 'from_docs.malloy'],
  ['aml schedules', 'schedules.aml'],
]) {
  for (const { place, text } of blocks(fence)) {
    test(`the model at ${place} compiles beside the example`, () => expectToCompile(path, text))
  }
}

test('the first push prints what the page on git shows, and the catalog is then served', async () => {
  const { version } = JSON.parse(await shell(example('sh catalog')))
  const shown = example('text push')
    .replace('<version>', version)
    .replace('<origin>', worker.origin)
    .replace('<project>', 'shop')
  expect(pushed.replace(/ +$/gm, '')).toContain(shown)
})

test('the model tests that are shown are the example’s', () => {
  expect(JSON.parse(example('json tests'))).toEqual(
    JSON.parse(EXAMPLE['shop.test.json'].toString()),
  )
})

test('the shell examples of the README and the API run', async () => {
  const stdout = await shell(example('sh api'))
  expect(stdout).toContain('"rows":[{"year":"2021-01-01","revenue":')
  expect(stdout).toMatch(/"rows":\[\{"revenue":.*\}304\norders\.channel,revenue\r\napp,[\d.]+\r\n/)
})

test('the API’s answer and error are as shown', async () => {
  const query = '{"dataset": "shop", "measures": ["revenue"]'
  // By its id, a version reads no persisted table, whether or not that is built yet.
  const { version } = (await shop.api('/catalog')).json
  const answer = await shop.query(`${query}}`, { ref: version })
  expect(answer.json).toEqual({ ...JSON.parse(example('json answer')), version })
  const error = await shop.query(`${query}, "filter": []}`)
  const request_id = error.headers.get('X-Request-Id')
  expect(error.json).toEqual({ ...JSON.parse(example('json error')), request_id })
})

test.each(['count(orders.id)', 'max(revenue)'])(
  '%s as a field’s name points to expr',
  async (name) => {
    const { json } = await shop.query({ dataset: 'shop', measures: [name] })
    expect(json.diagnostics).toMatchObject([{ hint: expect.stringContaining('"expr"') }])
  },
)

test('the example on Cube’s client runs', async () => {
  const [{ text }] = blocks('js cube')
  const program = text.replace('http://127.0.0.1:8787', worker.origin)
  const { output } = await run(process.execPath, ['--input-type=module', '--eval', program])
  expect(output).toMatch(/^(2024-\d\d-01T00:00:00\.000 [1-9][\d.]+\n){4}$/)
})

test('the client’s examples compile against the example’s types, and run', async () => {
  const compilerOptions = {
    lib: ['es2023', 'dom'],
    types: [],
    // So that `rows[0]` needs no check in an example.
    noUncheckedIndexedAccess: false,
    paths: { 'ledge/client': [resolve('client/index.ts')] },
  }
  const folder = scratchFolder({
    'main.ts': example('ts client').replace('http://127.0.0.1:8787', worker.origin),

    'tsconfig.json': JSON.stringify({
      extends: resolve('tsconfig.json'),
      compilerOptions,
      include: ['main.ts'],
    }),
  })
  await shell(example('sh types'), folder)
  expect(await run('node_modules/.bin/tsc', ['-p', folder])).toMatchObject({ ok: true, output: '' })
  const outfile = join(folder, 'main.mjs')
  await build({ entryPoints: [join(folder, 'main.ts')], outfile, bundle: true, format: 'esm' })
  const { output } = await run(process.execPath, [outfile])
  expect(output).toMatch(
    /^(\d{4}-01-01 \d+\.\d\d\n){5}Total: [\d.]+\nrevenue\r\n[\d.]+\r\n\n1 28 .*revnue.*\n$/,
  )
})

test('the MCP example runs, on a public project with no token', async () => {
  const [{ text }] = blocks('js mcp')
  const program = text.replace('http://127.0.0.1:8787', worker.origin)
  const { output } = await run(process.execPath, ['--input-type=module', '--eval', program])
  const rows = await database.rows(`
    select country, sum(quantity * unit_price)::float8 from shop.order_lines
    join shop.orders on orders.id = order_id join shop.customers on customers.id = customer_id
    where country like 'United%' group by 1 order by 1`)
  expect(rows).toHaveLength(2)
  expect(output).toBe(rows.map((row) => `${row.join(' ')}\n`).join(''))
})

test('an MCP host’s settings work, with the token that is minted for it', async () => {
  const token = (await shell(example('sh mcp'))).trim()
  const { url, headers } = JSON.parse(example('json mcp').replace('<token>', token)).mcpServers.shop
  const client = new Client({ name: 'host', version: '1' })
  const local = new URL(new URL(url).pathname, worker.origin)
  await client.connect(new StreamableHTTPClientTransport(local, { requestInit: { headers } }))
  const { structuredContent } = await client.callTool({ name: 'list_datasets', arguments: {} })
  await client.close()
  expect(structuredContent).toMatchObject({ datasets: [{ name: 'shop' }] })
})

// Last, since `ledge types` above names no project and so needs there to be one.
test('the models and the token of the first steps let a colleague query', async () => {
  const cwd = scratchFolder()
  await shell(example('sh init').replace(/postgresql:\S+/, database.url), cwd)
  const project = await worker.project('analytics')
  await project.deploy(Object.fromEntries(readModelFiles(join(cwd, 'analytics'))))
  const token = (await shell(example('sh share'), cwd)).trim()

  const answer = await project.query(
    { dataset: 'shop', measures: ['orders.order_count'] },
    { token },
  )
  expect(answer.json.rows, answer.text).toEqual([{ 'orders.order_count': 48_900 }])
})
