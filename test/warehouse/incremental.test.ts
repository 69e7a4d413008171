import { expect, test } from 'vitest'
import { createBuildSite, jobFor } from './building.ts'
import { checkIncrements, nextRun } from './increments.ts'

const { db, builder, build } = await createBuildSite(
  'CREATE TABLE event (a int, b text, at int, amount int)',
)

const sorted = (table: string) => db.rows(`SELECT t::text FROM ${table} AS t ORDER BY 1`)

test('equals a full build wherever the changes lie within the window', async () => {
  const load = (rows: readonly object[]) =>
    db.exec(`DELETE FROM event; INSERT INTO event
      SELECT * FROM json_populate_recordset(NULL::event, '${JSON.stringify(rows)}')`)
  await checkIncrements({ builder, load, sorted }, 12)
})

test('rows below the window are not read again, and a copy leaves its base as it is', async () => {
  await db.exec(`CREATE TABLE sale AS SELECT n AS id, date '2024-01-01' + n AS day, 1 AS amount
    FROM generate_series(1, 5) AS n`)
  const first = jobFor('SELECT * FROM sale -- to the end of the line', ['id', 'day', 'amount'])
  const base = await build(first)
  await db.exec('UPDATE sale SET amount = 2')
  const lookback = { amount: 2, unit: 'day' } as const
  const copy = await build(nextRun(first, { column: 'day', key: ['id'], lookback }, false))
  const amounts = async (table: string) =>
    (await db.rows(`SELECT amount FROM ${table} ORDER BY id`)).join('')
  expect([await amounts(base), await amounts(copy)]).toEqual(['11111', '11222'])
})

test('by key, rows move up into the window and down out of it, or are deleted', async () => {
  await db.exec(`CREATE TABLE parcel (id int, at int);
    INSERT INTO parcel VALUES (1, 1), (2, NULL), (3, 5), (4, 5), (5, 5), (6, 2), (NULL, 2)`)
  const first = jobFor('SELECT * FROM parcel', ['id', 'at'])
  await build(first)
  await db.exec(`DELETE FROM parcel;
    INSERT INTO parcel VALUES (1, 6), (2, 3), (3, 4), (5, 5), (6, 2), (NULL, 7)`)
  const table = await build(nextRun(first, { column: 'at', key: ['id'] }))
  expect(await sorted(table)).toEqual(await sorted('parcel'))
})

test('a lookback of a day reaches over a day of 25 hours', async () => {
  await db.exec(`CREATE TABLE daily (day timestamptz, amount int);
    INSERT INTO daily VALUES ('2024-10-27 Europe/Paris', 1), ('2024-10-28 Europe/Paris', 1)`)
  const first = jobFor('SELECT * FROM daily', ['day', 'amount'])
  await build(first)
  await db.exec('UPDATE daily SET amount = 2')
  const lookback = { amount: 1, unit: 'day' } as const
  const table = await build(nextRun(first, { column: 'day', key: [], lookback }))
  expect(await sorted(table)).toEqual(await sorted('daily'))
})

test.each([
  ['char(4)', `'aaaa'`, `'aaab'`],
  ['real', '0.1', '0.3'],
  ['timestamp', `'2024-01-01 00:00:00.000001'`, `'2024-01-01 00:00:00.000002'`],
  ['bigint', '9007199254740992', '9007199254740993'],
  ['uuid', `'${'0'.repeat(32)}'`, `'${'1'.repeat(32)}'`],
])('the mark of a %s column is exact', async (type, low, high) => {
  await db.exec(`DROP TABLE IF EXISTS typed; CREATE TABLE typed (at ${type}, n int);
    INSERT INTO typed VALUES (${low}, 1), (${high}, 1)`)
  const first = jobFor('SELECT * FROM typed', ['at', 'n'])
  await build(first)
  await db.exec(`UPDATE typed SET n = 2; INSERT INTO typed VALUES (${high}, 3)`)
  const table = await build(nextRun(first, { column: 'at', key: [] }))
  expect((await db.rows(`SELECT n FROM ${table} ORDER BY n`)).join()).toBe('1,2,3')
})

test("a large update by key passes custom DDL's unique index, which a copy has too", async () => {
  await db.exec(`CREATE TABLE big AS SELECT n AS id, n AS at FROM generate_series(1, 40000) AS n`)
  const table = { variable: 'persisted_table' } as const
  const first = jobFor('SELECT * FROM big', ['id', 'at'], {
    customDdl: [
      ...['CREATE TABLE ', table, ' (id bigint PRIMARY KEY, at bigint); INSERT INTO ', table, ' '],
      { variable: 'parsed_query' },
    ],
  })
  await build(first)
  await db.exec('UPDATE big SET at = at + 40000 WHERE id % 2 = 0')
  await build(nextRun(first, { column: 'at', key: ['id'] }))
  await db.exec('UPDATE big SET at = at + 80000 * sign(id % 4 - 1) WHERE id % 2 = 0')
  const lookback = { amount: 40_000 }
  const copy = await build(nextRun(first, { column: 'at', key: ['id'], lookback }, false))
  expect(await db.rows(`SELECT count(*), sum(at) FROM ${copy}`)).toEqual(
    await db.rows('SELECT count(*), sum(at) FROM big'),
  )
  await expect(db.exec(`INSERT INTO ${copy} VALUES (1, 1)`)).rejects.toThrow('duplicate key')
})

test('a column whose type has changed fails the run, and is not rounded', async () => {
  await db.exec('CREATE TABLE price AS SELECT 1 AS at, 1 AS amount')
  const first = jobFor('SELECT * FROM price', ['at', 'amount'])
  const table = await build(first)
  await db.exec('ALTER TABLE price ALTER amount TYPE numeric; INSERT INTO price VALUES (2, 0.5)')
  expect(await builder.start(nextRun(first, { column: 'at', key: [] }), 30_000)).toEqual({
    state: 'failed',
    message: 'the column amount was integer and is now numeric, so the table needs a full build',
  })
  expect(await sorted(table)).toEqual([['(1,1)']])
})

test("a base that is gone, or another project's, is not written to", async () => {
  const theirs = jobFor('SELECT 1 AS at', ['at'], { owner: 'other' })
  await build(theirs)
  for (const before of [theirs, jobFor('SELECT 1 AS at', ['at'])]) {
    expect(await builder.start(nextRun(before, { column: 'at', key: [] }), 30_000)).toEqual({
      state: 'failed',
      message: expect.stringContaining('is gone, or is not one that this project built'),
    })
  }
})
