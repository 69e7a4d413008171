import pg from 'pg'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { WebSocket } from 'ws'
import type { BuildJob } from '../../warehouse/builder.ts'
import { builderFor, connectionIdentity } from '../../warehouse/connections.ts'
import { postgresBuilder } from '../../warehouse/postgres/build/builder.ts'
import { createBuildSite, jobFor, OWNER } from './building.ts'

const { db, role, env, builder, build, ending, holdGate } = await createBuildSite(`
  CREATE TABLE sale AS SELECT n AS id, n * 10 AS amount FROM generate_series(1, 3) AS n;
  CREATE SEQUENCE tally; GRANT USAGE ON tally TO PUBLIC`)

const sales = (more: Partial<BuildJob> = {}) => jobFor('SELECT * FROM sale', ['id', 'amount'], more)
const failed = (message: string) => ({ state: 'failed', message: expect.stringContaining(message) })
const TABLE = { variable: 'persisted_table' } as const
const QUERY = { variable: 'parsed_query' } as const

describe.each([
  ['a WebSocket', WebSocket],
  ['HTTP alone', undefined],
])('a run over %s', (_, socket) => {
  function useTransport() {
    vi.stubGlobal('WebSocket', socket)
    onTestFinished(() => void vi.stubGlobal('WebSocket', WebSocket))
  }

  test('is followed from before its start to its end, and is done once', async () => {
    useTransport()
    const open = await holdGate()
    const job = jobFor(`SELECT nextval('tally') AS n FROM gate`, ['n'])
    expect(await builder.follow(job)).toEqual({ state: 'lost' })
    for (const _ of ['start', 'retry']) {
      expect(await builder.start(job, 0)).toEqual({ state: 'running' })
      expect(await builder.follow(job)).toEqual({ state: 'running' })
    }
    expect(await builder.exist([job.target])).toEqual([false])
    await open()
    expect(await ending(job)).toEqual({ state: 'done', rows: 1 })
    const table = await build(job)
    expect(await db.rows(`TABLE ${table}`)).toEqual(await db.rows('SELECT last_value FROM tally'))
  })

  test('that fails leaves nothing, and its message can be had later', async () => {
    useTransport()
    const job = jobFor('SELECT 1 / (id - 3) AS n FROM sale', ['n'])
    expect(await builder.start(job, 30_000)).toEqual(failed('division by zero'))
    expect(await builder.follow(job)).toEqual(failed('division by zero'))
    expect(await builder.exist([job.target])).toEqual([false])
  })

  test("has the settings of a query, whatever the role's defaults", async () => {
    useTransport()
    await db.exec(`ALTER ROLE ${role} SET timezone = 'Asia/Tokyo';
      ALTER ROLE ${role} SET standard_conforming_strings = off;
      ALTER ROLE ${role} SET datestyle = German`)
    onTestFinished(() => db.exec(`ALTER ROLE ${role} RESET ALL`))
    const sql = `SELECT (timestamptz '2024-03-01 20:00Z')::text || 'a\\n' AS v`
    const table = await build(jobFor(sql, ['v']))
    expect(await db.rows(`TABLE ${table}`)).toEqual([['2024-03-01 20:00:00+00a\\n']])
  })
})

test('a run whose backend is ended is lost, and can be started again', async () => {
  const open = await holdGate()
  const job = jobFor('SELECT * FROM gate', ['n'])
  await builder.start(job, 0)
  await db.exec(`SELECT pg_terminate_backend(pid) FROM pg_stat_activity
    WHERE usename = '${role}' AND state = 'active'`)
  expect(await ending(job)).toEqual({ state: 'lost' })
  await open()
  await build(job)
})

test('a run that takes too long fails, though nobody is waiting', async () => {
  const url = env.LEDGE_WAREHOUSE_URL
  const hasty = postgresBuilder({ url, secret: '', endpoint: env.LEDGE_NEON_ENDPOINT }, 500)
  const job = jobFor('SELECT pg_sleep(60)::text AS n', ['n'])
  await hasty.start(job, 0)
  expect(await ending(job)).toEqual(failed('statement timeout'))
})

test('readers see the old rows while increments overlap, and then each new row once', async () => {
  await db.exec('CREATE TABLE visit AS SELECT 1 AS at')
  const first = jobFor('SELECT at FROM visit', ['at'])
  const table = await build(first)
  await db.exec('INSERT INTO visit VALUES (1), (2)')
  // The trigger stops a run between its delete and its insert.
  await db.exec(`CREATE FUNCTION wait_at_gate() RETURNS trigger LANGUAGE plpgsql
      AS 'BEGIN PERFORM FROM gate; RETURN NULL; END';
    CREATE TRIGGER waits BEFORE INSERT ON ${table} EXECUTE FUNCTION wait_at_gate()`)
  const open = await holdGate()
  const increment = { base: first.target, column: 'at', key: [] }
  const runs = [1, 2].map(() => jobFor(first.sql, ['at'], { target: first.target, increment }))
  for (const run of runs) expect(await builder.start(run, 100)).toEqual({ state: 'running' })
  expect(await db.rows(`TABLE ${table}`)).toEqual([['1']])
  await open()
  for (const run of runs) expect(await ending(run)).toEqual({ state: 'done', rows: 3 })
})

test('runs race to make a schema with an odd name, and their tables are analysed', async () => {
  const odd = `Öd "d'\\ $$ $1 %s;--`
  const jobs = [1, 2, 3, 4].map((n) =>
    jobFor(`SELECT 1 AS "Öd ""d'\\ $$ $1 %s;--", 2 AS ending`, [odd, 'ending'], {
      owner: `${odd}\n`,
      target: { schema: odd, name: odd + n },
    }),
  )
  const [table] = await Promise.all(jobs.map(build))
  const [first] = jobs
  const increment = { base: first.target, column: 'ending', key: [odd] }
  await build({ ...first, run: 'again', increment })
  expect(
    await db.rows('SELECT reltuples, relpersistence FROM pg_class WHERE oid = $1::regclass', [
      table,
    ]),
  ).toEqual([['1', 'p']])
  expect(await builder.pointView({ schema: odd, name: odd }, first.target, first.owner)).toBe(
    undefined,
  )
  expect(await builder.dropTable(jobs[1].target, first.owner)).toBe('gone')
  expect(await builder.exist(jobs.map(({ target }) => target))).toEqual([true, false, true, true])
})

test('a role needs no right to create schemas where its schema exists', async () => {
  await db.exec(`REVOKE CREATE ON DATABASE ${db.name} FROM ${role};
    CREATE SCHEMA given; GRANT USAGE, CREATE ON SCHEMA given TO ${role}; CREATE SCHEMA closed`)
  onTestFinished(() => db.exec(`GRANT CREATE ON DATABASE ${db.name} TO ${role}`))
  const into = (schema: string) => sales({ target: { schema, name: 't' } })
  await build(into('given'))
  expect(await builder.start(into('absent'), 9000)).toEqual(
    failed('permission denied for database'),
  )
  expect(await builder.start(into('closed'), 9000)).toEqual(failed('permission denied for schema'))
})

test('custom DDL makes the table, and keeps its comment', async () => {
  const index = { variable: 'index_name' } as const
  const job = sales({
    sql: 'SELECT * FROM sale -- all',
    customDdl: [
      ...['CREATE TABLE ', TABLE, ' AS ', QUERY, '; CREATE INDEX ', index, ' ON ', TABLE, ' (id);'],
      ...[
        'CREATE INDEX ',
        index,
        '_2 ON ',
        TABLE,
        ' (amount); COMMENT ON TABLE ',
        TABLE,
        " IS 'Hi'",
      ],
    ],
  })
  const table = await build(job)
  expect(
    await db.rows(
      `SELECT count(*), split_part(obj_description($1::regclass), chr(10), 2)
      FROM pg_index WHERE indrelid = $1::regclass`,
      [table],
    ),
  ).toEqual([['2', 'Hi']])
  expect(await builder.dropTable(job.target, OWNER)).toBe('gone')
})

test.each<[string, Partial<BuildJob>]>([
  ['unlogged', { customDdl: ['CREATE UNLOGGED TABLE ', TABLE, ' AS ', QUERY] }],
  ['as a table', { customDdl: ['CREATE VIEW ', TABLE, ' AS ', QUERY] }],
  ['column "amount" does not exist', { customDdl: ['CREATE TABLE ', TABLE, ' (id int)'] }],
  ['transaction commands', { customDdl: ['CREATE TABLE ', TABLE, ' AS ', QUERY, '; COMMIT'] }],
  ['NUL', { sql: 'SELECT \0' }],
  ['1 to 63 bytes', { target: { schema: 'derived', name: 'é'.repeat(32) } }],
])('a run is refused with "%s"', async (message, more) => {
  const job = sales(more)
  expect(await builder.start(job, 30_000)).toEqual(failed(message))
  expect(await builder.exist([job.target])).toEqual([false])
})

test('what the project did not create is never replaced or dropped', async () => {
  const ours = sales()
  const theirs = sales({ owner: 'shop2' })
  await Promise.all([build(ours), build(theirs)])
  await db.exec(`SET ROLE ${role}; CREATE TABLE derived.manual (id int, amount int);
    CREATE VIEW derived.report AS SELECT 1; RESET ROLE`)
  const named = (name: string) => ({ schema: 'derived', name })
  for (const target of [named('manual'), named('report'), named('_ledge_runs'), theirs.target]) {
    const customDdl = ['CREATE TABLE IF NOT EXISTS ', TABLE, ' AS ', QUERY]
    expect(await builder.start(sales({ target, customDdl }), 9000)).toEqual(
      failed('already exists'),
    )
    expect(await builder.dropTable(target, OWNER)).toBe('kept')
    for (const table of [ours.target, undefined]) {
      expect(await builder.pointView(target, table, OWNER)).toContain('did not create it')
    }
  }
  expect(await builder.dropTable(named('never'), OWNER)).toBe('gone')
})

describe('a view', () => {
  async function threeTables() {
    const jobs = [
      sales(),
      sales({ sql: 'SELECT 7 AS id, 8 AS amount' }),
      jobFor(`SELECT 'x' AS t`, ['t']),
    ]
    await Promise.all(jobs.map(build))
    const view = { schema: 'derived', name: `view_${jobs[0].run}` }
    expect(await builder.pointView(view, jobs[0].target, OWNER)).toBe(undefined)
    return { view, name: builder.quote(view), tables: jobs.map(({ target }) => target) }
  }

  test('moves to other columns with its grants, and keeps its table from being dropped', async () => {
    const { view, name, tables } = await threeTables()
    await db.exec(`GRANT SELECT ON ${name} TO pg_monitor`)
    expect(await builder.dropTable(tables[0], OWNER)).toBe('kept')
    expect(await builder.pointView(view, tables[2], OWNER)).toBe(undefined)
    expect(
      await db.rows(`SELECT *, has_table_privilege('pg_monitor', $1, 'SELECT') FROM ${name}`, [
        name,
      ]),
    ).toEqual([['x', 't']])
    expect(await builder.dropTable(tables[0], OWNER)).toBe('gone')
    for (const _ of ['drop', 'repeat']) {
      expect(await builder.pointView(view, undefined, OWNER)).toBe(undefined)
    }
    expect(await db.rows('SELECT to_regclass($1)', [name])).toEqual([[null]])
  })

  test('that others depend on moves only while its columns hold', async () => {
    const { view, name, tables } = await threeTables()
    await db.exec(`CREATE VIEW board AS SELECT amount FROM ${name}`)
    expect(await builder.pointView(view, tables[1], OWNER)).toBe(undefined)
    for (const table of [tables[2], undefined]) {
      expect(await builder.pointView(view, table, OWNER)).toContain('view board depends on')
    }
    expect(await db.rows('TABLE board')).toEqual([['8']])
  })

  test('gives way to a long reader', async () => {
    const { view, name, tables } = await threeTables()
    const reader = new pg.Client(db.url)
    await reader.connect()
    onTestFinished(() => reader.end())
    await reader.query(`BEGIN; TABLE ${name}`)
    await expect(builder.pointView(view, tables[1], OWNER)).rejects.toMatchObject({
      fault: 'timeout',
    })
  })
})

test('a wrong password is an error that does not show it', async () => {
  const LEDGE_WAREHOUSE_URL = env.LEDGE_WAREHOUSE_URL.replace(':builds@', ':mistaken@')
  await expect(
    builderFor({ ...env, LEDGE_WAREHOUSE_URL }, 'warehouse')?.start(sales(), 9000),
  ).rejects.toMatchObject({
    fault: 'unreachable',
    message: expect.not.stringContaining('mistaken'),
  })
})

test("a connection's identity ignores the password, the parameters and the pooler", () => {
  const identity = (url: string) => connectionIdentity({ LEDGE_WAREHOUSE_URL: url }, 'warehouse')
  const direct = identity('postgresql://ann:one@ep-a.eu.neon.tech/shop')
  expect(direct).toBe('ann@ep-a.eu.neon.tech:5432/shop')
  expect(identity('postgres://ann:two@EP-a-pooler.eu.neon.tech:5432/shop?sslmode=require')).toBe(
    direct,
  )
  expect([identity(''), identity('nonsense')]).toEqual([undefined, undefined])
})
