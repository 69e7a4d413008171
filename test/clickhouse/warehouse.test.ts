import fc from 'fast-check'
import { afterAll, describe, expect, test } from 'vitest'
import { clickhouseWarehouse } from '../../warehouse/clickhouse/clickhouse.ts'
import { scratchFolder } from '../support/scratch.ts'
import { startClickhouse } from './server.ts'

const server = await startClickhouse(scratchFolder())
const open = (url = server.url, timeoutMs?: number) =>
  clickhouseWarehouse({ url, secret: 'URL' }, timeoutMs)
const warehouse = open()
afterAll(() => server.stop())

const TYPES = [
  ['LowCardinality(Nullable(String))', "'a\\tb\\\\N'", 'text', 'a\tb\\N'],
  ['Nullable(Int32)', 'null', 'integer', null],
  ['UInt64', '18446744073709551615', 'decimal', '18446744073709551615'],
  ['Int256', `'-${'9'.repeat(70)}'`, 'decimal', `-${'9'.repeat(70)}`],
  ['Decimal(38, 20)', "'0.12345678901234567891'", 'decimal', '0.12345678901234567891'],
  ['Float32', '0.1', 'real', '0.1'],
  ['Float64', '1e20', 'double', '1e+20'],
  ['Float64', '-inf', 'double', '-Infinity'],
  ['Float64', 'nan', 'double', 'NaN'],
  ['Bool', 'true', 'boolean', 't'],
  ['Date', "'2024-02-29'", 'date', '2024-02-29'],
  ["DateTime('Asia/Tokyo')", "'2024-03-01 09:00:00'", 'timestamptz', '2024-03-01 00:00:00+00'],
  [
    "DateTime64(6, 'UTC')",
    "'1950-03-01 00:00:10.0012'",
    'timestamptz',
    '1950-03-01 00:00:10.0012+00',
  ],
  ["Enum8('b' = 1, 'a' = 2)", "'a'", 'other', 'a'],
  ['SimpleAggregateFunction(sum, Int64)', '7', 'integer', '7'],
]

await server.sql(
  `create table "All Types" (${TYPES.map(([type], at) => `c${at} ${type}`)}) order by tuple()`,
)
await server.sql(`insert into "All Types" values (${TYPES.map(([, value]) => value)})`)

const described = async (kind: 'table' | 'query', text: string) =>
  (await warehouse.describe([kind === 'table' ? { kind, name: text } : { kind, sql: text }]))[0]

test.each([
  ['table', '"All Types"'],
  ['table', 'public.`All Types`'],
  ['query', 'select * from "All Types" -- a comment'],
] as const)('the %s %s has its types', async (kind, text) => {
  const columns = TYPES.map(([, , type], at) => ({ name: `c${at}`, type }))
  expect(await described(kind, text)).toMatchObject({ found: true, columns, primaryKey: [] })
})

test('values come as Postgres writes them', async () => {
  expect(await warehouse.query('select * from "All Types"', [])).toEqual([TYPES.map((it) => it[3])])
})

test('any text goes in and comes out as it is', async () => {
  const unit = fc.constantFrom(...'\\N\t\n\r\0\b\f\'"`{}>é😀\ufeff -', '\r\n', '<end')
  await fc.assert(
    fc.asyncProperty(fc.string({ unit, minLength: 1 }), async (text) => {
      const rows = await warehouse.query('select {p1:String}, hex({p1:String})', [text])
      expect(rows).toEqual([[text, Buffer.from(text).toString('hex').toUpperCase()]])
    }),
    { seed: 7, numRuns: 60 },
  )
})

test('SQL that is longer than a field arrives whole', async () => {
  const long = '😀\n'.repeat(100_000)
  expect(await warehouse.query(`select concat('${long}', {p1:String})`, ['!'])).toEqual([
    [`${long}!`],
  ])
})

describe('a mistake in a schema', () => {
  test('names the table that was meant', async () => {
    expect(await described('table', '"all types"')).toMatchObject({
      found: false,
      hint: 'the warehouse has public."All Types"',
    })
    expect(await described('table', 'numbers(10)')).toMatchObject({ found: false })
  })

  test.each([
    ["select 'é' as a from numbers(1) x y", /syntax error/, 'y'],
    ['select c0, c99 from "All Types"', /c99/, 'c99'],
    ['select lenght(c0) from "All Types"', /lenght.*length/, 'lenght'],
  ])('is placed in %s', async (sql, message, place) => {
    const offset = sql.indexOf(place)
    expect(await described('query', sql)).toEqual({
      found: false,
      message: expect.stringMatching(message),
      offset,
    })
  })
})

test.each([
  ['drop table "All Types"', 'failed'],
  ['insert into "All Types" (c1) values (1)', 'failed'],
  ['select * from gone', 'missing-table'],
  ["select toInt64(materialize('x'))", 'refused'],
  ["select throwIf(number = 500000, 'late') from numbers(1000000)", 'refused'],
  ['select sum(sipHash64(number)) from system.numbers', 'timeout'],
])('%s fails as %s', async (sql, fault) => {
  await expect(open(server.url, 1000).query(sql, [])).rejects.toMatchObject({ fault })
  expect(await server.sql('select count() from "All Types"')).toBe('1')
})

test("an error does not repeat the statement's values", async () => {
  const error = await warehouse
    .query('select nope where {p1:String} = 1', ['private'])
    .catch((it) => it)
  expect(error.summary).toMatch(/a column .* has been dropped/)
  expect(error.message).toContain('nope')
  expect(error.message).not.toContain('private')
})

test.each([
  ['password', 'wrong'],
  ['pathname', '/elsewhere'],
])('a wrong %s is put down to the URL', async (part, value) => {
  const { href } = Object.assign(new URL(server.url), { [part]: value })
  await expect(open(href).query('select 1', [])).rejects.toMatchObject({
    fault: 'unreachable',
    message: expect.stringContaining('connection URL'),
  })
})

test('a row of a ReplacingMergeTree counts once, before its parts are merged', async () => {
  await server.sql('create table synced (id Int8, n Int8) engine ReplacingMergeTree order by id')
  await server.sql('system stop merges synced')
  for (const n of [1, 5]) await server.sql(`insert into synced values (1, ${n})`)
  expect(await server.sql('select sum(n) from synced')).toBe('6')
  expect(await warehouse.query('select sum(n) from synced', [])).toEqual([['5']])
})

test('the fingerprint follows the schema, and not the rows', async () => {
  await server.sql('create table growing (id Int8) order by id')
  const before = await warehouse.fingerprint()
  expect(before).toBeDefined()
  await server.sql('insert into growing values (1)')
  expect(await warehouse.fingerprint()).toBe(before)
  await server.sql('alter table growing add column n Int8')
  expect(await warehouse.fingerprint()).not.toBe(before)
})
