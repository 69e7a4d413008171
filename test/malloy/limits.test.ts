import { afterAll, beforeAll, expect, test } from 'vitest'
import { createDatabase, type TestDatabase } from '../support/database.ts'
import { compile, type Files, TABLES } from './harness.ts'

let db: TestDatabase

beforeAll(async () => {
  db = await createDatabase(TABLES)
})
afterAll(() => db.close())

const SHOP = `source: s0 is warehouse.table('shop')`
const many = (count: number, make: (n: number) => string) =>
  Array.from({ length: count }, (_, n) => make(n))
const LARGE = `source: s0 is warehouse.sql("""select 1 as id /* ${'x'.repeat(50_000)} */""")`
const copies = (count: number) =>
  [LARGE, ...many(count, (n) => `source: t${n} is s0 extend {}`)].join('\n')
const joining = (n: number) =>
  `source: s${n + 1} is warehouse.table('shop') extend { ${many(14, (j) => `join_one: j${j} is s${n} with id`).join('; ')} }`

test.each<[string, Files]>([
  ['words and signs', { 'a.malloy': `${SHOP}\n`.repeat(20_000) }],
  ['characters', { 'a.malloy': '// a comment\n'.repeat(300_000) }],
  ['too long', { 'a.malloy': LARGE.replace('x', 'x'.repeat(1e6)) }],
  ['fields in the catalog', { 'a.malloy': [SHOP, ...many(4, joining)].join('\n') }],
  [
    'bytes of the compiled Malloy files together',
    {
      'a.malloy': copies(30),
      ...Object.fromEntries(
        many(26, (n) => `b${n}.malloy`).map((path) => [path, 'import "a.malloy"']),
      ),
    },
  ],
  [
    'bytes of one compiled Malloy file',
    {
      'a.malloy': copies(240),
    },
  ],
])('a project past a limit is refused by name: %s', async (name, files) => {
  const { diagnostics } = await compile(files, db.schemas)
  expect(diagnostics).toMatchObject([{ code: 'limit', message: expect.stringContaining(name) }])
})

test('comments do not count', async () => {
  const text = `${'// one two three four five six seven eight nine ten\n'.repeat(7000)}${SHOP}`
  expect((await compile({ 'a.malloy': text }, db.schemas)).diagnostics).toEqual([])
})
