import { once } from 'node:events'
import { Client } from '@neondatabase/serverless'
import { expect, test, vi } from 'vitest'
import { WebSocket } from 'ws'
import { createDatabase } from '../support/database.ts'

const db = await createDatabase('CREATE TABLE t (id int PRIMARY KEY)')

async function post(body, headers = {}, signal = undefined) {
  const response = await fetch(db.env.LEDGE_NEON_ENDPOINT, {
    method: 'POST',
    body: typeof body === 'string' ? body : JSON.stringify(body),
    headers: {
      'Neon-Connection-String': db.env.LEDGE_WAREHOUSE_URL,
      'Neon-Raw-Text-Output': 'true',
      'Neon-Array-Mode': 'true',
      ...headers,
    },
    signal,
  })
  return { status: response.status, headers: response.headers, json: await response.json() }
}

const batch = (...queries: string[]) => ({ queries: queries.map((query) => ({ query })) })

test("a single query is answered in Neon's shape", async () => {
  const query = 'SELECT $1::int[] AS list, $2::bool AS flag'
  expect((await post({ query, params: [[1, 2], true], arrayMode: false })).json).toEqual({
    command: 'SELECT',
    rowCount: 1,
    rowAsArray: false,
    rows: [{ list: '{1,2}', flag: 't' }],
    fields: [
      expect.objectContaining({ name: 'list', dataTypeID: 1007, format: 'text' }),
      expect.objectContaining({ name: 'flag', dataTypeID: 16, dataTypeSize: 1 }),
    ],
  })
})

test("an error has Postgres's fields, and rolls its batch back", async () => {
  expect(await post(batch('INSERT INTO t VALUES (1)', 'SELECT nope'))).toMatchObject({
    status: 400,
    json: { code: '42703', severity: 'ERROR', position: '8', detail: null },
  })
  expect(await db.rows('SELECT * FROM t WHERE id = 1')).toEqual([])
})

test('the batch headers shape a batch, and not a single query', async () => {
  const headers = { 'Neon-Batch-Read-Only': 'true', 'Neon-Batch-Isolation-Level': 'Serializable' }
  const query = `SELECT current_setting('transaction_read_only'), current_setting('transaction_isolation')`
  const answer = await post(batch(query), headers)
  expect(answer.json.results[0].rows).toEqual([['on', 'serializable']])
  expect(answer.headers.get('Neon-Batch-Read-Only')).toBe('true')
  expect((await post({ query }, headers)).json.rows).toEqual([['off', 'read committed']])
})

test('a connection is used again, with nothing left of the request before', async () => {
  const pids = []
  for (let round = 0; round < 8; round++) {
    const { json } = await post(
      batch(
        `SELECT pg_backend_pid(), current_setting('work_mem'), to_regclass('left_over')`,
        `SET work_mem = '77MB'`,
        'CREATE TEMP TABLE left_over ()',
      ),
    )
    const [pid, ...rest] = json.results[0].rows[0]
    expect(rest).toEqual(['4MB', null])
    pids.push(pid)
    await post({ query: 'BEGIN READ ONLY' })
  }
  expect(new Set(pids).size).toBeLessThan(pids.length)
})

test('a caller that leaves has its statement cancelled and its batch undone', async () => {
  const sleeping = () =>
    db.rows(
      `SELECT 1 FROM pg_stat_activity WHERE query = 'SELECT pg_sleep(59)' AND state = 'active'`,
    )
  const caller = new AbortController()
  const answer = post(batch('INSERT INTO t VALUES (2)', 'SELECT pg_sleep(59)'), {}, caller.signal)
  await vi.waitFor(async () => expect(await sleeping()).toHaveLength(1), 10_000)
  caller.abort()
  await expect(answer).rejects.toThrow()
  await vi.waitFor(async () => expect(await sleeping()).toHaveLength(0), 10_000)
  expect(await db.rows('SELECT * FROM t WHERE id = 2')).toEqual([])
})

test("the URL's parameters have no effect", async () => {
  const url = `${db.env.LEDGE_WAREHOUSE_URL}?options=-c%20work_mem%3D77MB`
  const answer = await post({ query: 'SHOW work_mem' }, { 'Neon-Connection-String': url })
  expect(answer.json.rows).toEqual([['4MB']])
})

test.each([
  ['an address that it was not given', { query: 'SELECT 1' }, { 'Neon-Connection-String': db.url }],
  ['a bad connection string', { query: 'SELECT 1' }, { 'Neon-Connection-String': 'nonsense' }],
  ['a body that is not JSON', '{', {}],
  ['a query that is not text', { queries: [{ query: 1 }] }, {}],
  ['an unknown isolation level', batch('SELECT 1'), { 'Neon-Batch-Isolation-Level': 'Strong' }],
])('%s is refused', async (_, body, headers) => {
  expect(await post(body, headers)).toMatchObject({ status: 400, json: { code: '', severity: '' } })
})

const socketAddress = `${new URL(db.env.LEDGE_NEON_ENDPOINT).host}/v2`

async function querySocket(sql: string, change: Partial<URL> = {}) {
  const client = new Client(Object.assign(new URL(db.env.LEDGE_WAREHOUSE_URL), change).href)
  Object.assign(client.neonConfig, {
    webSocketConstructor: WebSocket,
    wsProxy: socketAddress,
    useSecureWebSocket: false,
  })
  try {
    await client.on('error', () => {}).connect()
    return (await client.query(sql)).rows
  } finally {
    void client.end()
  }
}

test("a WebSocket carries the driver's session, large messages included", async () => {
  const text = 'é'.repeat(300_000)
  expect(await querySocket(`SELECT '${text}' AS text, current_database() AS name`)).toEqual([
    { text, name: db.name },
  ])
})

test('a WebSocket needs a known host and the right password', async () => {
  await expect(querySocket('SELECT 1', { hostname: 'other.ledge.invalid' })).rejects.toThrow(
    'no warehouse here takes that host and login',
  )
  await expect(querySocket('SELECT 1', { password: 'wrong' })).rejects.toMatchObject({
    code: '28P01',
  })
})

test('a WebSocket that speaks another protocol is told so, and closed', async () => {
  const socket = new WebSocket(`ws://${socketAddress}`).on('open', () => socket.send('hello'))
  const [[answer]] = await Promise.all([once(socket, 'message'), once(socket, 'close')])
  expect(String(answer)).toContain("this is not Postgres's protocol")
})
