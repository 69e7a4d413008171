// The app is loaded here only for its list of routes. Requests go to workerd.
import { createHmac } from 'node:crypto'
import { readFileSync, symlinkSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { Validator } from '@seriousme/openapi-schema-validator'
import { Ajv2020 } from 'ajv/dist/2020.js'
import { build } from 'esbuild'

import { afterAll, expect, test, vi } from 'vitest'
import { parseQuery } from '../../compiler/api/query-schema.ts'
import { app } from '../../worker/app.ts'
import { ROUTES } from '../../worker/routes.ts'
import { aml, TABLES, TOTAL } from '../cache/models.ts'
import { createDatabase } from '../support/database.ts'
import { run } from '../support/process.ts'
import type { CallOptions } from '../support/project.ts'
import { scratchFolder } from '../support/scratch.ts'
import { startWorker } from '../support/worker.ts'
import { conformanceTo } from './conformance.ts'

const SECRET = 'a webhook secret'
const SHOP = '/v1/projects/shop'
const MALLOY = `source: sales is warehouse.table('sale') extend {
  view: nested is { group_by: tenant; nest: times is { group_by: sold_at; aggregate: n is count() } }
}`

const database = await createDatabase(TABLES)
const worker = await startWorker({
  ...database.env,
  LEDGE_WEBHOOK_SECRET: SECRET,
  // Named in an answer, and never asked: no token here is a provider's.
  LEDGE_JWKS_URL: 'https://issuer.invalid/keys',
  LEDGE_JWT_ISSUER: 'https://issuer.invalid',
  LEDGE_JWT_AUDIENCE: 'ledge',
})
afterAll(() => Promise.all([worker.stop(), database.close()]))
const shop = await worker.project('shop')
await shop.deploy({ 'shop.aml': aml(), 'sales.malloy': MALLOY, 'ledge.json': '{"public": true}' })
await shop.deploy({ 'shop.aml': aml(2) })
await shop.deploy({ 'shop.aml': aml(3) }, 'next')

const document = (await worker.http('/openapi.json', { token: null })).json
const operations = Object.entries(document.paths).flatMap(([path, methods]) =>
  Object.entries(methods).map(([method, operation]) => ({
    route: `${method.toUpperCase()} ${path.replace(/\{(\w+)\}/g, ':$1')}`,
    ...operation,
  })),
)

test('a standard validator accepts the document, and its schemas are sound', async () => {
  expect(await new Validator().validate(structuredClone(document))).toEqual({ valid: true })
  const ajv = new Ajv2020()
  for (const schema of Object.values(document.components.schemas)) {
    expect(ajv.validateSchema(schema) || ajv.errors).toBe(true)
  }
  expect(new Set(operations.map(({ operationId }) => operationId)).size).toBe(operations.length)
  const schemes = operations.flatMap(({ security }) => security.flatMap(Object.keys))
  expect(new Set(schemes)).toEqual(new Set(Object.keys(document.components.securitySchemes)))
  expect(document.servers).toEqual([{ url: worker.origin }])
})

test('every route of the app has an operation, with the URL parameters that it takes', () => {
  const routes = app.routes.map(({ method, path }) => `${method} ${path}`)
  const named = routes.filter((route) => !/^(ALL|OPTIONS) /.test(route))
  const documented = operations.map(({ route }) => route)
  expect(new Set(documented.filter((route) => !route.includes(' /git/')))).toEqual(new Set(named))
  // The other handlers of all methods only refuse those that their path does not take.
  const others = app.routes.filter(({ path }) => !named.some((it) => it.endsWith(` ${path}`)))
  expect(new Set(others.map(({ path }) => path))).toEqual(new Set(['/*', '/git/:remote/*']))

  for (const { method, path, parameters = [] } of ROUTES) {
    const operation = operations.find(({ route }) => route === `${method} ${path}`)
    const inUrl = operation.parameters.filter((parameter) => parameter.in === 'query')
    expect(inUrl.map(({ name }) => name).sort(), path).toEqual(parameters.toSorted())
  }
})

test('every operation answers as it is described, and so do errors', async () => {
  const { check, succeeded } = conformanceTo(document)
  async function ask(status: number, route: string, options: CallOptions = {}) {
    const [method, path] = route.replace('…', SHOP).split(' ')
    const answer = await worker.http(path, { method, ...options })
    expect(answer.status, `${route}: ${answer.text}`).toBe(status)
    check(method, path, options.body, answer)
    return answer.json
  }
  const inUrl = (query: object) => `query=${encodeURIComponent(JSON.stringify(query))}`
  const held = { headers: { 'if-none-match': '*' } }
  const git = (service: string) => ({
    body: '0000',
    headers: { 'content-type': `application/x-git-${service}-request` },
  })

  for (const path of ['/health', '/openapi.json', '/schemas/ledge.schema.json', '/v1/projects']) {
    await ask(200, `GET ${path}`)
  }
  await ask(202, 'POST …/builds', { body: { refresh: true } })
  await vi.waitFor(async () => {
    const { tables } = await ask(200, 'POST …/query', { body: { ...TOTAL, dataset: 'archive' } })
    expect(tables).toHaveLength(1)
  }, 20_000)
  for (const name of ['catalog', 'environments', 'versions', 'lineage', 'builds']) {
    await ask(200, `GET …/${name}?ref=main`)
  }
  await ask(200, 'GET …/diff?to=next&values=true')
  await ask(200, 'POST …/query', { body: { dataset: 'sales', view: 'nested' } })
  await ask(200, 'POST …/sql', { body: { ...TOTAL, filters: [{ not: "sale.tenant == 'a'" }] } })
  await ask(200, `GET …/query?${inUrl(TOTAL)}&format=csv`)
  await ask(304, `GET …/query?${inUrl(TOTAL)}`, held)
  await ask(304, 'GET …/catalog', held)
  await ask(304, 'GET /openapi.json', held)
  await ask(200, 'GET /git/shop.git/info/refs?service=git-upload-pack')
  await ask(200, 'POST /git/shop.git/git-upload-pack', git('upload-pack'))
  await ask(200, 'POST /git/shop.git/git-receive-pack', git('receive-pack'))

  const query = { measures: ['shop.total'], dimensions: ['shop.sale__tenant'], total: true }
  const blend = [1, 2].map(() => ({
    measures: ['shop.total'],
    timeDimensions: [{ dimension: 'shop.sale__sold_at', granularity: 'day' }],
    responseFormat: 'compact',
  }))
  for (const name of ['load', 'subscribe', 'dry-run', 'sql']) {
    await ask(200, `GET …/cubejs-api/v1/${name}?${inUrl(query)}`)
    await ask(200, `POST …/cubejs-api/v1/${name}`, { body: { query: blend, queryType: 'multi' } })
  }
  await ask(200, 'GET …/cubejs-api/v1/meta')
  await ask(200, 'POST …/cubejs-api/v1/meta', { body: {} })
  await ask(400, 'POST …/cubejs-api/v1/load', { body: { query: { measures: ['shop.nope'] } } })
  await ask(401, 'GET …/cubejs-api/v1/sql', { token: null })

  const message = {
    jsonrpc: '2.0',
    method: 'tools/call',
    params: { name: 'query', arguments: TOTAL },
  }
  await ask(200, 'POST …/mcp', { body: { ...message, id: 1 } })
  await ask(202, 'POST …/mcp', { body: { jsonrpc: '2.0', method: 'notifications/initialized' } })
  await ask(400, 'POST …/mcp', { body: '[' })
  await ask(200, 'GET /.well-known/oauth-protected-resource…/mcp')

  const copy = '/v1/projects/copy'
  const signature = `sha256=${createHmac('sha256', SECRET).update('{}').digest('hex')}`
  await ask(200, `PUT ${copy}/upstream`, { body: { url: shop.remote() } })
  await ask(200, `GET ${copy}/upstream`)
  await ask(202, `POST ${copy}/webhooks/github`, {
    body: {},
    headers: { 'x-hub-signature-256': signature },
  })
  await ask(202, `POST ${copy}/webhooks/gitlab`, {
    body: {},
    headers: { 'x-gitlab-token': SECRET },
  })
  await ask(204, `DELETE ${copy}/upstream`)
  await ask(200, 'POST …/rollback?ref=main', { body: {} })
  await ask(200, `PATCH ${copy}`, { body: { production_branch: 'next' } })

  await ask(400, 'POST …/query', { body: { dataset: 'shop', mesures: [] } })
  await ask(401, 'GET …/builds', { token: null })
  await ask(401, 'POST …/webhooks/github', { body: {} })
  await ask(401, 'GET /git/shop.git/info/refs', { token: null })
  await ask(403, 'POST …/query', { body: TOTAL, token: null })
  await ask(404, 'GET …/catalog?ref=nope')
  await ask(404, 'GET /schemas/nope.json')
  await ask(413, 'POST …/sql', { body: '['.repeat(100) })
  await ask(415, 'POST /git/shop.git/git-upload-pack', { body: {} })

  expect(succeeded).toEqual(new Set(operations.map(({ operationId }) => operationId)))
})

test("the manual's generated client type-checks, and runs a query", async () => {
  const [, example] = /```ts openapi\n(.*?)```/s.exec(readFileSync('docs/api.md', 'utf8'))
  const misuse = `
    // @ts-expect-error
    void (() => api.POST('/v1/projects/{project}/query', { params, body: { dataset: 1 } }))`
  const folder = scratchFolder({
    'main.ts': example.replace('http://127.0.0.1:8787', worker.origin) + misuse,
    'tsconfig.json': JSON.stringify({
      extends: resolve('tsconfig.json'),
      compilerOptions: { lib: ['es2023', 'dom'], types: [] },
      include: ['main.ts'],
    }),
  })
  symlinkSync(resolve('node_modules'), join(folder, 'node_modules'))
  const [, generate] = /```sh openapi\nnpx (.*?)```/s.exec(readFileSync('docs/api.md', 'utf8'))
  const local = `node_modules/.bin/${generate.replace('http://127.0.0.1:8787', worker.origin)}`
  expect(await run('sh', ['-ec', local], { cwd: folder })).toMatchObject({ ok: true })
  expect(await run('node_modules/.bin/tsc', ['-p', folder])).toMatchObject({ ok: true, output: '' })
  const outfile = join(folder, 'main.mjs')
  await build({ entryPoints: [join(folder, 'main.ts')], outfile, bundle: true, format: 'esm' })
  expect((await run(process.execPath, [outfile])).output).toBe('[ { n: 2 } ]\n')
})

test.each(['ledge.schema.json', 'model-tests.schema.json'])(
  'docs/%s is the one that is served',
  async (file) => {
    const { json } = await worker.http(`/schemas/${file}`, { token: null })
    expect(JSON.parse(readFileSync(`docs/${file}`, 'utf8'))).toEqual(json)
  },
)

test("the schema of model tests takes the example's and the manual's queries, and no wrong one", () => {
  const read = (path: string) => JSON.parse(readFileSync(path, 'utf8'))
  const isValid = new Ajv2020({ allowUnionTypes: true }).compile(
    read('docs/model-tests.schema.json'),
  )
  expect(isValid(read('models/shop.test.json'))).toBe(true)
  expect(isValid([{ name: 'no rows', query: TOTAL }])).toBe(false)
  const manual = ['api', 'recipes'].map((page) => readFileSync(`docs/${page}.md`, 'utf8')).join('')
  const sound = Array.from(manual.matchAll(/```json query\n(.*?)```/gs), ([, it]) => JSON.parse(it))
  const wrong = [
    { ...TOTAL, limit: 100_001 },
    { ...TOTAL, mesures: [] },
    { ...TOTAL, aql: 'explore {}' },
    { ...TOTAL, filters: [{ or: [{ field: 'a', op: 'like', value: 1 }] }] },
    { malloy: 'run: a', dataset: 'a' },
  ]
  for (const query of [...sound, ...wrong]) {
    const verdicts = [
      isValid([{ name: 'a', query, rows: [] }]),
      parseQuery(JSON.stringify(query)).ok,
    ]
    expect(verdicts, JSON.stringify(query)).toEqual(Array(2).fill(sound.includes(query)))
  }
})
