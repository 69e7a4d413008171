import { readFileSync } from 'node:fs'
import { build } from 'esbuild'
import { Miniflare } from 'miniflare'
import { afterAll, expect, onTestFinished, test, vi } from 'vitest'
import { declarationsOf } from '../../cli/types/declarations.ts'
import { createClient, LedgeError, listProjects } from '../../client/index.ts'
import { createDatabase } from '../support/database.ts'
import { startWorker } from '../support/worker.ts'

const APP = 'examples/edge-app'
const [BIG, LONG] = ['9007199254740993', '0.12345678901234567890123']

const SETUP = `
CREATE SCHEMA shop;
CREATE TABLE shop.orders (id int PRIMARY KEY, customer_id int, channel text);
INSERT INTO shop.orders VALUES (1, 7, 'web'), (2, 7, 'web'), (3, 7, '<i>"&'), (4, 8, 'app');
CREATE TABLE odd AS SELECT ${BIG}::int8 AS big, ${BIG}.00 AS scaled, ${LONG} AS long,
  1e400 + 0.5 AS vast, 'NaN'::float8 AS nan, '-Infinity'::float8 AS low, NULL::int AS nothing,
  'a "1" \\ 2'::text AS words, '{"n": 1}'::jsonb AS document;
CREATE VIEW slow AS SELECT 1 AS id FROM pg_sleep(20);`

const MALLOY = `source: odd is warehouse.table('odd')
source: slow is warehouse.table('slow')`

const extra = (factor: number) => `
Model kept {
  type: 'query' data_source_name: 'warehouse'
  query: @sql select id from shop.orders ;;
  persistence: FullPersistence { schema: 'derived' }
  dimension id { type: 'number' }
  measure total { type: 'number' definition: @aql sum(kept.id) * ${factor} ;; }
}
Dataset sums { data_source_name: 'warehouse' models: [kept] relationships: [] }`

const database = await createDatabase(SETUP)
const worker = await startWorker(database.env)
afterAll(async () => {
  await worker.stop()
  await database.close()
})
const project = await worker.project('account')
const first = await project.deploy({
  'account.aml': readFileSync(`${APP}/models/account.aml`),
  'odd.malloy': MALLOY,
  'extra.aml': extra(1),
})
const second = await project.deploy({ 'extra.aml': extra(2) }, 'try/twice')

const connection = { url: worker.origin, token: worker.token, project: 'account' }
const client = createClient(connection)
const TOTAL = { dataset: 'sums', measures: [{ name: 'total', field: 'kept.total' }] }
const odd = (body: string) => ({ malloy: `run: odd -> { ${body} }` })

test('builds start and are listed, and an answer says how it was served', async () => {
  expect(await client.build()).toMatchObject([{ name: 'kept' }])
  await vi.waitFor(async () => {
    expect(await client.builds()).toMatchObject([{ status: 'ready', rows: 4, error: null }])
    expect((await client.query(TOTAL)).tables).toMatchObject([{ name: 'kept' }])
  }, 20_000)
  expect((await client.query(TOTAL)).served.isCached).toBe(true)
  expect(await client.query(TOTAL, { fresh: true })).toMatchObject({
    version: first,
    rows: [{ total: 10 }],
    served: {
      isCached: false,
      requestId: expect.any(String),
      timings: { warehouse: expect.any(Number) },
    },
  })
})

test('a ref is a branch or a version, for the client or for a call', async () => {
  const preview = createClient({ ...connection, ref: 'try/twice' })
  expect((await preview.query(TOTAL)).rows).toEqual([{ total: 20 }])
  expect((await preview.query(TOTAL, { ref: first })).rows).toEqual([{ total: 10 }])
  for (const answer of [preview.catalog(), preview.lineage(), preview.sql(TOTAL)]) {
    expect((await answer).version).toBe(second)
  }
  expect((await preview.versions())[0].version).toBe(second)
  await expect(client.catalog({ ref: 'none' })).rejects.toMatchObject({ code: 'unknown-ref' })
})

test('listings are the API’s own, and a diff has its digits', async () => {
  const raw = async (path: string) => (await project.api(path)).json
  expect(await client.catalog()).toEqual(await raw('/catalog'))
  expect(await client.lineage()).toEqual(await raw('/lineage'))
  expect({ environments: await client.environments() }).toEqual(await raw('/environments'))
  expect(await listProjects(connection)).toEqual(['account'])
  const { sql, params } = await client.sql(TOTAL)
  expect(await database.rows(sql, params)).toEqual([['10']])
  expect(await client.diff({ to: 'try/twice', values: true })).toMatchObject({
    from: first,
    to: second,
    changes: [{ field: 'kept.total', before: '10', after: '20' }],
  })
})

test('queryExact keeps every digit, and leaves other types alone', async () => {
  const { rows } = await client.queryExact(odd('select: big, long, nan, nothing, words, document'))
  expect(rows).toEqual([
    { big: BIG, long: LONG, nan: 'NaN', nothing: null, words: 'a "1" \\ 2', document: { n: 1 } },
  ])
  const nested = odd('group_by: words; nest: a is { group_by: big; nest: b is { group_by: long } }')
  expect((await client.queryExact(nested)).rows[0].a).toEqual([{ big: BIG, b: [{ long: LONG }] }])
})

test('query gives the nearest double for a fraction', async () => {
  const { rows } = await client.query(odd('group_by: nan, low; nest: a is { group_by: long }'))
  expect(rows).toEqual([{ nan: Number.NaN, low: -Infinity, a: [{ long: Number(LONG) }] }])
})

test.each([
  'select: big',
  'select: scaled',
  'select: vast',
  'group_by: words; nest: a is { group_by: big }',
  'group_by: words; nest: a is { aggregate: most is max(big) }',
])('query refuses to round in { %s }', async (body) => {
  await expect(client.query(odd(body))).rejects.toMatchObject({ code: 'unsafe-number' })
})

test('a bigint in a filter keeps its digits', async () => {
  const matches = async (value: bigint) => {
    const filters = [{ field: 'big', op: '=', value }] as never
    return (await client.query({ dataset: 'odd', dimensions: ['words'], filters })).rows.length
  }
  expect([await matches(BigInt(BIG)), await matches(BigInt(BIG) - 1n)]).toEqual([1, 0])
})

test('a column may be called __proto__', async () => {
  const query = { dataset: 'sums', measures: [{ name: '__proto__', field: 'kept.total' }] }
  expect(Object.entries((await client.query(query)).rows[0])).toEqual([['__proto__', 10]])
  expect(Object.entries((await client.queryExact(query)).rows[0])).toEqual([['__proto__', '10']])
})

test('an error has the code, the place and the request', async () => {
  const error = await client.query(odd('select: bgi')).catch((error) => error)
  expect(error).toBeInstanceOf(LedgeError)
  expect(error).toMatchObject({
    status: 400,
    message: expect.stringContaining('bgi'),
    requestId: expect.any(String),
    diagnostics: [{ file: 'malloy', line: 1, column: 23 }],
  })
})

test('a token function is asked for each request', async () => {
  const tokens = [worker.jwt(), undefined, worker.jwt({ exp: 1 }), worker.jwt()]
  const renewing = createClient({ ...connection, token: async () => tokens.shift() })
  expect((await renewing.query(TOTAL)).rows).toEqual([{ total: 10 }])
  await expect(renewing.query(TOTAL)).rejects.toMatchObject({ status: 401, code: 'no-token' })
  await expect(renewing.query(TOTAL)).rejects.toMatchObject({ status: 401, code: 'bad-token' })
  await expect(renewing.sql(TOTAL)).rejects.toMatchObject({ status: 403, code: 'forbidden' })
})

test('a running query is cancelled with the signal’s reason', async () => {
  const [controller, reason] = [new AbortController(), new Error('no longer wanted')]
  const call = client.query({ malloy: 'run: slow -> { select: id }' }, controller)
  const sleeping = `FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'PgSleep'`
  await vi.waitUntil(async () => (await database.rows(`SELECT ${sleeping}`)).length > 0, 10_000)
  controller.abort(reason)
  await expect(call).rejects.toBe(reason)
  await database.exec(`SELECT pg_cancel_backend(pid) ${sleeping}`)
})

test('the edge app’s types are those that ledge types writes', async () => {
  const own = (await client.catalog()).datasets.filter(({ name }) => name === 'account')
  expect(readFileSync(`${APP}/ledge-types.ts`, 'utf8')).toBe(`${declarationsOf(own, 'Project')}\n`)
})

test('the edge app shows a customer their own orders, as text', async () => {
  const entryPoints = [`${APP}/worker.ts`]
  const { outputFiles } = await build({ entryPoints, bundle: true, format: 'esm', write: false })
  const app = new Miniflare({
    modules: true,
    script: outputFiles[0].text,
    compatibilityDate: '2026-04-21',
    bindings: { LEDGE_URL: worker.origin },
    cf: false,
  })
  onTestFinished(() => app.dispose())
  const visit = async (attributes?: object) => {
    const Cookie = attributes ? `theme=dark; token=${worker.jwt({ attributes })}` : ''
    const response = await fetch(await app.ready, { headers: { Cookie } })
    return [response.status, (await response.text()).match(/<tr>.*?<td>\d+/g)?.sort()]
  }
  expect(await visit({ customer_id: 7 })).toEqual([
    200,
    ['<tr><th>&#60;i&#62;&#34;&#38;<td>1', '<tr><th>web<td>2'],
  ])
  expect(await visit({ customer_id: 8 })).toEqual([200, ['<tr><th>app<td>1']])
  expect(await visit({})).toEqual([403, undefined])
  expect(await visit()).toEqual([401, undefined])
})

test('a rollback goes to the version before, or to a named one', async () => {
  await project.git('push', project.remote(), 'HEAD:main')
  expect(await client.rollback()).toMatchObject({ ref: 'main', version: first })
  expect(await client.rollback({ version: second })).toMatchObject({ version: second })
  expect((await client.query(TOTAL)).rows).toEqual([{ total: 20 }])
})
