import { createServer } from 'node:http'
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest'
import { closeServer, freePort, listen } from '../../cli/loopback.ts'
import { schemaReaderFor, warehouseFor } from '../../warehouse/connections.ts'
import { postgresWarehouse } from '../../warehouse/postgres/postgres.ts'
import { createDatabase, QUICK_RETRIES } from '../support/database.ts'

const db = await createDatabase('CREATE TABLE t (id int); CREATE SEQUENCE s')
const other = await createDatabase()

afterEach(() => vi.restoreAllMocks())

test("values arrive as text, with every digit, whatever the database's defaults", async () => {
  await other.exec(`
    ALTER DATABASE ${other.name} SET timezone = 'Asia/Tokyo';
    ALTER DATABASE ${other.name} SET datestyle = 'German';
    ALTER DATABASE ${other.name} SET extra_float_digits = -10;
    ALTER DATABASE ${other.name} SET standard_conforming_strings = off;`)
  const rows = await other.warehouse.query(
    `SELECT 9007199254740993, 0.1::float8 + 0.2::float8, timestamptz '2024-03-01 12:00Z',
      date '2024-03-01', true, '{"a": 1.10}'::json, 'a\\n', $1::text, $2::int`,
    [`'); DROP TABLE t; --`, null],
  )
  expect(rows).toEqual([
    [
      '9007199254740993',
      '0.30000000000000004',
      '2024-03-01 12:00:00+00',
      '2024-03-01',
      't',
      '{"a": 1.10}',
      'a\\n',
      `'); DROP TABLE t; --`,
      null,
    ],
  ])
})

test('a query is one round trip', async () => {
  const fetched = vi.spyOn(globalThis, 'fetch')
  await db.warehouse.query('SELECT 1', [])
  expect(fetched).toHaveBeenCalledOnce()
})

test.each([
  ['INSERT INTO t VALUES (1)', 'failed', 'read-only transaction'],
  [`SELECT nextval('s')`, 'failed', 'read-only transaction'],
  ['COMMIT; DROP TABLE t', 'failed', 'multiple commands'],
  ['SELECT * FROM gone.t', 'missing-table', 'relation "gone.t" does not exist'],
  ['SELECT u.id FROM t', 'failed', 'missing FROM-clause entry'],
  ['SELECT gone FROM t', 'failed', 'column "gone" does not exist'],
  [`SELECT 'x'::int`, 'refused', 'invalid input syntax'],
  [`SELECT 'a' ~ '('`, 'refused', 'invalid regular expression'],
  [`SELECT repeat('x', 1000000) FROM generate_series(1, 70)`, 'too-large', 'result is larger'],
  ['SELECT pg_terminate_backend(pg_backend_pid())', 'unreachable', 'terminating connection'],
])('%s is %s', async (sql, fault, words) => {
  await expect(db.warehouse.query(sql, [])).rejects.toMatchObject({
    fault,
    message: expect.stringContaining(words),
  })
  expect(await db.warehouse.query('SELECT count(*) FROM t', [])).toEqual([['0']])
})

test('a slow statement is stopped', async () => {
  const { LEDGE_WAREHOUSE_URL: url, LEDGE_NEON_ENDPOINT: endpoint } = db.env
  const hasty = postgresWarehouse({ url, endpoint, secret: 'URL' }, 50)
  await expect(hasty.query('SELECT pg_sleep(30)', [])).rejects.toMatchObject({ fault: 'timeout' })
})

describe('connections', () => {
  test('one with a secret of its own uses that, and the rest the default', async () => {
    const env = { ...db.env, LEDGE_WAREHOUSE_URL_EU_SALES: other.env.LEDGE_WAREHOUSE_URL }
    const databaseOf = (name) => warehouseFor(env, name).query('SELECT current_database()', [])
    expect(await databaseOf('eu-Sales')).toEqual([[other.name]])
    expect(await databaseOf('__proto__')).toEqual([[db.name]])
  })

  test('one with no warehouse names the secret to set', async () => {
    expect(await schemaReaderFor({}).describe('eu', [{ kind: 'table', name: 't' }])).toMatchObject([
      { found: false, hint: expect.stringContaining('LEDGE_WAREHOUSE_URL_EU') },
    ])
  })

  test("a host of Neon's goes to Neon, even beside a local endpoint", async () => {
    const fetched = vi.spyOn(globalThis, 'fetch').mockRejectedValue(new Error('not sent'))
    const LEDGE_WAREHOUSE_URL = 'postgresql://u:pw@ep-x.us-east-2.aws.neon.tech/db?sslmode=require'
    const warehouse = warehouseFor({ ...db.env, LEDGE_WAREHOUSE_URL }, 'any')
    await expect(warehouse.query('SELECT 1', [])).rejects.toThrow('not sent')
    expect(fetched.mock.calls[0][0]).toBe('https://api.us-east-2.aws.neon.tech/sql')
  })
})

describe('an error holds no password', () => {
  async function expectUnreachable(env, words) {
    const { LEDGE_WAREHOUSE_URL: url, LEDGE_NEON_ENDPOINT: endpoint } = env
    const connection = { url, endpoint, secret: 'LEDGE_WAREHOUSE_URL' }
    const error = await postgresWarehouse(connection, 5000, QUICK_RETRIES)
      .query('SELECT 1', [])
      .catch((reason) => reason)
    expect(error).toMatchObject({ fault: 'unreachable', message: expect.stringContaining(words) })
    expect(error.message).not.toContain('hunter')
  }

  const elsewhere = (port) => ({
    LEDGE_WAREHOUSE_URL: 'postgres://u:hunter%402@elsewhere.invalid/db',
    LEDGE_NEON_ENDPOINT: `http://127.0.0.1:${port}/sql`,
  })

  test('when it is wrong', async () => {
    const url = Object.assign(new URL(db.env.LEDGE_WAREHOUSE_URL), { password: 'hunter2' })
    await expectUnreachable({ ...db.env, LEDGE_WAREHOUSE_URL: url.href }, 'authentication failed')
  })

  test('when the URL is malformed', async () => {
    const LEDGE_WAREHOUSE_URL = 'postgres://u:hunter#2@db.invalid/db'
    await expectUnreachable({ ...db.env, LEDGE_WAREHOUSE_URL }, 'LEDGE_WAREHOUSE_URL is not a URL')
  })

  test('when nothing answers', async () => {
    await expectUnreachable(elsewhere(await freePort()), 'cannot be reached')
  })

  test('when the server repeats it', async () => {
    const server = createServer((request, response) => {
      const message = `no hunter@2 in ${request.headers['neon-connection-string']}`
      response.writeHead(500).end(JSON.stringify({ message }))
    })
    onTestFinished(() => closeServer(server))
    await expectUnreachable(elsewhere(await listen(server)), 'no *** in <url>')
  })
})
