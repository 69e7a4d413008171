import { afterAll, expect, test, vi } from 'vitest'
import type { BuildJob } from '../../warehouse/builder.ts'
import { clickhouseBuilder } from '../../warehouse/clickhouse/build/builder.ts'
import { scratchFolder } from '../support/scratch.ts'
import { jobFor, OWNER } from '../warehouse/building.ts'
import { checkIncrements, nextRun } from '../warehouse/increments.ts'
import { startClickhouse } from './server.ts'

const server = await startClickhouse(scratchFolder())
const { sql } = server
const connection = { url: server.url, secret: 'URL' }
const builder = clickhouseBuilder(connection)
afterAll(() => server.stop())

/** As after a restart of the Worker, it remembers no run. */
async function newBuilder() {
  vi.resetModules()
  return (await import('../../warehouse/clickhouse/build/builder.ts')).clickhouseBuilder(connection)
}

async function build(job: BuildJob): Promise<string> {
  expect(await builder.start(job, 30_000)).toEqual({ state: 'done', rows: expect.any(Number) })
  return builder.quote(job.target)
}

const ending = (job: BuildJob, asked = builder) =>
  vi.waitUntil(async () => {
    const progress = await asked.follow(job)
    return progress.state !== 'running' && progress
  }, 30_000)

const sorted = (table: string) => sql(`select * from ${table} order by all`)

/** Its rows come one at a time, over two seconds. */
const slowly = (select: string) =>
  `select * from (${select}) where not sleepEachRow(0.4) settings max_block_size = 1`

const ddlOf = (definition: string): BuildJob['customDdl'] => [
  'create table ',
  { variable: 'persisted_table' },
  ` ${definition} as `,
  { variable: 'parsed_query' },
]

test('a run is followed from before its start to its end, and no table shows before that', async () => {
  const job = jobFor(slowly('select number as n from numbers(5)'), ['n'])
  expect(await builder.follow(job)).toEqual({ state: 'lost' })
  expect(await builder.start(job, 800)).toEqual({ state: 'running' })
  const other = await newBuilder()
  expect(await other.start(job, 0)).toEqual({ state: 'running' })
  expect(await builder.exist([job.target])).toEqual([false])
  expect(await ending(job, other)).toEqual({ state: 'done', rows: 5 })
  expect(await builder.start(job, 0)).toEqual({ state: 'done', rows: 5 })
})

test('a run that fails late leaves nothing, and its message can be had later', async () => {
  const job = jobFor(slowly("select throwIf(number = 3, 'bad row') as n from numbers(5)"), ['n'])
  expect(await builder.start(job, 0)).toEqual({ state: 'running' })
  expect(await ending(job)).toEqual({ state: 'failed', message: 'bad row' })
  expect(await builder.exist([job.target])).toEqual([false])
})

test('a run that takes too long fails', async () => {
  const job = jobFor('select sum(sipHash64(number)) as n from system.numbers', ['n'])
  const progress = await clickhouseBuilder(connection, 500).start(job, 30_000)
  expect(progress).toMatchObject({ state: 'failed', message: expect.stringContaining('Timeout') })
})

test("a run has a query's settings", async () => {
  const table = await build(jobFor('select sum(number) as n from numbers(0)', ['n']))
  expect(await sorted(table)).toBe('\\N')
})

test('an increment equals a full build wherever the changes lie within the window', async () => {
  await sql(
    'create table event (a Nullable(Int32), b Nullable(String), at Nullable(Int32), amount Int32) order by tuple()',
  )
  async function load(rows: readonly object[]) {
    await sql('truncate table event')
    if (rows.length > 0) await sql(`insert into event format JSONEachRow ${JSON.stringify(rows)}`)
  }
  await checkIncrements({ builder, load, sorted }, 25)
})

test('by key, rows move up into the window and down out of it, or are deleted', async () => {
  await sql('create table parcel (id Nullable(Int32), at Nullable(Int32)) order by tuple()')
  await sql(
    'insert into parcel values (1, 1), (2, NULL), (3, 5), (4, 5), (5, 5), (6, 2), (NULL, 2)',
  )
  const first = jobFor('select * from parcel', ['id', 'at'])
  await build(first)
  await sql('truncate table parcel')
  await sql('insert into parcel values (1, 6), (2, 3), (3, 4), (5, 5), (6, 2), (NULL, 7)')
  const table = await build(nextRun(first, { column: 'at', key: ['id'] }))
  expect(await sorted(table)).toBe(await sorted('parcel'))
  expect(await sql("show tables from derived like '_ledge_new%'")).toBe('')
})

test.each([
  ['Date', "'1970-01-01'", "'1970-01-02'", { amount: 3, unit: 'day' }, '2 2'],
  ['Date32', "'2024-01-01'", "'2024-01-05'", { amount: 3, unit: 'day' }, '1 2'],
  ["DateTime('Europe/Paris')", "'2024-10-27'", "'2024-10-28'", { amount: 1, unit: 'day' }, '2 2'],
  [
    'DateTime64(9)',
    "'2024-01-01 00:00:00.000000001'",
    "'2024-01-01 00:00:00.000000002'",
    undefined,
    '1 2',
  ],
  ['UInt64', '18446744073709551613', '18446744073709551615', { amount: 1 }, '1 2'],
  ['UInt8', '0', '1', { amount: 5 }, '2 2'],
  ['Decimal(9, 2)', '0.1', '0.3', { amount: 0.2 }, '2 2'],
  ['LowCardinality(String)', "'a'", "'b'", undefined, '1 2'],
] as const)('the window of a %s column', async (type, low, high, lookback, expected) => {
  async function load(n: number) {
    await sql(`create or replace table typed (at ${type}, n Int8) order by tuple()`)
    await sql(`insert into typed values (${low}, ${n}), (${high}, ${n})`)
  }
  await load(1)
  const first = jobFor('select * from typed', ['at', 'n'])
  await build(first)
  await load(2)
  const table = await build(nextRun(first, { column: 'at', key: [], lookback }))
  expect(await sql(`select n from ${table} order by at`)).toBe(expected.replace(' ', '\n'))
})

test.each([[[]], [['id']]])(
  'with the key %j, a run that is cut short or sent twice doubles no row',
  async (key) => {
    await sql(
      'create or replace table sale order by id as select number as id, 1 as at from numbers(2)',
    )
    const first = jobFor(slowly('select * from sale'), ['id', 'at'])
    const table = await build(first)
    await sql('insert into sale select number + 2, 2 from numbers(3)')
    const count = () => sql(`select count() from ${table}`)

    const job = nextRun(first, { column: 'at', key })
    await builder.start(job, 1000)
    await server.restart()
    expect(await ending(job)).toEqual({ state: 'lost' })
    expect(await count()).toBe('2')

    const other = await newBuilder()
    await Promise.all([builder.start(job, 0), other.start(job, 0)])
    const seen = new Set<string>()
    while ((await other.follow(job)).state === 'running') seen.add(await count())
    expect(await ending(job)).toEqual({ state: 'done', rows: 5 })
    expect([...seen.add(await count())]).toEqual(['2', '5'])
    expect(await sorted(table)).toBe(await sorted('sale'))
  },
)

test('a column whose type has changed fails an increment, and is not rounded', async () => {
  await sql('create table price order by at as select 1 as at, toDecimal32(1, 1) as amount')
  const first = jobFor('select * from price', ['at', 'amount'])
  await build(first)
  await sql('alter table price modify column amount Decimal(9, 3)')
  expect(await builder.start(nextRun(first, { column: 'at', key: [] }), 30_000)).toEqual({
    state: 'failed',
    message:
      'the column amount was Decimal(9, 1) and is now Decimal(9, 3), so the table needs a full build',
  })
})

test("custom DDL's sort key, partitions and indexes outlive an increment", async () => {
  const customDdl = ddlOf(
    "(n UInt64, s String comment 'it''s', index by_s s type set(9)) engine MergeTree partition by n % 2 order by n",
  )
  const first = jobFor("select number as n, 'x' as s from numbers(3)", ['n', 's'], { customDdl })
  const table = await build(first)
  const definition = async () => (await sql(`show create ${table}`)).replace(/run \w+/, '')
  const before = await definition()
  await build({ ...nextRun(first, { column: 'n', key: [] }), customDdl: undefined })
  expect(before).toContain('PARTITION BY n % 2')
  expect(await definition()).toBe(before)
})

test.each([
  ['engine Memory', 'must make a MergeTree table'],
  ['engine SummingMergeTree order by a', 'must make a MergeTree table'],
  ['(b Int8, a Int8) order by a', "the model's columns in their order"],
])('custom DDL with %s is refused', async (definition, words) => {
  const job = jobFor('select 1 as a, 2 as b', ['a', 'b'], { customDdl: ddlOf(definition) })
  expect(await builder.start(job, 30_000)).toEqual({
    state: 'failed',
    message: expect.stringContaining(words),
  })
  expect(await builder.exist([job.target])).toEqual([false])
})

test('what the project did not create is never replaced or dropped', async () => {
  await sql('create table theirs order by n as select 1 as n')
  const theirs = { schema: 'public', name: 'theirs' }
  const job = jobFor('select 2 as n', ['n'], { target: theirs })
  for (const run of [job, nextRun(job, { column: 'n', key: [] })]) {
    expect(await builder.start(run, 30_000)).toMatchObject({ state: 'failed' })
  }
  expect(await builder.dropTable(theirs, OWNER)).toBe('kept')
  expect(await builder.pointView(theirs, undefined, OWNER)).toContain('left alone')
  expect(await sorted('theirs')).toBe('1')
})

test('a view moves, in a database with an odd name, and keeps its table from being dropped', async () => {
  const schema = 'a "b\\ `c\'.d'
  const view = { schema, name: 'latest' }
  const [one, two] = [1, 2].map((n) =>
    jobFor(`select ${n} as n`, ['n'], { target: { schema, name: `t${n}` } }),
  )
  for (const job of [one, two]) {
    await build(job)
    expect(await builder.pointView(view, job.target, OWNER)).toBeUndefined()
  }
  await build(nextRun(two, { column: 'n', key: [] }))
  expect(await sorted(builder.quote(view))).toBe('2')
  expect(await builder.dropTable(one.target, 'another')).toBe('kept')
  expect(await builder.dropTable(one.target, OWNER)).toBe('gone')
  expect(await builder.dropTable(two.target, OWNER)).toBe('kept')
  await builder.pointView(view, undefined, OWNER)
  expect(await builder.dropTable(two.target, OWNER)).toBe('gone')
})
