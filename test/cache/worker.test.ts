import { setTimeout as sleep } from 'node:timers/promises'
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest'
import { createDatabase, type TestDatabase } from '../support/database.ts'
import type { CallOptions, TestProject } from '../support/project.ts'
import { startWorker, type TestWorker } from '../support/worker.ts'
import { aml, TABLES, TOTAL } from './models.ts'
import { startTurnstile, type Turnstile } from './turnstile.ts'

const NO_CACHE = { headers: { 'cache-control': 'no-cache' } }
/** Time for requests to reach the Worker, where nothing outside shows that they are waiting. */
const SETTLE_MS = 250

let database: TestDatabase
let turnstile: Turnstile
let worker: TestWorker
let project: TestProject

beforeAll(async () => {
  database = await createDatabase(TABLES)
  turnstile = await startTurnstile(database.env.LEDGE_NEON_ENDPOINT)
  worker = await startWorker({ ...database.env, LEDGE_NEON_ENDPOINT: turnstile.endpoint })
  project = await worker.project('cached')
  await project.deploy({ 'shop.aml': aml() })
})
afterAll(async () => {
  await worker?.stop()
  await turnstile?.stop()
  await database?.close()
})

async function ask(body: unknown, options?: CallOptions) {
  const { status, headers, json } = await project.query(body, options)
  const cache = headers.get('cache-status')?.replace(/; ttl=\d+/, '')
  return { status, cache, total: json.rows?.[0]?.total, headers, json }
}

/** A query of its own, on rows of its own, with a mark that its trips carry. */
async function ownQuery(mark: string) {
  const add = () => database.exec(`INSERT INTO sale VALUES (0, '${mark}', 1)`)
  await add()
  return { add, body: { ...TOTAL, filters: [{ field: 'sale.tenant', op: '=', value: mark }] } }
}

test('a repeated query makes no trip, and is planned only if it is spelt anew', async () => {
  const { body } = await ownQuery('repeated')
  const [first, second] = [await ask(body), await ask(body)]
  const respelt = await ask(JSON.stringify(body, null, 2))
  expect([first, second, respelt]).toMatchObject([
    { total: 1, cache: 'ledge; fwd=miss; stored' },
    { total: 1, cache: 'ledge; hit; detail=isolate' },
    { total: 1, cache: 'ledge; hit; detail=isolate' },
  ])
  expect(turnstile.trips('repeated')).toBe(1)
  expect(respelt.headers.get('server-timing')).toMatch(/^plan;dur=\d+$/)
  expect(Object.fromEntries(second.headers)).toMatchObject({
    etag: first.headers.get('etag'),
    'server-timing': expect.stringMatching(/^cache;dur=\d+$/),
    'cache-control': 'private, no-cache',
    vary: expect.stringContaining('Authorization'),
  })
})

test('the same text gives each caller its own rows, or its own refusal', async () => {
  const body = { ...TOTAL, filters: ['sale.id > 0'] }
  const as = (claims: object) => ask(body, { token: worker.jwt(claims) })
  for (const cache of ['ledge; fwd=miss; stored', 'ledge; hit; detail=isolate']) {
    expect([
      await ask(body),
      await as({ attributes: { tenant: 'a' } }),
      await as({ attributes: { tenant: 'b' } }),
      await as({}),
      await as({ attributes: { tenant: 'a' }, datasets: ['archive'] }),
      await ask({ ...body, attributes: { tenant: 'b' } }),
      await ask({ ...body, attributes: { tenant: 'b' } }, { token: worker.jwt() }),
      await ask(body, { token: null }),
    ]).toMatchObject([
      { total: 30, cache },
      { total: 10, cache },
      { total: 20, cache },
      { status: 403 },
      { status: 403 },
      { total: 20, cache },
      { status: 403 },
      { status: 401 },
    ])
  }
})

test('queries with the same SQL keep their own column names', async () => {
  for (const name of ['one', 'two']) {
    const body = { ...TOTAL, measures: [{ name, field: 'total' }], filters: ['sale.id > 0'] }
    expect((await ask(body)).json.rows).toEqual([{ [name]: 30 }])
  }
})

test('no-cache and max-age=0 renew what is kept, and no-store leaves it alone', async () => {
  const { body, add } = await ownQuery('renewed')
  const totals = [(await ask(body)).total]
  for (const control of ['max-age=30', 'no-cache', 'max-age=0', 'no-store']) {
    await add()
    totals.push((await ask(body, { headers: { 'cache-control': control } })).total)
    totals.push((await ask(body)).total)
  }
  expect(totals).toEqual([1, 1, 1, 3, 3, 4, 4, 5, 4])
})

test('a large answer is kept in the Cache API alone', async () => {
  const body = { dataset: 'shop', dimensions: ['sale.padding'] }
  const [first, ...later] = [await ask(body), await ask(body), await ask(body)]
  for (const { cache, json, headers } of later) {
    expect(cache).toBe('ledge; hit; detail=location')
    expect(json).toEqual(first.json)
    expect(headers.get('etag')).toBe(first.headers.get('etag'))
  }
})

describe('identical queries in flight', () => {
  const many = (body: object) => Promise.all(Array.from({ length: 8 }, () => ask(body)))

  test('share one trip, though the first client has left', async () => {
    const { body } = await ownQuery('shared')
    const slow = turnstile.hold('shared')
    const leaving = new AbortController()
    const left = fetch(`${worker.origin}/v1/projects/cached/query`, {
      method: 'POST',
      body: JSON.stringify(body),
      headers: { authorization: `Bearer ${worker.token}` },
      signal: leaving.signal,
    }).catch(() => 'left')
    await slow.arrived
    const followers = many(body)
    leaving.abort()
    expect(await left).toBe('left')
    await sleep(SETTLE_MS)
    slow.release()
    const answers = await followers
    expect(answers.map(({ total }) => total)).toEqual(Array(8).fill(1))
    expect(answers.map(({ cache }) => cache)).toContain('ledge; fwd=miss; collapsed; stored')
    expect(turnstile.trips('shared')).toBe(1)
  })

  test('share a failure, which is not kept', async () => {
    const { body } = await ownQuery('failing')
    const slow = turnstile.hold('failing')
    await database.exec('ALTER TABLE sale RENAME amount TO gone')
    const answers = many(body)
    await slow.arrived
    await database.exec('ALTER TABLE sale RENAME gone TO amount')
    await sleep(SETTLE_MS)
    slow.release()
    expect((await answers).map(({ status }) => status)).toEqual(Array(8).fill(502))
    expect(turnstile.trips('failing')).toBe(1)
    expect(await ask(body)).toMatchObject({ total: 1, cache: 'ledge; fwd=miss; stored' })
  })

  test('are not joined by no-cache, and do not undo what it stored', async () => {
    const { body, add } = await ownQuery('overtaken')
    const slow = turnstile.hold('overtaken')
    const older = ask(body)
    await slow.arrived
    await add()
    expect((await ask(body, NO_CACHE)).total).toBe(2)
    slow.release()
    expect(await older).toMatchObject({ total: 1, cache: 'ledge; fwd=miss' })
    expect(await ask(body)).toMatchObject({ total: 2, cache: 'ledge; hit; detail=isolate' })
  })
})

test('an incremental build is seen at once, though its table keeps its name', async () => {
  const body = { dataset: 'archive', measures: ['total'] }
  const builtAfter = (time: string | null) =>
    vi.waitFor(async () => {
      const [build] = (await project.api('/builds')).json.builds
      expect(build.status).toBe('ready')
      expect(build.built_at).not.toBe(time)
      return build
    }, 15_000)
  const first = await builtAfter(null)
  const { total } = await ask(body)
  await database.exec(`INSERT INTO sale VALUES (3, 'late', 500)`)
  expect((await ask(body)).total).toBe(total)
  await project.api('/builds', { body: { refresh: true } })
  expect((await builtAfter(first.built_at)).table).toBe(first.table)
  const [[now]] = await database.rows(`SELECT sum(amount) FROM ${first.table}`)
  expect(Number(now)).toBeGreaterThanOrEqual(total + 500)
  expect((await ask(body)).total).toBe(Number(now))
})

test('a deploy and a rollback are seen at once, and cache_seconds 0 keeps nothing', async () => {
  const { body, add } = await ownQuery('deployed')
  expect((await ask(body)).total).toBe(1)
  await project.push({ 'shop.aml': aml(100), 'ledge.json': '{"cache_seconds": 0}' })
  expect(await ask(body)).toMatchObject({ total: 100, cache: 'ledge; fwd=bypass' })
  await project.api('/rollback', { body: {} })
  expect((await ask(body)).total).toBe(1)
  await add()
  expect((await project.query(body, { ref: await project.deploy({}) })).json.rows).toEqual([
    { total: 200 },
  ])
})
