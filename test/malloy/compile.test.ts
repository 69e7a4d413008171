import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import type { SchemaReader } from '../../compiler/schema.ts'
import { createDatabase, type TestDatabase } from '../support/database.ts'
import { compile, type Files, places, serve, statementIn, TABLES } from './harness.ts'

let db: TestDatabase

beforeAll(async () => {
  db = await createDatabase(TABLES)
})
afterAll(() => db.close())

const SHOP = `warehouse.table('shop')`
const found = async (files: Files) => places((await compile(files, db.schemas)).diagnostics)

const MISTAKES: Record<string, [Files, string[]]> = {
  'a syntax error': [
    { 'a.malloy': `source: s is ${SHOP} extend {\n  measure: n count()\n}` },
    ['a.malloy:2:14 syntax'],
  ],
  'an error in a file that two others import, and one of their own': [
    {
      'lib/base.malloy': `source: s is ${SHOP} extend {\n  dimension: x is nmae\n}`,
      'a.malloy': `import "lib/base.malloy"\nsource: t is s extend { dimension: y is regoin }`,
      'deep/b.malloy': `import { s } from "../lib/base.malloy"\nrun: s -> { select: x }`,
    },
    ['a.malloy:2:41 unknown-field', 'lib/base.malloy:2:19 unknown-field'],
  ],
  'a place after an emoji': [
    { 'a.malloy': `source: s is ${SHOP} extend {\n  dimension: x is concat('😀', nmae)\n}` },
    ['a.malloy:2:32 unknown-field'],
  ],
  'a missing table, and not what follows from it': [
    {
      'a.malloy': `source: s is warehouse.table('shops') extend { dimension: x is name }
source: t is ${SHOP} extend { join_one: s on s.id = id; dimension: y is s.x }
source: u is ${SHOP} extend { dimension: z is nmae }`,
      'b.malloy': `import "a.malloy"\nrun: s -> { select: x }\nrun: t -> { select: s.x, y }`,
    },
    ['a.malloy:1:14 unknown-table', 'a.malloy:3:63 unknown-field'],
  ],
  'bad SQL': [
    { 'a.malloy': `\nsource: s is warehouse.sql("""select nope from shop""")` },
    ['a.malloy:2:38 bad-sql'],
  ],
  'bad SQL on a later line, and in plain quotes': [
    {
      'a.malloy': `source: s is warehouse.sql("""\n  select id,\n    '😀', nope\n  from shop""")`,
      'b.malloy': `source: s is warehouse.sql('select nope from shop')`,
    },
    ['a.malloy:3:11 bad-sql', 'b.malloy:1:36 bad-sql'],
  ],
  'SQL that has two columns of one name': [
    { 'a.malloy': `source: s is warehouse.sql("select * from shop, visit")` },
    ['a.malloy:1:14 bad-sql'],
  ],
  'imports that lead nowhere': [
    {
      'a.malloy': `import "../a.malloy"\nimport "https://example.com/a.malloy"\nimport "b.malloy"`,
    },
    ['a.malloy:1:8 bad-import', 'a.malloy:2:8 bad-import', 'a.malloy:3:8 bad-import'],
  ],
  'a cycle of imports': [
    {
      'a.malloy': 'import "b.malloy"',
      'b.malloy': 'import "c.malloy"',
      'c.malloy': 'import "b.malloy"',
    },
    ['c.malloy:1:8 import-cycle'],
  ],
  'a view that has no SQL': [
    {
      'a.malloy': `source: s is ${SHOP} extend {\n  view: v is { group_by: x is name:::number }\n}\nsource: t is s`,
    },
    ['a.malloy:2:9 malloy'],
  ],
  'a query that Postgres refuses': [
    { 'a.malloy': `source: s is ${SHOP}\nquery: q is s -> { select: x is nope!(id) }` },
    ['a.malloy:2:8 bad-query'],
  ],
  'an unknown time zone': [
    { 'a.malloy': `source: s is ${SHOP} extend { timezone: 'Mars/Base' }` },
    ['a.malloy:1:9 unknown-timezone'],
  ],
  'an attribute with no name': [
    {
      'a.malloy': `##! experimental.givens\ngiven:\n  #(attribute)\n  REGION :: string`,
      'b.malloy': 'import "a.malloy"',
    },
    ['a.malloy:3:3 bad-given'],
  ],
}

test.each(Object.entries(MISTAKES))('reports %s', async (_name, [files, expected]) => {
  expect(await found(files)).toEqual(expected)
})

test('views that need something more do not reject a push', async () => {
  const text = `##! experimental { givens parameters grouped_by }
    given: REGION :: string, SINCE :: date, NAMES :: filter<string>, IDS :: number[]
    source: s is ${SHOP} extend {
      measure: n is count()
      measure: each_region is n { grouped_by: region }
      view: part is { aggregate: each_region }
      view: whole is { group_by: region; nest: part }
      view: mine is { where: region = $REGION and name ~ $NAMES and id in $IDS and $SINCE < @2024; aggregate: n }
    }
    source: p(k :: number) is s extend { view: just is { where: id = k; aggregate: n } }`
  const { diagnostics } = await compile({ 'a.malloy': text }, db.schemas)
  expect(diagnostics.filter(({ severity }) => severity === 'error')).toEqual([])
})

test('file names may hold what URLs cannot', async () => {
  const files = {
    'my #1/100% ü.malloy': `source: s is ${SHOP}`,
    'my #1/a ü.malloy': `source: s is ${SHOP}`,
    'my #1/b.malloy': `import "a ü.malloy"\nsource: t is s`,
    'my #1/c.malloy': `import { s } from "100% ü.malloy"\nsource: t is s`,
    '5%/a.malloy': `source: s is ${SHOP}`,
    '5%/b.malloy': `import "a.malloy"\nsource: t is s`,
    'c.malloy': `import "5%25/a.malloy"\nsource: t is s`,
  }
  expect(await found(files)).toEqual([])
})

describe('a project of many sources', () => {
  const joins = (n: number) =>
    n === 0 ? '' : `join_one: a is s${n - 1} with id, b is s${n - 1} with id`
  const files = Object.fromEntries(
    Array.from({ length: 8 }, (_, n) => [
      `f${n}.malloy`,
      `${n === 0 ? '' : `import "f${n - 1}.malloy"`}
      source: s${n} is ${SHOP} extend { ${joins(n)} view: v is { group_by: name } }
      source: q${n} is warehouse.sql("""select ${n} as x""")
      source: r${n} is warehouse.sql('select ${n} as y') -> { select: y }`,
    ]),
  )

  test('is described in one batch, and its views are planned in another', async () => {
    let batches = 0
    const schemas: SchemaReader = {
      describe(connection, requests) {
        batches++
        return db.schemas.describe(connection, requests)
      },
    }
    const output = await compile(files, schemas)
    expect(batches).toBe(2)
    const outcome = await serve(output)({ malloy: 'run: s7 -> { group_by: a.b.a.b.a.b.a.id }' })
    expect(await db.warehouse.query(statementIn(outcome).sql, [])).toEqual(
      await db.rows('SELECT id FROM shop ORDER BY 1'),
    )
  })

  test('is stored the same way each time, and does not double with each join', async () => {
    const [first, second] = [await compile(files, db.schemas), await compile(files, db.schemas)]
    expect(second.units).toEqual(first.units)
    const size = (key: string) => first.units.get(key)?.length ?? Number.NaN
    expect(size('f7.malloy') / size('f4.malloy')).toBeLessThan(2)
  })
})

describe('offline', () => {
  test('nothing that needs a schema is an error', async () => {
    const output = await compile({
      'a.malloy': `source: s is duckdb.table('data/x.parquet') extend { measure: n is amount.sum() }
        source: hidden is s -> { group_by: x }
        source: w is duckdb.sql("""select * from %{ s -> { select: * } }""")
        export { s, w }`,
      'b.malloy': `import { t is s } from "a.malloy"\nquery: q is t -> { aggregate: n }\nrun: q -> { select: n }`,
    })
    expect(output.diagnostics).toEqual([])
    expect(output.datasets.map(({ catalog }) => catalog.name)).toEqual(['s', 'w'])
  })

  test('syntax, imports and source names are still checked', async () => {
    const { diagnostics } = await compile({
      'a.malloy': 'source: s iz x',
      'b.malloy': 'import "nowhere.malloy"',
      'c.malloy': `source: s is ${SHOP}\nrun: typo -> { select: * }`,
    })
    expect(places(diagnostics)).toEqual([
      'a.malloy:1:11 syntax',
      'b.malloy:1:8 bad-import',
      'c.malloy:2:6 unknown-source',
    ])
  })
})

test('the catalog lists what is public, with its notes', async () => {
  const text = `##! experimental { givens access_modifiers }
    given:
      #" Which region
      REGION :: string is 'north'
    source: raw is ${SHOP} include { public: name, id; private: * }
    #" All sales
    # label="Our sales"
    source: sales is warehouse.table('sale') extend {
      join_one: shop is raw with shop_id
      except: sold_on
      dimension:
        #(doc) "The month"
        m is sold_at.month
        # hidden
        h is 1
      internal dimension: i is 1
      # currency=euro
      measure: sold is amount.sum()
      # bar_chart { x = m size = [1, 2] }
      view: by_month is { group_by: m; aggregate: sold }
    }
    export { sales }`
  const files = { 'a.malloy': text, 'b.malloy': 'import "a.malloy"\nexport { sales }' }
  const { datasets, diagnostics } = await compile(files, db.schemas)
  expect(diagnostics).toEqual([])
  expect(datasets).toHaveLength(1)
  const { catalog } = datasets[0]
  expect(catalog.dimensions.map(({ name, type }) => `${name} ${type}`).sort()).toEqual([
    'amount number',
    'id number',
    'm date',
    'shop.id number',
    'shop.name text',
    'shop_id number',
    'sold_at datetime',
  ])
  expect(catalog.dimensions.find(({ name }) => name === 'm')?.description).toBe('The month')
  expect(catalog).toMatchObject({
    name: 'sales',
    model: 'a.malloy',
    label: 'Our sales',
    description: 'All sales',
    measures: [
      { name: 'sold', label: 'Sold', format: '[$€]#,###0.00', tags: { currency: 'euro' } },
    ],
    views: [{ name: 'by_month', type: 'table', tags: { bar_chart: { x: 'm', size: [1, 2] } } }],
    params: [{ name: 'REGION', type: 'text', description: 'Which region' }],
  })
})
