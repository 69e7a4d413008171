import { afterAll, beforeAll, expect, test } from 'vitest'
import { createDatabase, type TestDatabase } from '../support/database.ts'
import { compile, refusalIn, serve, statementIn, TABLES, type Translate } from './harness.ts'

const FILES = {
  'm.malloy': `
    ##! experimental
    given: inline FIXED :: number is 1
    source: raw is warehouse.table('shop')
    source: north is raw include { public: id, region; internal: open; private: name } extend {
      where: region = 'north'
      private view: secret is { group_by: name }
      view: names is { group_by: name }
      view: ids is { group_by: id }
    }
    source: counts is raw -> { aggregate: n is count() }
    query: total is raw -> { aggregate: n is count() }
    query: north_ids is north -> ids
    source: paired is counts extend { join_cross: north }
    export { north, counts, total, north_ids, paired }`,
  'a.malloy': `source: twin is warehouse.table('sale')`,
  'b.malloy': `source: twin is warehouse.table('visit')`,
}

let db: TestDatabase
let translate: Translate

beforeAll(async () => {
  db = await createDatabase(TABLES)
  translate = serve(await compile(FILES, db.schemas))
})
afterAll(() => db.close())

const rows = async (malloy: string, model?: string) =>
  db.warehouse.query(statementIn(await translate({ malloy, model })).sql, [])

test.each([
  [`run: warehouse.table('shop') -> { select: * }`, 'forbidden'],
  [`run: warehouse.sql('select 1')`, 'forbidden'],
  [`import "a.malloy"\nrun: north -> ids`, 'forbidden'],
  [`run: north -> { select: v is version!string() }`, 'forbidden'],
  [`run: north -> { select: v is sql_string('version()') }`, 'forbidden'],
  [`given: X :: number is 1\nrun: north -> ids`, 'forbidden'],
  [`##! experimental.sql_functions\nrun: north -> ids`, 'forbidden'],
  [`##(!) experimental\nrun: north -> { select: v is sql_string('1') }`, 'forbidden'],
  [`run: raw -> { select: * }`, 'unknown-source'],
  [`run: constructor -> { select: * }`, 'unknown-source'],
  [`run: north -> { select: name }`, 'unknown-field'],
  [`run: north -> secret`, 'unknown-field'],
  [`run: north extend { dimension: x is open } -> { select: x }`, 'unknown-field'],
  [`run: north extend { rename: x is name } -> { select: x }`, 'rename-field-not-found'],
  [`run: north include { public: name } -> { select: name }`, 'cannot-expand-access'],
  ['run: north -> { select: * }', 'forbidden'],
  ['run: north -> { index: * }', 'forbidden'],
  ['run: north -> { group_by: id; nest: n is { select: * } }', 'forbidden'],
  ['run: north extend { view: v is { select: * } } -> v', 'forbidden'],
  ['run: total -> { extend: { join_cross: north } select: north.* }', 'forbidden'],
  [`run: total + { group_by: name }`, 'forbidden'],
  [`query: q is total\nsource: s is q + { group_by: name }\nrun: s -> { select: * }`, 'forbidden'],
  [
    `run: north extend { except: region } extend { dimension: region is 'north' } -> ids`,
    'forbidden',
  ],
  [`run: north extend { rename: old is region; dimension: region is 'north' } -> ids`, 'forbidden'],
  [
    `run: north extend { except: region; dimension: x is 'north' } extend { rename: region is x } -> ids`,
    'forbidden',
  ],
  [
    `run: north extend { except: region } extend { rename: region is id } -> { select: * }`,
    'forbidden',
  ],
  [
    `run: north extend { except: region } -> { extend: { dimension: region is 'north' } group_by: id }`,
    'forbidden',
  ],
  [`run: north -> { timezone: "UTC' || version() || '"; select: id }`, 'unknown-timezone'],
  [`run: north -> { select: x is id::"text) as x, (version()" }`, 'invalid-sql-native-type'],
  ["run: counts extend { dimension: `a'b` is 'x' } -> { index: * }", 'forbidden'],
  [`run: north -> ids\nrun: north -> ids`, 'one-run'],
  ['', 'one-run'],
  ['run: north -> { select: ', 'syntax'],
])('%j is refused as %s', async (malloy, code) => {
  expect(refusalIn(await translate({ malloy, model: 'm.malloy' })).code).toBe(code)
})

test('what is exported may still use what is not', async () => {
  const all = await db.rows('SELECT count(*) FROM shop')
  expect(await rows('run: total')).toEqual(all)
  expect(await rows('run: north -> names')).toEqual([['b'], ["it's"]])
  expect(await rows('run: counts extend {\n# label=M\nrename: m is n } -> { select: * }')).toEqual(
    all,
  )
  expect(await rows('run: total -> { select: n }')).toEqual(all)
  expect(await rows('source: raw is north\nrun: counts -> { select: n }')).toEqual(all)
  expect(await rows('run: north_ids + { limit: 1 }')).toEqual([['1']])
  expect(await rows('run: north extend { rename: k is id } -> { group_by: k }')).toEqual([
    ['1'],
    ['2'],
  ])
})

test('an inline given is not a param', async () => {
  const outcome = await translate({ malloy: 'run: total', params: { FIXED: 2 } })
  expect(refusalIn(outcome).code).toBe('unknown-param')
})

test('`model` is needed only where a name is not unique', async () => {
  const malloy = 'run: twin -> { aggregate: n is count() }'
  expect(refusalIn(await translate({ malloy }))).toMatchObject({
    code: 'ambiguous-dataset',
    hint: 'set "model" to one of a.malloy, b.malloy',
  })
  expect(await rows(malloy, 'b.malloy')).toEqual(await db.rows('SELECT count(*) FROM visit'))
  expect(refusalIn(await translate({ malloy, model: 'index' })).code).toBe('unknown-model')
})

test('a mistake has its place in the text, and the nearest name', async () => {
  expect(
    refusalIn(await translate({ malloy: 'run: north -> {\n  select: regoin }' })),
  ).toMatchObject({
    code: 'unknown-field',
    file: 'malloy',
    line: 2,
    column: 11,
    hint: 'the closest name is "region"',
  })
  expect(refusalIn(await translate({ malloy: 'run: nort -> ids' })).hint).toContain('"north"')
  expect(refusalIn(await translate({ dataset: 'north', view: 'id' })).hint).toContain('"ids"')
  expect(refusalIn(await translate({ dataset: 'north', view: 'secret' })).code).toBe('unknown-view')
})

test('a joined field that is named bare is hinted at by its path, if it is public', async () => {
  const hintFor = async (field: string) => {
    const malloy = `run: paired -> { group_by: ${field} }`
    return refusalIn(await translate({ malloy })).hint
  }
  expect(await hintFor('region')).toBe('the closest name is "north.region"')
  expect(await hintFor('open')).toBeUndefined()
})
