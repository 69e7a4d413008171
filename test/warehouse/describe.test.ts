import { afterEach, describe, expect, test, vi } from 'vitest'
import { schemaReaderFor } from '../../warehouse/connections.ts'
import { createDatabase } from '../support/database.ts'

const db = await createDatabase(`
  CREATE DOMAIN cents AS numeric(12, 2);
  CREATE DOMAIN price AS cents;
  CREATE TYPE mood AS ENUM ('good', 'bad');
  CREATE TABLE kinds (
    a smallint, b bigint, c numeric(9, 2), d real, e float8, f varchar(5), g char(2), h boolean,
    i date, j timestamp(3), k timestamptz, l jsonb, m uuid, n mood, o text[], p price, q price[],
    r interval, gone int
  );
  ALTER TABLE kinds DROP COLUMN gone;
  CREATE SCHEMA sales;
  CREATE TABLE sales."Order" (line int, "No" int, note text, PRIMARY KEY ("No", line) INCLUDE (note));
  CREATE VIEW notes AS SELECT note FROM sales."Order";
  CREATE MATERIALIZED VIEW kept_notes AS SELECT note FROM sales."Order";
  CREATE EXTENSION file_fdw;
  CREATE SERVER files FOREIGN DATA WRAPPER file_fdw;
  CREATE FOREIGN TABLE far_notes (note text) SERVER files OPTIONS (filename '/dev/null');
  CREATE TABLE parted (id int PRIMARY KEY) PARTITION BY RANGE (id);
  CREATE TABLE part_one PARTITION OF parted DEFAULT;
  CREATE TABLE parent (id int PRIMARY KEY);
  CREATE TABLE child () INHERITS (parent);
  CREATE TABLE "user" (id int);
  CREATE TABLE staff (id int PRIMARY KEY, name text, salary int);
`)

const table = (name: string) => ({ kind: 'table', name }) as const
const query = (sql: string) => ({ kind: 'query', sql }) as const
const one = async (request) => (await db.warehouse.describe([request]))[0]

afterEach(() => vi.restoreAllMocks())

test('a table and a query over it have the same types, with domains as their base', async () => {
  const answers = await db.warehouse.describe([table('kinds'), query('SELECT * FROM kinds -- all')])
  for (const { columns } of answers) {
    expect(columns.map(({ name, type, nativeType }) => `${name} ${type} ${nativeType}`)).toEqual([
      'a integer smallint',
      'b integer bigint',
      'c decimal numeric',
      'd real real',
      'e double double precision',
      'f text character varying',
      'g text character',
      'h boolean boolean',
      'i date date',
      'j timestamp timestamp without time zone',
      'k timestamptz timestamp with time zone',
      'l json jsonb',
      'm other uuid',
      'n other mood',
      'o other text[]',
      'p decimal numeric',
      'q other numeric[]',
      'r other interval',
    ])
  }
})

test.each(['notes', 'PUBLIC.Kept_Notes', 'far_notes'])(
  '%s has columns and no key',
  async (name) => {
    expect(await one(table(name))).toEqual({
      found: true,
      columns: [{ name: 'note', type: 'text', nativeType: 'text' }],
      primaryKey: [],
    })
  },
)

test.each([
  ['sales."Order"', ['No', 'line']],
  ['parted', ['id']],
  ['parent', []],
])('the primary key of %s is %j', async (name, primaryKey) => {
  expect(await one(table(name))).toMatchObject({ found: true, primaryKey })
})

test.each([
  '',
  'a.b.c.d',
  '"open',
  'two words',
  '1259',
  'user',
  'kinds; DROP TABLE kinds',
  'kinds, notes',
  'nul\0',
  'nowhere.kinds',
  'parent_pkey',
])('the table name %j fails alone', async (name) => {
  const answers = await db.warehouse.describe([table(name), table('kinds')])
  expect(answers.map(({ found }) => found)).toEqual([false, true])
})

test('a table in another case or schema is offered', async () => {
  expect(await one(table('public.order'))).toEqual({
    found: false,
    message: 'relation "public.order" does not exist',
    hint: 'the warehouse has sales."Order"',
  })
})

test('a role sees what it may read', async () => {
  const role = `${db.name}_reader`
  await db.exec(`CREATE ROLE ${role} LOGIN PASSWORD 'pw'; GRANT SELECT (name) ON staff TO ${role}`)
  const url = Object.assign(new URL(db.env.LEDGE_WAREHOUSE_URL), { username: role, password: 'pw' })
  const reader = schemaReaderFor({ ...db.env, LEDGE_WAREHOUSE_URL: url.href })
  const requests = [
    table('staff'),
    table('kinds'),
    table('sales."Order"'),
    query('SELECT salary FROM staff'),
  ]
  expect(await reader.describe('any', requests)).toMatchObject([
    { found: true, columns: [{ name: 'name' }], primaryKey: [] },
    { message: 'permission denied for table kinds', hint: expect.stringContaining(role) },
    { message: 'permission denied for schema sales' },
    { message: 'permission denied for table staff' },
  ])
})

describe('a query', () => {
  test('keeps columns of the same name apart', async () => {
    expect((await one(query(`SELECT 1 AS x, 'a' AS x`))).columns).toEqual([
      { name: 'x', type: 'integer', nativeType: 'integer' },
      { name: 'x', type: 'text', nativeType: 'text' },
    ])
  })

  test('is not run', async () => {
    const sql = `SELECT pg_sleep(600), $probe$ \\ " ' { $probe$ AS odd`
    expect(await one(query(sql))).toMatchObject({ found: true })
  })

  test.each([
    [`SELECT '😀é', salry FROM staff`, 'column "salry" does not exist', 14],
    ['SELECT name + 1 FROM staff', 'operator does not exist: text + integer', 12],
    ['SELECT 1 +\n', 'syntax error at end of input', 10],
    [`SELECT 'open`, `unterminated quoted string at or near "'open"`, 7],
    ['SELECT $1', 'there is no parameter $1', undefined],
    ['SELECT 1; SELECT 2', 'syntax error at or near ";"', 8],
    ['SELECT 1) a; SELECT * FROM (SELECT 2', 'cannot open multi-query plan as cursor', undefined],
  ])('%j fails with its place', async (sql, message, offset) => {
    const answer = await one(query(sql))
    expect([answer.message, answer.offset]).toEqual([message, offset])
  })
})

test('thousands of requests, a third of them wrong, take a fixed number of round trips', async () => {
  const requests = Array.from({ length: 3000 }, (_, n) => {
    if (n % 6 === 0) return table(`missing_${n}`)
    return query(`SELECT ${n % 3 === 0 ? `s.wrong_${n}` : `id AS c${n}`} FROM staff s`)
  })
  const fetched = vi.spyOn(globalThis, 'fetch')
  const answers = await db.warehouse.describe(requests)
  expect(fetched.mock.calls.length).toBe(14)
  expect(answers).toMatchObject(
    requests.map((_, n) => {
      if (n % 6 === 0) return { message: `relation "missing_${n}" does not exist` }
      if (n % 3 === 0) return { message: `column s.wrong_${n} does not exist`, offset: 7 }
      return { columns: [{ name: `c${n}` }] }
    }),
  )
})
