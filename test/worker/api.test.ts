import { connect } from 'node:net'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { amlDataset, malloySource, SETUP } from '../project/fixture.ts'
import { createDatabase, type TestDatabase } from '../support/database.ts'
import type { TestProject } from '../support/project.ts'
import { startWorker, type TestWorker } from '../support/worker.ts'

const TOTAL = { dataset: 'bills', view: 'summary' }
const NO_TOKEN = { token: null }

let database: TestDatabase
let worker: TestWorker
let open: TestProject
let closed: TestProject
let production: string
let preview: string

beforeAll(async () => {
  database = await createDatabase(SETUP)
  worker = await startWorker(database.env)
  open = await worker.project('open')
  closed = await worker.project('closed')
  await closed.deploy({ 'bills.malloy': malloySource() })
  // Only production's setting counts.
  await closed.deploy({ 'ledge.json': '{"public": true}' }, 'opened')
  production = await open.deploy({
    'ledge.json': '{"public": true}',
    'sales.aml': amlDataset(),
    'bills.malloy': malloySource(),
  })
  preview = await open.deploy({ 'bills.malloy': malloySource('bills', 'amount.max()') }, 'feat/é')
})
afterAll(async () => {
  await worker?.stop()
  await database?.close()
})

function expectProblem(answer, status: number, code: string, words = '') {
  expect(answer.json).toMatchObject({ status, code, detail: expect.stringContaining(words) })
  expect(answer.status).toBe(status)
  expect(answer.headers.get('content-type')).toBe('application/problem+json')
}

describe('routes', () => {
  test('health needs no token', async () => {
    expect((await worker.http('/health', NO_TOKEN)).json).toEqual({ status: 'ok' })
  })

  test('projects and environments are listed', async () => {
    const { projects } = (await worker.http('/v1/projects')).json
    expect(projects).toEqual(expect.arrayContaining([{ name: 'closed' }, { name: 'open' }]))
    const commit = (await open.git('rev-parse', 'HEAD')).stdout.trim()
    expect((await open.api('/environments')).json.environments).toEqual([
      { ref: 'feat/é', commit, version: preview, production: false },
      { ref: 'main', commit: expect.any(String), version: production, production: true },
    ])
  })

  test('the catalog holds both languages, and can be revalidated', async () => {
    const { json, headers } = await open.api('/catalog')
    expect(json).toMatchObject({
      version: production,
      datasets: [
        { name: 'bills', language: 'malloy', measures: [{ name: 'total', type: 'number' }] },
        { name: 'sales', language: 'aml', measures: [{ name: 'total', type: 'number' }] },
      ],
    })
    const revalidate = { headers: { 'if-none-match': `${headers.get('etag')}` } }
    expect((await open.api('/catalog', revalidate)).status).toBe(304)
    expect((await open.api(`/catalog?ref=${preview}`, revalidate)).status).toBe(200)
  })

  test('sql gives a statement that runs', async () => {
    const body = {
      dataset: 'sales',
      measures: ['total'],
      filters: [{ field: 'sale.region', op: '=', value: 'north' }],
    }
    const { json } = await open.api('/sql', { body })
    expect(json.version).toBe(production)
    expect(await database.rows(json.sql, json.params)).toEqual([['15.10']])
  })

  test('the cron trigger runs', async () => {
    expect((await worker.http('/cdn-cgi/handler/scheduled?time=0')).status).toBe(200)
  })

  test('what is not there, or not supported, says so', async () => {
    expectProblem(await worker.http('/v1/projects/nope/catalog'), 404, 'unknown-project')
    expectProblem(await worker.http('/v1/projects/%00%ff/environments'), 404, 'unknown-project')
    expectProblem(await open.api('/nope'), 404, 'unknown-route')
    expectProblem(await open.api('/sql'), 405, 'unsupported', 'use POST')
  })
})

describe('refs', () => {
  test('a branch, a version id or the header picks the version', async () => {
    const answers = [
      await open.query(TOTAL, { ref: 'feat/é' }),
      await open.query(TOTAL, { ref: preview }),
      await open.query(TOTAL, { headers: { 'ledge-ref': preview } }),
    ]
    for (const { json } of answers) {
      expect(json).toMatchObject({ version: preview, rows: [{ total: 10.1 }] })
    }
  })

  test('a doubtful ref never falls back on production', async () => {
    expectProblem(await open.query(TOTAL, { ref: 'mian' }), 404, 'unknown-ref', '"main"')
    expectProblem(await open.query(TOTAL, { ref: '0'.repeat(32) }), 404, 'unknown-ref')
    expectProblem(await closed.query(TOTAL, { ref: production }), 404, 'unknown-ref')
    expectProblem(await open.api('/catalog?ref='), 400, 'bad-ref')
    expectProblem(await open.api('/catalog?rev=x'), 400, 'unknown-key', '"ref"')
    const headers = { 'ledge-ref': preview }
    expectProblem(await open.query(TOTAL, { ref: 'main', headers }), 400, 'bad-ref')
  })

  test('a new project or branch answers at once, and a new commit within two seconds', async () => {
    const project = await worker.project('fresh')
    expect((await project.query(TOTAL)).status).toBe(404)
    await project.push({ 'bills.malloy': malloySource() })
    expect((await project.query(TOTAL)).status).toBe(200)
    expect((await project.query(TOTAL, { ref: 'next' })).status).toBe(404)
    await project.push({ 'bills.malloy': malloySource('bills', 'count()') }, 'next')
    expect((await project.query(TOTAL, { ref: 'next' })).json.rows).toEqual([{ total: 4 }])
    await project.push({})
    await new Promise((resolve) => setTimeout(resolve, 2000))
    expect((await project.query(TOTAL)).json.rows).toEqual([{ total: 4 }])
  })
})

describe('access', () => {
  test("a public project opens production's catalog and queries", async () => {
    expect((await open.api('/catalog', NO_TOKEN)).status).toBe(200)
    for (const ref of [undefined, 'main', production]) {
      expect((await open.query(TOTAL, { ref, ...NO_TOKEN })).json.version).toBe(production)
    }
  })

  test('a refusal leaves the connection fit for the next request', async () => {
    const socket = connect(Number(new URL(worker.origin).port), '127.0.0.1')
    socket.write(
      'POST /v1/projects/none/query HTTP/1.1\r\nHost: ledge\r\nContent-Length: 2\r\n\r\n{}',
    )
    socket.write('GET /health HTTP/1.1\r\nHost: ledge\r\n\r\n')
    let heard = ''
    for await (const chunk of socket) {
      heard += chunk
      if (heard.includes('"ok"')) break
    }
    expect(heard.match(/(?<=HTTP\/1.1 )\d+/g)).toEqual(['401', '200'])
  })

  test('all else is refused alike, whether it exists or not', async () => {
    const refusals = await Promise.all([
      worker.http('/v1/projects', NO_TOKEN),
      worker.http('/v1/projects/nope/catalog', NO_TOKEN),
      worker.http('/v1/projects/nope/environments', NO_TOKEN),
      closed.api('/catalog', NO_TOKEN),
      closed.query('not JSON', NO_TOKEN),
      closed.query(TOTAL, { ref: 'opened', ...NO_TOKEN }),
      open.api('/environments', NO_TOKEN),
      open.api('/sql', { body: TOTAL, ...NO_TOKEN }),
      ...['feat/é', preview, 'nope'].map((ref) => open.query(TOTAL, { ref, ...NO_TOKEN })),
    ])
    for (const refusal of refusals) expectProblem(refusal, 401, 'no-token')
    expect(new Set(refusals.map(({ json, text }) => text.replace(json.request_id, ''))).size).toBe(
      1,
    )
  })

  test('a JWT opens production', async () => {
    expect((await closed.query(TOTAL, { token: worker.jwt() })).status).toBe(200)
  })

  test('a wrong token is refused even where none is needed', async () => {
    expectProblem(await open.query(TOTAL, { token: `${worker.token}x` }), 401, 'bad-token')
    expectProblem(await open.query(TOTAL, { token: 'eyJh.eyJi.c' }), 401, 'bad-token', 'JWT')
    const headers = { authorization: `Basic ${btoa(`a:${worker.token}`)}` }
    expectProblem(await open.query(TOTAL, { headers }), 401, 'bad-token', 'Bearer')
  })

  test('git is challenged, on a public project too', async () => {
    const answer = await worker.http('/git/open.git/info/refs?service=git-upload-pack', NO_TOKEN)
    expect(answer.status).toBe(401)
    expect(answer.headers.get('www-authenticate')).toMatch(/^Basic /)
    const listed = await open.git('ls-remote', open.remote('wrong'))
    expect([listed.ok, listed.output]).toEqual([false, expect.stringContaining('not valid')])
  })

  test('with no admin token set, no token works', async () => {
    const bare = await startWorker({ LEDGE_ADMIN_TOKEN: undefined })
    try {
      for (const token of ['', 'undefined', null]) {
        expect((await bare.http('/v1/projects', { token })).status).toBe(401)
      }
      const headers = { authorization: `Basic ${btoa('a:')}` }
      expect((await bare.http('/git/a.git/info/refs', { headers })).status).toBe(401)
    } finally {
      await bare.stop()
    }
  })
})

const named = (name: string) => ({ name, field: `sale.${name}` })

describe.each([
  {
    language: 'AML',
    total: { dataset: 'sales', measures: ['total'] },
    list: { dataset: 'sales', dimensions: ['id', 'paid', 'sold_at'].map(named) },
  },
  {
    language: 'Malloy',
    total: TOTAL,
    list: { malloy: 'run: bills -> { select: id, paid, sold_at; order_by: id }' },
  },
])('an answer from $language', ({ total, list }) => {
  test('keeps every digit', async () => {
    expect((await open.query(total)).text).toContain('"rows":[{"total":22.100000000000000000001}]')
    const { rows } = (await open.query(list)).json
    expect(rows.map(({ id }) => id)).toEqual([1, 2, 9007199254740992, '9007199254740993'])
  })

  test("has its types, in the query's zone", async () => {
    expect((await open.query({ ...list, limit: 2, timezone: 'CET' })).json).toMatchObject({
      columns: [{ type: 'number' }, { type: 'boolean' }, { type: 'datetime' }],
      rows: [
        { id: 1, paid: true, sold_at: '2024-03-31T00:30:00.000001+01:00' },
        { id: 2, paid: false, sold_at: '2024-04-01T00:30:00+02:00' },
      ],
      truncated: true,
      tables: [],
    })
    expect((await open.query({ ...list, limit: 4 })).json.truncated).toBe(false)
  })
})

describe('an answer', () => {
  test('follows every digit of a number in the request', async () => {
    const filter = '{"field": "sale.id", "op": "=", "value": 9007199254740993}'
    const body = `{"dataset": "sales", "measures": ["total"], "filters": [${filter}]}`
    expect((await open.query(body)).json.rows).toEqual([{ total: 7 }])
  })

  test('never has two columns of one name', async () => {
    const dimensions = [{ name: 'total', field: 'sale.id' }]
    const answer = await open.query({ dataset: 'sales', dimensions, measures: ['total'] })
    expect([answer.status, answer.json.detail]).toEqual([400, expect.stringContaining('"total"')])
  })

  test('holds nests as rows', async () => {
    const { json } = await open.query({ dataset: 'bills', view: 'by_region' })
    expect(json.columns[1]).toMatchObject({ type: 'table', columns: [{ name: 'id' }] })
    expect(json.rows).toContainEqual({ region: null, ids: [{ id: '9007199254740993' }] })
  })

  test('has its headers', async () => {
    const { headers } = await open.query(TOTAL, { headers: { 'cache-control': 'no-cache' } })
    expect(Object.fromEntries(headers)).toMatchObject({
      etag: (await open.query(TOTAL)).headers.get('etag'),
      'cache-status': expect.stringMatching(/^ledge; fwd=request/),
      'cache-control': 'private, no-cache',
      'server-timing': expect.stringMatching(/warehouse;dur=\d+/),
    })
    expect((await open.query(TOTAL, { ref: preview })).headers.get('etag')).not.toBe(
      headers.get('etag'),
    )
  })

  test.each([
    ['Asia/Calcutta', '2024-04-01T17:30:00+05:30'],
    ['Europe/Kiev', '2024-04-01T15:00:00+03:00'],
    ['EST', '2024-04-01T07:00:00-05:00'],
    ['Etc/UTC', '2024-04-01T12:00:00+00:00'],
  ])('has one reading of %s, in workerd and in Postgres', async (timezone, last) => {
    const malloy =
      'run: bills -> { aggregate: latest is sold_at.max(); group_by: h is hour(sold_at); where: amount = 7 }'
    const { rows } = (await open.query({ malloy, timezone })).json
    expect(rows).toEqual([{ latest: last, h: Number(last.slice(11, 13)) }])
  })
})

describe('an error', () => {
  test('in the request has its place', async () => {
    const answer = await open.query('{"dataset": "sales",\n "mesures": ["total"]}')
    expectProblem(answer, 400, 'unknown-key', '"measures"')
    expect(answer.json.diagnostics[0]).toMatchObject({ file: 'body', line: 2, column: 2 })
    expectProblem(await open.query(''), 400, 'syntax', 'empty')
    expectProblem(await open.query('{"dataset": '), 400, 'syntax')
    expectProblem(await open.query('['.repeat(10_000)), 413, 'limit')
    expectProblem(await open.query(' '.repeat(1_048_577)), 413, 'limit')
  })

  test('in the encoding is named, and a byte-order mark is none', async () => {
    const post = (body: Buffer) =>
      fetch(`${worker.origin}/v1/projects/open/query`, { method: 'POST', body })
    const text = `\ufeff${JSON.stringify(TOTAL)}`
    expect((await post(Buffer.from(text))).status).toBe(200)
    expect(await (await post(Buffer.from(text, 'utf16le'))).json()).toMatchObject({
      code: 'encoding',
    })
    expect((await post(Buffer.from(text))).status).toBe(200)
  })

  test('in the size is found whether or not the body declares its length', async () => {
    const full = JSON.stringify(TOTAL).padEnd(1_048_576)
    const statusOf = async (body: string | ReadableStream) => {
      const url = `${worker.origin}/v1/projects/open/query`
      return (await fetch(url, { method: 'POST', body, duplex: 'half' })).status
    }
    const chunked = (text: string) => new Blob([text]).stream()
    const bodies = [full, chunked(full), `${full} `, chunked(`${full} `), chunked('')]
    expect(await Promise.all(bodies.map(statusOf))).toEqual([200, 200, 413, 413, 400])
  })

  test('in the warehouse is 400 for a value and 502 for the rest, with no secret', async () => {
    await database.exec("CREATE VIEW odd AS SELECT (region || '')::integer AS n FROM sale")
    const project = await worker.project('faults')
    await project.deploy({ 'odd.malloy': "source: odd is warehouse.table('odd')" })
    const query = { malloy: 'run: odd -> { group_by: n }' }
    expectProblem(await project.query(query), 400, 'warehouse-refused', 'integer')
    await database.exec('DROP VIEW odd')
    const answer = await project.query(query)
    expectProblem(answer, 502, 'warehouse-failed', 'odd')
    expect(answer.text).not.toContain(new URL(database.env.LEDGE_WAREHOUSE_URL).password)
  })
})
