import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { build } from 'esbuild'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { declarationsOf } from '../../cli/types/declarations.ts'
import { compileProject } from '../../compiler/project.ts'
import { createDatabase, type TestDatabase } from '../support/database.ts'
import { run } from '../support/process.ts'
import type { TestProject } from '../support/project.ts'
import { scratchFolder } from '../support/scratch.ts'
import { startWorker, type TestWorker } from '../support/worker.ts'

const PAGES = ['README.md', ...readdirSync('docs').map((name) => `docs/${name}`)].filter(
  (path) => path.endsWith('.md') && existsSync(path),
)

const EXAMPLE: Record<string, Buffer> = Object.fromEntries(
  readdirSync('models', { recursive: true, encoding: 'utf8' })
    .filter((path) => statSync(`models/${path}`).isFile())
    .map((path) => [path.replaceAll('\\', '/'), readFileSync(`models/${path}`)]),
)

/** The fenced blocks that open with `fence`, such as `json query`. */
function blocks(fence: string) {
  const pattern = new RegExp(`^ *\`\`\`${fence} *\\r?\\n([^]*?)^ *\`\`\``, 'gm')
  return PAGES.flatMap((page) => {
    const markdown = readFileSync(page, 'utf8')
    return Array.from(markdown.matchAll(pattern), (match) => ({
      place: `${page}:${markdown.slice(0, match.index).split('\n').length}`,
      text: match[1],
    }))
  })
}

let database: TestDatabase
let worker: TestWorker
let shop: TestProject

beforeAll(async () => {
  database = await createDatabase(EXAMPLE['data.sql'].toString())
  worker = await startWorker(database.env)
  shop = await worker.project('shop')
  await shop.deploy(EXAMPLE)
})
afterAll(async () => {
  await worker?.stop()
  await database?.close()
})

test('the docs have queries to run', () => {
  expect(blocks('json query').length).toBeGreaterThan(0)
})

for (const { place, text } of blocks('json query')) {
  test(`the query at ${place} gives rows`, async () => {
    const answer = await shop.query(text, { token: null })
    expect(answer.status, answer.text).toBe(200)
    expect(answer.json.rows.length).toBeGreaterThan(0)
  })
}

for (const extension of ['aml', 'malloy']) {
  for (const { place, text } of blocks(`${extension} example`)) {
    test(`the model at ${place} compiles beside the example`, async () => {
      const files = { ...EXAMPLE, [`from_docs.${extension}`]: Buffer.from(text) }
      const repository = { paths: Object.keys(files), read: async (path: string) => files[path] }
      const { diagnostics, version } = await compileProject(repository, database.schemas)
      expect(diagnostics.filter(({ severity }) => severity === 'error')).toEqual([])
      expect(version).toBeDefined()
    })
  }
}

test('the API’s shell examples run', async () => {
  const script = blocks('sh api').map(({ text }) => text)
  const local = script.join('\n').replaceAll('http://127.0.0.1:8787', worker.origin)
  const { stdout, ok, output } = await run('sh', ['-ec', local], { cwd: scratchFolder() })
  expect(ok, output).toBe(true)
  expect(stdout).toMatch(/"rows":\[\{"revenue":.*\}304\norders\.channel,revenue\r\napp,[\d.]+\r\n/)
})

test('the example on Cube’s client runs', async () => {
  const [{ text }] = blocks('js cube')
  const program = text.replace('http://127.0.0.1:8787', worker.origin)
  const { output } = await run(process.execPath, ['--input-type=module', '--eval', program])
  expect(output).toMatch(/^(2024-\d\d-01T00:00:00\.000 [1-9][\d.]+\n){4}$/)
})

test('the client’s examples compile against the example’s types, and run', async () => {
  const program = blocks('ts client').map(({ text }) => text)
  const compilerOptions = {
    lib: ['es2023', 'dom'],
    types: [],
    // So that `rows[0]` needs no check in an example.
    noUncheckedIndexedAccess: false,
    paths: { 'ledge/client': [resolve('client/index.ts')] },
  }
  const folder = scratchFolder({
    'main.ts': program.join('\n').replace('http://127.0.0.1:8787', worker.origin),
    'ledge-types.ts': declarationsOf((await shop.api('/catalog')).json.datasets, 'Project'),
    'tsconfig.json': JSON.stringify({
      extends: resolve('tsconfig.json'),
      compilerOptions,
      include: ['main.ts'],
    }),
  })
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
