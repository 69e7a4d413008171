import { setTimeout as sleep } from 'node:timers/promises'
import { neonConfig } from '@neondatabase/serverless'
import { afterAll, expect, test } from 'vitest'
import { warehouseFor } from '../../warehouse/connections.ts'
import { writeBatch } from '../../warehouse/postgres/neon.ts'
import { postgresWarehouse } from '../../warehouse/postgres/postgres.ts'
import { RowSplitter } from '../../warehouse/postgres/row-splitter.ts'
import { createDatabase, QUICK_RETRIES } from '../support/database.ts'
import { halfway, reply, reset, silence, startFaultyProxy } from '../support/faulty-proxy.ts'

const db = await createDatabase()
const proxy = await startFaultyProxy(db.env.LEDGE_NEON_ENDPOINT)
afterAll(() => proxy.stop())

const connection = { url: db.env.LEDGE_WAREHOUSE_URL, secret: 'URL', endpoint: proxy.endpoint }
const warehouse = postgresWarehouse(connection, 5000, QUICK_RETRIES)

const MANY = 'SELECT n, md5(n::text) FROM generate_series(1, 1000) n'
const truth = await db.rows(MANY)
const failureOf = (sql = MANY, from = warehouse) => from.query(sql, []).catch((error) => error)

test.each([
  ['a reset connection', reset],
  ['a compute that is waking', reply(500, { message: "Couldn't connect to compute node" })],
  ['a page from a load balancer', reply(503, '<html>')],
  ['a rate limit', reply(429, '')],
  ['no permit', reply(400, { code: '', message: 'Failed to acquire permit to connect' })],
  ['too many connections', reply(400, { code: '53300', message: 'too many clients already' })],
  ['a full pooler', reply(400, { code: '08P01', message: 'no more connections allowed' })],
  ['a restart', reply(400, { code: '57P01', message: 'terminating connection' })],
  ["a replica's conflict", reply(400, { code: '40001', message: 'conflict with recovery' })],
  ['a reply that breaks off', halfway((response) => response.destroy())],
  ['a reply that ends early', halfway((response) => response.end())],
  ['a 200 that is no reply', reply(200, '{}')],
])('%s is tried again, and no row is lost or repeated', async (_, fault) => {
  proxy.plan(fault, fault)
  expect(await warehouse.query(MANY, [])).toEqual(truth)
  expect(proxy.attempts()).toBe(3)

  proxy.plan(...Array(9).fill(fault))
  expect(await failureOf()).toMatchObject({ retryAfterMs: 0 })
  expect(proxy.attempts()).toBe(4)
})

test.each([
  ['507', reply(507, ''), 'too-large'],
  ['524', reply(524, ''), 'timeout'],
  ['a timeout', reply(400, { code: '57014', message: 'canceling statement' }), 'timeout'],
  ['a bad value', reply(400, { code: '22012', message: 'division by zero' }), 'refused'],
  ['a bad bind', reply(400, { code: '08P01', message: 'bind', routine: 'exec_bind' }), 'failed'],
  ['a bad login', reply(400, { message: 'password authentication failed' }), 'unreachable'],
  ['a long Retry-After', reply(429, '', { 'Retry-After': '30' }), 'unreachable'],
])('%s is not tried again', async (_, fault, kind) => {
  proxy.plan(fault)
  expect(await failureOf()).toMatchObject({ fault: kind })
  expect(proxy.attempts()).toBe(1)
})

test('a read of the schema is tried again, and a write is not', async () => {
  proxy.plan(reset)
  expect(await warehouse.describe([{ kind: 'query', sql: MANY }])).toMatchObject([{ found: true }])
  proxy.plan(reset)
  await expect(writeBatch(connection, [{ sql: 'SELECT 1' }], 1000)).rejects.toThrow('reached')
  expect(proxy.attempts()).toBe(1)
})

test('a slow warehouse is waited for', async () => {
  proxy.plan(async (response, ask) => response.end(await sleep(100).then(ask)))
  expect(await warehouse.query(MANY, [])).toEqual(truth)
  expect(proxy.attempts()).toBe(1)
})

test.each([
  ['never answers', silence],
  ['stalls in its reply', (response) => response.write('{"results":[{"rows":[]},{"rows":[["1"],')],
  ['stalls in an error', (response) => response.writeHead(500).write('{')],
])('a warehouse that %s runs out of time', async (_, fault) => {
  proxy.plan(reset, fault)
  const hasty = postgresWarehouse(connection, 100, { allowanceMs: 150, backoffMs: [2, 4, 8] })
  expect(await failureOf(MANY, hasty)).toMatchObject({ fault: 'timeout' })
  expect(proxy.attempts()).toBe(2)
})

test('no wait runs past the deadline', async () => {
  proxy.plan(reset)
  const hasty = postgresWarehouse(connection, 1000, { allowanceMs: 0, backoffMs: [60_000] })
  expect(await failureOf(MANY, hasty)).toMatchObject({ fault: 'unreachable' })
})

test('an error holds no part of the URL', async () => {
  const { username, password, hostname, pathname } = new URL(connection.url)
  const secrets = [username, password, hostname, pathname.slice(1), '10.1.2.3', connection.url]
  proxy.plan(reply(400, { code: '28P01', message: `no entry for "${secrets.join('", "')}"` }))
  const { message } = await failureOf()
  expect(message).toContain('no entry for')
  for (const secret of secrets) expect(message).not.toContain(secret)
})

test('a row past the limit is refused, and an endless one is not read to its end', async () => {
  proxy.plan()
  expect(await warehouse.query(`SELECT repeat('x', 4194300)`, [])).toHaveLength(1)
  expect(await failureOf(`SELECT repeat('x', 4194301)`)).toMatchObject({ fault: 'limit' })
  proxy.plan((response) => {
    response.write('{"results":[{"rows":[]},{"rows":[["')
    const more = () => response.write('x'.repeat(100_000))
    response.on('drain', more)
    more()
  })
  expect(await failureOf()).toMatchObject({ fault: 'limit' })
  expect(proxy.attempts()).toBe(1)
})

test('an error that quotes a long value is not read whole', async () => {
  const error = await failureOf(`SELECT (repeat('x', 1000000) || random())::int`)
  expect(error).toMatchObject({ fault: 'refused', message: 'the error is too long to show' })
})

test('the time of a statement is set by a variable', async () => {
  const within = (LEDGE_STATEMENT_SECONDS) =>
    warehouseFor({ ...db.env, LEDGE_STATEMENT_SECONDS }, 'a')
  expect(await within('2.5').query('SHOW statement_timeout', [])).toEqual([['2500ms']])
  expect(await within('').query('SHOW statement_timeout', [])).toEqual([['30s']])
  for (const bad of ['0', '30s', '81']) expect(() => within(bad)).toThrow('LEDGE_STATEMENT_SECONDS')
})

test.each([0, 1])('rows come out the same wherever a reply is cut (indent %i)', (indent) => {
  const rows = [['[[\\', '"]],['], [null, '\ufeffé😀\\"'], ['{"rows":[[1]]}', ''], []]
  const fields = [{ name: '"rows":[[' }]
  const batch = (wanted) => ({
    results: [
      { fields, rows: [['a']] },
      { rows: wanted, fields },
    ],
  })
  const bytes = Buffer.from(JSON.stringify(batch(rows), null, indent))
  for (let size = 1; size <= bytes.length; size++) {
    const splitter = new RowSplitter(1)
    const taken = []
    for (let at = 0; at < bytes.length; at += size) {
      splitter.push(bytes.subarray(at, at + size))
      taken.push(...splitter.takeRows())
    }
    expect([taken, splitter.envelope()]).toEqual([rows, batch([])])
  }
})

test('rows that go past the streaming reader are an error, and never an empty answer', async () => {
  const { fetchFunction } = neonConfig
  neonConfig.fetchFunction = fetch
  proxy.plan()
  const failure = await failureOf().finally(() => {
    neonConfig.fetchFunction = fetchFunction
  })
  expect(failure).toMatchObject({ fault: 'unreachable' })
})
