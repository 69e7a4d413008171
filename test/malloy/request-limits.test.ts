import { afterAll, beforeAll, expect, test } from 'vitest'
import { createDatabase, type TestDatabase } from '../support/database.ts'
import {
  type Body,
  compile,
  refusalIn,
  serve,
  statementIn,
  TABLES,
  type Translate,
} from './harness.ts'

const SHOP = `source: s0 is warehouse.table('shop') extend { view: v0 is { group_by: id } }`

let db: TestDatabase
let translate: Translate

beforeAll(async () => {
  db = await createDatabase(TABLES)
  translate = serve(await compile({ 'a.malloy': SHOP }, db.schemas))
})
afterAll(() => db.close())

const many = (count: number, make: (n: number) => string, between = '\n') =>
  Array.from({ length: count }, (_, n) => make(n)).join(between)
const selecting = (expr: string) => ({ malloy: `run: s0 -> { select: x is ${expr} }` })
const running = (text: string) => ({ malloy: `run: s0 ${text}` })

const DOUBLING = {
  fields: `source: s is s0 extend { dimension: a0 is id ${many(40, (n) => `a${n + 1} is a${n} + a${n}`)} }
    query: q is s -> { select: a40 }`,
  views: `source: s is s0 extend { ${many(40, (n) => `view: v${n + 1} is { nest: a is v${n}, b is v${n} }`)} }
    query: q is s -> v40`,
  joins: `${many(40, (n) => `source: s${n + 1} is s0 extend { join_cross: a is s${n}, b is s${n} }`)}
    query: q is s40 -> v0`,
  queries: `${many(40, (n) => `source: s${n + 1} is s${n} extend { join_cross: a is s${n} } -> { group_by: a.id }`)}
    query: q is s40 -> { select: id }`,
}

test.each<[string, Body]>([
  ['characters', selecting(`'${'x'.repeat(200_000)}'`)],
  ['words and signs', selecting(many(6000, () => 'id', '+'))],
  ['levels of brackets', selecting(`${'('.repeat(60)}id${')'.repeat(60)}`)],
  ['levels of brackets', { dataset: 's0', measures: [{ name: 'x', expr: '('.repeat(20_000) }] }],
  ['steps', selecting(many(2000, () => 'id = 1', ' or '))],
  ['', selecting(`${'not '.repeat(9000)}open`)],
  ['', selecting(`${many(30, () => 'greatest(1, ', '')}id${')'.repeat(30)}`)],
  ['', selecting(`${'('.repeat(30)}open${' ? != true & != false)'.repeat(30)}`)],
  ['steps', selecting(`name ~ f'${'a%,'.repeat(20_000)}b'`)],
  ['stages and nests', running('-> { select: id }'.repeat(101))],
  ['stages and nests', running(`-> { ${many(101, (n) => `nest: n${n} is v0`)} }`)],
  [
    'joins',
    running(`-> { extend: { ${many(101, (n) => `join_cross: j${n} is s0`)} }
      select: ${many(101, (n) => `x${n} is j${n}.id`)} }`),
  ],
  ...Object.values(DOUBLING).map((text): [string, Body] => ['', { malloy: `${text}\nrun: q` }]),
])('a request past a limit is refused (%#): %s', async (name, body) => {
  const { code, message } = refusalIn(await translate(body))
  expect([code, message]).toEqual(['limit', expect.stringContaining(name)])
})

test.each(Object.entries(DOUBLING))('a model whose %s double is refused', async (_name, text) => {
  const { diagnostics } = await compile({ 'a.malloy': `${SHOP}\n${text}` }, db.schemas)
  expect(diagnostics).toMatchObject([{ code: 'limit', file: 'a.malloy' }])
  expect(diagnostics[0].line).toBeGreaterThan(1)
})

test('stages that double are not written into one another', async () => {
  const doubling = many(18, () => '-> { select: k is id + id } -> { select: id is k + k }')
  const { sql } = statementIn(
    await translate(running(`-> { where: id = 1; select: id is id / 1 } ${doubling}`)),
  )
  expect(sql).toContain('MATERIALIZED')
  expect(Number((await db.warehouse.query(sql, []))[0][0])).toBe(2 ** 36)
})

test('a long list and a long chain still run', async () => {
  const list = many(2000, String, ', ')
  const chain = many(100, (n) => `id = ${n}`, ' or ')
  const body = running(`-> { where: id in (${list}), ${chain}; aggregate: n is count() }`)
  const { sql } = statementIn(await translate(body))
  expect(await db.warehouse.query(sql, [])).toEqual([['4']])
})
