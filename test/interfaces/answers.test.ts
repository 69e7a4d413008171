// Queries by GET, and answers as CSV, in workerd.
import { request } from 'node:http'
import { text } from 'node:stream/consumers'
import CachePolicy from 'http-cache-semantics'
import { afterAll, describe, expect, test, vi } from 'vitest'
import { createClient } from '../../client/index.ts'
import { aml, TABLES, TOTAL } from '../cache/models.ts'
import { createDatabase } from '../support/database.ts'
import { halfway, startFaultyProxy } from '../support/faulty-proxy.ts'
import { startWorker } from '../support/worker.ts'
import { readCsv } from './read-csv.ts'

const database = await createDatabase(`${TABLES};
  CREATE TABLE note (id bigint, words text, amount numeric);
  INSERT INTO note VALUES (1, '=1+1', -3.50), (2, '', 0.12345678901234567890123), (3, NULL, NULL),
    (4, E'a,"b"\\r\\né + 100%', 1), (9007199254740993, '-5', -5);
  CREATE VIEW many AS SELECT n AS id, 'é' || md5(n::text) AS words, 0 AS amount
    FROM generate_series(1, 20000) n`)
const proxy = await startFaultyProxy(database.env.LEDGE_NEON_ENDPOINT)
const worker = await startWorker({ ...database.env, LEDGE_NEON_ENDPOINT: proxy.endpoint })
afterAll(() => Promise.all([worker.stop(), proxy.stop(), database.close()]))

const model = (name: string) => `
  Model ${name} {
    type: 'table' data_source_name: 'warehouse' table_name: '${name}'
    dimension id { type: 'number' } dimension words { type: 'text' } dimension amount { type: 'number' }
  }
  Dataset ${name}s { data_source_name: 'warehouse' models: [${name}] }`
const FILES = { 'shop.aml': aml() + model('note') + model('many') }
const [open, closed] = [await worker.project('open'), await worker.project('closed')]
const version = await open.deploy({ ...FILES, 'ledge.json': '{"public": true}' })
await closed.deploy(FILES)

const NOTES = { dataset: 'notes', dimensions: ['note.id', 'note.words', 'note.amount'] }
const MANY = { dataset: 'manys', dimensions: ['many.id', 'many.words'], limit: 19_999 }
const CSV = { accept: 'text/csv' }
const ADMIN = { authorization: `Bearer ${worker.token}` }

const pathOf = (query: object, project = 'open') =>
  `/v1/projects/${project}/query?query=${encodeURIComponent(JSON.stringify(query))}`

/** With these headers alone: `fetch` would add `Cache-Control` to a conditional request. */
function get(path: string, headers = {}, method = 'GET') {
  return new Promise<{ status; headers; text }>((resolve, reject) => {
    request(worker.origin + path, { method, headers }, async (response) => {
      resolve({
        status: response.statusCode,
        headers: response.headers,
        text: await text(response),
      })
    })
      .on('error', reject)
      .end()
  })
}

describe('GET', () => {
  test('gives the bytes and the ETag of a POST, and keeps signs and digits', async () => {
    const filters = [{ field: 'note.words', op: 'ends_with', value: 'é + 100%' }]
    const posted = await open.query({ ...NOTES, filters })
    expect(posted.json.rows).toHaveLength(1)
    expect(await get(pathOf({ ...NOTES, filters }))).toMatchObject({
      text: posted.text,
      headers: { etag: posted.headers.get('etag'), 'content-type': 'application/json' },
    })
    const long = pathOf({ ...NOTES, filters: [{ field: 'note.id', op: '=', value: 777 }] })
    expect((await get(long.replace('777', '9007199254740993'))).text).toContain('"-5"')
  })

  test('is 304 for a tag in a list, a weak tag or *, with no trip', async () => {
    const { headers } = await get(pathOf(NOTES))
    const { etag, vary } = headers
    proxy.plan()
    for (const held of [etag, `W/${etag}`, `"a,b", W/"c" ,${etag}`, '*']) {
      expect(await get(pathOf(NOTES), { 'if-none-match': held })).toMatchObject({
        status: 304,
        text: '',
        headers: { etag, vary, 'cache-control': expect.stringMatching(/^public/) },
      })
    }
    for (const held of ['"other"', '"*"', etag.slice(1, -1), `"x${etag.slice(1)}`]) {
      expect((await get(pathOf(NOTES), { 'if-none-match': held })).status).toBe(200)
    }
    expect(proxy.attempts()).toBe(0)
    expect((await get(pathOf(NOTES, 'closed'), { 'if-none-match': '*' })).status).toBe(401)
    expect((await get(pathOf(NOTES), { ...CSV, 'if-none-match': etag })).status).toBe(200)
  })

  test('is 304 after a new trip only while the rows are the same', async () => {
    const path = pathOf(TOTAL, 'closed')
    const { etag } = (await get(path, ADMIN)).headers
    const again = { ...ADMIN, 'if-none-match': etag, 'cache-control': 'no-cache' }
    expect((await get(path, again)).status).toBe(304)
    await database.exec(`INSERT INTO sale VALUES (3, 'c', 1)`)
    expect((await get(path, again)).status).toBe(200)
  })

  test('by HEAD gives the headers and the length', async () => {
    for (const query of [NOTES, MANY]) {
      const whole = await get(pathOf(query), CSV)
      const length = `${Buffer.byteLength(whole.text)}`
      // So that a download which is broken off does not pass for a whole one.
      expect(whole.headers['content-length']).toBe(length)
      expect(await get(pathOf(query), CSV, 'HEAD')).toMatchObject({
        status: 200,
        text: '',
        headers: { etag: whole.headers.etag, 'content-length': length },
      })
    }
  })

  test.each([
    ['', 400, '"query" is missing'],
    ['?query={}&query={}', 400, 'given twice'],
    ['?query={', 400, 'not valid JSON'],
    ['?query={"dataset":"%E9"}', 400, 'UTF-8'],
    ['?query={"dataset":"100%"}', 400, '%25'],
    ['?qeury={}', 400, '"query"'],
    ['?query={}&format=xlsx', 400, 'json or csv'],
    [`?query=${'a'.repeat(16_384)}`, 413, 'POST'],
  ])('says what is wrong with %.30s', async (search, status, words) => {
    const { json, headers } = await open.api(`/query${search}`)
    expect(json).toMatchObject({ status, detail: expect.stringContaining(words) })
    expect(headers.get('cache-control')).toBe('no-store')
  })

  test('logs no value of its URL', async () => {
    const filtered = (field) => ({ ...NOTES, filters: [{ field, op: '=', value: 'hunter2' }] })
    for (const field of ['note.words', 'note.id']) {
      const { headers } = await get(pathOf(filtered(field)))
      await vi.waitFor(() => expect(worker.log.join()).toContain(headers['x-request-id']))
    }
    expect(worker.log.join()).not.toContain('hunter2')
  })
})

describe('a shared cache, by RFC 9111,', () => {
  async function policyOf(url: string, headers = {}, shared = true) {
    return new CachePolicy({ url, headers }, await get(url, headers), { shared })
  }

  test("keeps a public answer for the time that it has left, and for no other's request", async () => {
    const url = pathOf(NOTES)
    const policy = await policyOf(url)
    expect(policy.maxAge()).toBeGreaterThan(0)
    expect(policy.maxAge()).toBeLessThan(60)
    expect(policy.satisfiesWithoutRevalidation({ url, headers: {} })).toBe(true)
    for (const headers of [CSV, ADMIN, { 'ledge-ref': 'next' }]) {
      expect(policy.satisfiesWithoutRevalidation({ url, headers })).toBe(false)
    }
    const browser = await policyOf(url, {}, false)
    expect([browser.storable(), browser.stale()]).toEqual([true, true])
  })

  test('keeps nothing that a token was sent for, and no error', async () => {
    const tenant = { authorization: `Bearer ${worker.jwt({ attributes: { tenant: 'a' } })}` }
    expect(JSON.parse((await get(pathOf(TOTAL), tenant)).text).rows).toEqual([{ total: 10 }])
    const policies = await Promise.all([
      policyOf(pathOf(TOTAL), tenant),
      policyOf(pathOf(TOTAL), { ...tenant, ...CSV }),
      policyOf(pathOf(NOTES), ADMIN),
      policyOf(pathOf(NOTES, 'closed'), ADMIN),
      policyOf(pathOf(TOTAL)),
      policyOf(pathOf(NOTES, 'closed')),
      policyOf(`${pathOf(NOTES)}&ref=next`),
    ])
    expect(policies.filter((policy) => policy.storable())).toEqual([])
    const posted = await open.query(NOTES, { token: null })
    expect(posted.headers.get('cache-control')).toBe('private, no-cache')
  })
})

describe('CSV', () => {
  const client = createClient({ url: worker.origin, project: 'open' })

  test("has the warehouse's rows, by POST, GET and the client", async () => {
    const { text, headers } = await open.query(NOTES, { headers: CSV })
    const rows = await database.rows('SELECT * FROM note ORDER BY id')
    expect(readCsv(text)).toEqual([NOTES.dimensions, ...rows])
    expect(text).toContain("\r\n1,'=1+1,-3.50\r\n")
    expect(Object.fromEntries(headers)).toMatchObject({
      'content-type': 'text/csv; charset=utf-8; header=present',
      'content-disposition': 'attachment; filename="open.csv"',
      'access-control-expose-headers': expect.stringMatching(/Rows.*Truncated.*Version/),
    })
    expect((await get(`${pathOf(NOTES)}&format=csv`)).text).toBe(text)
    for (const method of ['GET', 'POST'] as const) {
      const answer = await client.queryCsv(NOTES, { method })
      expect(answer).toMatchObject({ csv: text, version, rowCount: 5, truncated: false })
      expect((await client.queryExact(NOTES, { method })).rows.map(Object.values)).toEqual(rows)
    }
    expect(await client.queryCsv({ ...NOTES, limit: 0 })).toMatchObject({
      csv: 'note.id,note.words,note.amount\r\n',
      truncated: true,
    })
    await expect(client.queryCsv(TOTAL)).rejects.toMatchObject({ code: 'missing-attribute' })
  })

  test.each([
    ['TEXT/CSV; charset=utf-8', 'csv'],
    ['text/*', 'csv'],
    ['*/*, text/csv', 'csv'],
    ['text/csv, application/json', 'csv'],
    ['application/json;q=0.5, text/csv;q=0.6', 'csv'],
    ['application/json;q=0, */*', 'csv'],
    ['application/json, text/csv', 'json'],
    ['text/csv;q=0.5, */*', 'json'],
    ['text/csv;q=0, text/*', 'json'],
    ['application/json, text/plain, */*', 'json'],
    ['text/html,application/xhtml+xml,*/*;q=0.8', 'json'],
    ['image/png', 'json'],
  ])('Accept: %s gives %s', async (accept, format) => {
    expect((await get(pathOf(NOTES), { accept })).headers['content-type']).toContain(format)
  })

  test('is whole after a cut, says that it is truncated from the cache too, or is an error', async () => {
    const cut = halfway((response) => response.destroy())
    const query = { ...MANY, limit: 19_998 }
    proxy.plan(cut, cut, cut, cut)
    await expect(client.queryCsv(query)).rejects.toMatchObject({ status: 502 })

    proxy.plan(cut)
    const answers = [await client.queryCsv(query), await client.queryCsv(query)]
    expect(answers).toMatchObject(
      [false, true].map((isCached) => ({ version, truncated: true, served: { isCached } })),
    )
    const rows = await database.rows('SELECT id, words FROM many ORDER BY id LIMIT 19998')
    const expected = [query.dimensions, ...rows].map((row) => `${row}\r\n`).join('')
    expect(answers.map(({ csv }) => csv === expected)).toEqual([true, true])
  })

  test('that is cut short on the way is an error in the client', async () => {
    const cutting = async (url, init) => {
      const response = await fetch(url, init)
      return new Response((await response.text()).replace(/9007.*/s, ''), response)
    }
    const behind = createClient({ url: worker.origin, project: 'open', fetch: cutting })
    await expect(behind.queryCsv(NOTES)).rejects.toMatchObject({ code: 'network' })
  })
})
