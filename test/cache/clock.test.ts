// In Node, where the clock can be set. The Cache API is a map that expires nothing.
import { afterAll, afterEach, beforeAll, beforeEach, expect, test, vi } from 'vitest'
import { BoundedCache } from '../../compiler/bounded-cache.ts'
import { compileProject } from '../../compiler/project.ts'
import { partLoaderOf } from '../../compiler/translate.ts'
import { parseManifest } from '../../compiler/version.ts'
import { ADMINISTRATOR } from '../../compiler/viewer.ts'
import { sharedHeadersOf } from '../../worker/cache/headers.ts'
import { serveQuery } from '../../worker/cache/serve.ts'
import * as stored from '../../worker/edge/stored.ts'
import { createDatabase, type TestDatabase } from '../support/database.ts'
import { aml, TABLES, TOTAL } from './models.ts'

const FILES = {
  'shop.aml': aml(),
  'sales.malloy': `source: sales is warehouse.table('sale')`,
  'ledge.json': '{"cache_seconds": 7200}',
}
const TOKYO = { timezone: 'Asia/Tokyo' }

let database: TestDatabase
let target: object
let projects = 0
const nearby = new Map<string, [Blob, ResponseInit]>()

beforeAll(async () => {
  database = await createDatabase(TABLES)
  const repository = { paths: Object.keys(FILES), read: async (path) => Buffer.from(FILES[path]) }
  const { version } = await compileProject(repository, database.schemas)
  vi.spyOn(stored, 'partLoader').mockReturnValue(partLoaderOf(version))
  target = { version: version.id, manifest: parseManifest(version.manifest), viewer: ADMINISTRATOR }
  const cache = {
    match: async (address) =>
      nearby.has(address) ? new Response(...nearby.get(address)) : undefined,
    put: async (address, response) => nearby.set(address, [await response.blob(), response]),
  }
  vi.stubGlobal('caches', { open: async () => cache })
})
afterAll(() => database.close())
beforeEach(() => {
  vi.useFakeTimers({ toFake: ['Date'] })
  projects++
})
afterEach(() => void vi.useRealTimers())

async function askAt(time: string, body: object, env = {}) {
  vi.setSystemTime(new Date(`2024-03-01T${time}Z`))
  const background = []
  const call = {
    env: { ...database.env, ...env },
    url: new URL('http://ledge.invalid'),
    background: (work) => background.push(work),
  }
  const project = `project-${projects}`
  const served = await serveQuery(call, { ...target, project }, JSON.stringify(body))
  await Promise.all(background)
  const { answer, source, durations } = served
  const { rows } = JSON.parse(await answer.body.text())
  const shared = sharedHeadersOf(served)['Cache-Control']
  return { from: source.tier ?? 'warehouse', isPlanned: 'plan' in durations, rows, shared }
}

/** As another isolate would ask: only the Cache API keeps anything of it. */
async function askElsewhereAt(time: string, body: object) {
  const keeping = vi.spyOn(BoundedCache.prototype, 'set')
  await askAt(time, body)
  const { calls, contexts } = keeping.mock
  for (const [at, [key]] of calls.entries()) contexts[at].delete(key)
  keeping.mockRestore()
}

async function sourcesAt(times: string[], body: object) {
  const sources = []
  for (const time of times) sources.push((await askAt(time, body)).from)
  return sources
}

test('"today" in AML moves at midnight in the zone of the query', async () => {
  const body = { ...TOTAL, ...TOKYO, filters: ['sale.sold_at matches @today'] }
  expect([
    await askAt('14:00:00', body),
    await askAt('14:59:59.999', body),
    await askAt('15:00:00', body),
  ]).toMatchObject([
    { from: 'warehouse', rows: [{ total: 10 }] },
    { from: 'isolate', rows: [{ total: 10 }] },
    { from: 'warehouse', rows: [{ total: 20 }] },
  ])
})

test('a filter on "now" moves with the second', async () => {
  const body = { ...TOTAL, filters: ['sale.sold_at matches @now'] }
  expect((await askAt('11:59:59.900', body)).rows).toEqual([{ total: null }])
  expect((await askAt('12:00:00', body)).rows).toEqual([{ total: 10 }])
})

test.each([
  { ...TOTAL, filters: ['sale.sold_at matches @2024-03'] },
  { malloy: 'run: sales -> { where: sold_at ? @2024-03; aggregate: n is count() }' },
])('%j is not planned again', async (body) => {
  await askAt('10:00:00', body)
  expect(await askAt('11:30:00', body)).toMatchObject({ from: 'isolate', isPlanned: false })
})

test.each([
  { malloy: 'run: sales -> { where: sold_at.day = now.day; aggregate: n is count() }' },
  { malloy: `run: sales -> { where: sold_at ~ f'yesterday'; aggregate: n is count() }` },
  { dataset: 'shop', dimensions: ['sale.days_old'] },
])("%j reads the warehouse's clock, and ends with the quarter hour", async (query) => {
  // Midnight in Kathmandu is at 18:15. The warehouse's clock may come to it a little late.
  const body = { ...query, timezone: 'Asia/Kathmandu' }
  expect(
    await sourcesAt(['18:01:00', '18:14:59', '18:15:00', '18:15:02', '18:29:00'], body),
  ).toEqual(['warehouse', 'isolate', 'warehouse', 'warehouse', 'isolate'])
})

test("a count of minutes on the warehouse's clock ends with the minute", async () => {
  const malloy = `run: sales -> { where: sold_at ~ f'last 5 minutes'; aggregate: n is count() }`
  const sources = await sourcesAt(['10:01:05', '10:01:59', '10:02:05'], { malloy })
  expect(sources).toEqual(['warehouse', 'isolate', 'warehouse'])
})

test('no answer outlives midnight, since a view may read the clock unseen', async () => {
  const sources = await sourcesAt(['14:59:00', '14:59:59', '15:00:00'], { ...TOTAL, ...TOKYO })
  expect(sources).toEqual(['warehouse', 'isolate', 'warehouse'])
})

test('a CDN is given the time that is left, and none past a move of the period', async () => {
  const secondsAt = async (time: string, body: object) =>
    Number(/s-maxage=(\d+)/.exec((await askAt(time, body)).shared)[1])
  const recent = { ...TOTAL, filters: ['sale.sold_at matches @(last 2 hours)'] }
  expect([
    await secondsAt('10:00:00', TOTAL),
    await secondsAt('11:59:00', TOTAL),
    await secondsAt('14:59:30', { ...TOTAL, ...TOKYO }),
    await secondsAt('10:59:40', recent),
    await secondsAt('10:59:40', recent),
  ]).toEqual([7200, 60, 30, 20, 20])
})

test("an answer's age goes with it to another isolate", async () => {
  await askElsewhereAt('10:00:00', TOTAL)
  expect((await askAt('11:59:00', TOTAL)).from).toBe('location')
  expect((await askAt('11:59:59', TOTAL)).from).toBe('isolate')
  expect((await askAt('12:00:00', TOTAL)).from).toBe('warehouse')
})

test('an answer that the Cache API holds only a part of is asked for again', async () => {
  nearby.clear()
  await askElsewhereAt('10:00:00', TOTAL)
  const [[address, [body, init]]] = nearby
  nearby.set(address, [body.slice(0, -1), init])
  expect(await askAt('10:00:01', TOTAL)).toMatchObject({ from: 'warehouse', rows: [{ total: 30 }] })
})

test('another warehouse in the same isolate has its own answers', async () => {
  const other = await createDatabase(`${TABLES}; UPDATE sale SET amount = 1`)
  expect((await askAt('10:00:00', TOTAL)).rows).toEqual([{ total: 30 }])
  expect((await askAt('10:00:00', TOTAL, other.env)).rows).toEqual([{ total: 2 }])
  await other.close()
})
