import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import type { CompileOutput } from '../../compiler/language.ts'
import type { BuiltTable, BuiltTables } from '../../compiler/persistence.ts'
import { createDatabase, type TestDatabase } from '../support/database.ts'
import { type Body, compile, places, refusalIn, serve, statementIn, TABLES } from './harness.ts'

const FILES = {
  'base.malloy': `
    ##! experimental.access_modifiers
    #@ persist schedule="0 3 * * *"
    source: sales is warehouse.table('sale') extend {
      where: id != 4
      private dimension: doubled is amount * 2
      measure: sold is amount.sum(), twice is doubled.sum(), sale_count is count()
    }
    source: live_sales is warehouse.table('sale')
    #@ persist
    source: visits is warehouse.sql("""select * from visit -- every one""") extend { primary_key: id }
    #@ persist
    source: odd is warehouse.table('odd')`,
  'shops.malloy': `
    ##! experimental { givens parameters persistence composite_sources }
    import { sales, stays is visits } from "base.malloy"
    given: REGION :: string is 'north'
    source: shops is warehouse.table('shop') extend {
      # label="Sold"
      join_many: sales on sales.shop_id = id
      join_many: stays on stays.shop_id = id
      view: totals is { group_by: region; aggregate: sales.sold, sales.sale_count, stayed is stays.stay.sum() }
    }
    #@ persist
    source: by_shop is sales -> {
      group_by: shop_id
      aggregate: sold
      nest: daily is { group_by: sold_on; aggregate: sold }
    } extend { where: shop_id is not null }
    source: big is by_shop extend { where: sold > 100 }
    #@ persist
    source: small is by_shop extend { where: sold < 100 }
    #@ -persist
    source: fresh is by_shop extend {}
    source: counted is by_shop -> { aggregate: n is count() }
    source: ranked is warehouse.table('shop') extend { join_many: by_shop on by_shop.shop_id = id }
    #@ persist
    source: best is warehouse.sql("""select max(sold) as most from %{ by_shop -> { select: sold } } x, %{ stays } y""")
    source: wrapped is warehouse.sql("""select count(*) as n from %{ by_shop } x""")
    #@ persist
    source: monthly is sales -> { group_by: m is sold_at.month; aggregate: sold }
    #@ persist
    source: tokyo is sales extend { timezone: 'Asia/Tokyo' } -> { group_by: d is sold_at.day }
    #@ persist
    source: regional is warehouse.table('shop') extend { where: region = $REGION }
    #@ persist
    source: one_shop(wanted :: number) is warehouse.table('shop') extend { where: id = wanted }
    #@ persist
    source: third is one_shop(wanted is 3) -> { select: name }
    #@ persist
    source: shadow(wanted :: number is 1) is one_shop(wanted is 3) -> { select: id } extend { where: id > wanted }
    source: either is compose(by_shop, sales)
    query: sold_by_shop is by_shop -> { select: shop_id, sold }
    source: from_query is sold_by_shop`,
}

let db: TestDatabase
let output: CompileOutput
let tables: BuiltTables
let made = 0

async function build({ persisted = [] }: CompileOutput): Promise<BuiltTables> {
  const built = new Map<string, BuiltTable>()
  async function tableOf(name: string): Promise<string> {
    const existing = built.get(name)
    if (existing) return existing.table
    const model = persisted.find((each) => each.name === name)
    if (!model) throw new Error(`Nothing is persisted as ${name}`)
    let sql = ''
    for (const part of model.sql)
      sql += typeof part === 'string' ? part : await tableOf(part.upstream)
    const table = `"ledge"."t${made++}"`
    await db.exec(`CREATE TABLE ${table} AS ${sql}\n`)
    const [described] = await db.schemas.describe('warehouse', [{ kind: 'table', name: table }])
    expect(described).toMatchObject({ columns: model.columns })
    built.set(name, { table, rows: 0 })
    return table
  }
  for (const { name } of persisted) await tableOf(name)
  return built
}

async function run(body: Body, given?: BuiltTables, from = output, zone = 'UTC') {
  const statement = statementIn(await serve(from, undefined, given)(body, zone))
  const rows = await db.rows(statement.sql, statement.params)
  const answer = { rows: rows.map((row) => JSON.stringify(row)).sort(), columns: statement.columns }
  return { answer, statement }
}

beforeAll(async () => {
  db = await createDatabase(`${TABLES}; CREATE SCHEMA ledge`)
  output = await compile(FILES, db.schemas)
  expect(output.diagnostics).toEqual([])
  tables = await build(output)
})
afterAll(() => db.close())

const text = (query: string, more: Body = {}): Body => ({ malloy: `run: ${query}`, ...more })
const BRANCHES = {
  dataset: 'shops',
  dimensions: [{ field: 'region' }],
  measures: [{ field: 'sales.sold' }, { name: 'stayed', expr: 'stays.stay.sum()' }],
} as Body

const READS: [string, Body, string[]][] = [
  [
    'a table with a filter and a private field',
    text('sales -> { aggregate: sold, twice }'),
    ['sales'],
  ],
  ['the same table, not persisted', text('live_sales -> { select: * }'), []],
  ['odd types', text('odd -> { select: * }'), ['odd']],
  ['an array', text('odd -> { aggregate: s is marks.each.sum() }'), ['odd']],
  ['a sql() source', text('visits -> { select: * }'), ['visits']],
  ['a view over imported joins', { dataset: 'shops', view: 'totals' }, ['sales', 'visits']],
  ['joins that are not used', text('shops -> { group_by: region }'), []],
  ['a query split by branch', BRANCHES, ['sales', 'visits']],
  [
    'a fill',
    { ...BRANCHES, dimensions: [{ field: 'sales.sold_on', grain: 'week', fill: true }] },
    ['sales', 'visits'],
  ],
  ['a structured query', { dataset: 'big', dimensions: [{ field: 'sold' }] } as Body, ['by_shop']],
  ['a nest', text('by_shop -> { select: * }'), ['by_shop']],
  [
    'inside a nest',
    text('by_shop -> { group_by: daily.sold_on; aggregate: s is daily.sold.sum() }'),
    ['by_shop'],
  ],
  [
    'a joined query',
    text(
      'ranked -> { group_by: region; aggregate: n is by_shop.count(), s is by_shop.sold.sum() }',
    ),
    ['by_shop'],
  ],
  ['an extension with its own tag', text('small -> { select: sold }'), ['small']],
  ['an extension that opts out', text('fresh -> { select: sold }'), ['sales']],
  [
    "a request's extension",
    text('by_shop extend { where: sold < 50 } -> { select: sold }'),
    ['by_shop'],
  ],
  ['upstream of a source', text('counted -> { select: n }'), ['by_shop']],
  ['a named query', text('sold_by_shop'), ['by_shop']],
  ['a composite source', text('either -> { group_by: sold_at }'), ['sales']],
  ['sql() with queries in it', text('best -> { select: * }'), ['best']],
  ['inside %{ }', text('wrapped -> { select: * }'), ['by_shop']],
  ['months in the zone of the build', text('monthly -> { select: * }'), ['monthly']],
  [
    'months in that zone, by name',
    text('monthly -> { select: * }', { timezone: 'UTC' }),
    ['monthly'],
  ],
  [
    'months in another zone',
    text('monthly -> { select: * }', { timezone: 'Asia/Tokyo' }),
    ['sales'],
  ],
  [
    'no time, in another zone',
    text('by_shop -> { select: * }', { timezone: 'Asia/Tokyo' }),
    ['by_shop'],
  ],
  ["a source's zone", text('tokyo -> { select: * }'), ['tokyo']],
  [
    "a source's zone, by name",
    text('tokyo -> { select: * }', { timezone: 'Asia/Tokyo' }),
    ['tokyo'],
  ],
  ["a source's zone, overridden", text('tokyo -> { select: * }', { timezone: 'UTC' }), ['sales']],
  [
    'a given in an extend',
    text('regional -> { select: id }', { params: { REGION: 'south' } }),
    ['regional'],
  ],
  ['a parameter in an extend', text('one_shop(wanted is 2) -> { select: name }'), ['one_shop']],
  ['a parameter named as one upstream', text('shadow(wanted is 2) -> { select: id }'), ['shadow']],
  ['a fixed argument', text('third -> { select: name }'), ['third']],
]

describe('reading', () => {
  test.each(READS)('%s', async (_name, body, read) => {
    const inline = await run(body)
    const kept = await run(body, tables)
    expect(inline.answer.rows).not.toEqual([])
    expect(kept.answer).toEqual(inline.answer)
    expect([inline.statement.tables, kept.statement.tables]).toEqual([[], read])

    const plan = await db.rows(`EXPLAIN (VERBOSE) ${kept.statement.sql}`, kept.statement.params)
    const scanned = new Set(plan.join('\n').match(/(?<= on ledge\.)t\d+/g))
    const expected = read.map((name) => tables.get(name)?.table)
    expect(Array.from(scanned, (name) => `"ledge"."${name}"`).sort()).toEqual(expected.sort())
  })

  test('an answer is as old as its table, and one loaded model serves both ways', async () => {
    const some = new Map(tables)
    const translate = serve(output, undefined, some)
    const total = async () =>
      db.rows(statementIn(await translate(text('small -> { aggregate: s is sold.sum() }'))).sql)
    await db.exec('BEGIN; UPDATE sale SET amount = 1 WHERE id = 1')
    try {
      for (const name of ['small', 'by_shop', 'sales']) {
        expect(await total()).toEqual([['20.000000000002']])
        some.delete(name)
      }
      expect(await total()).toEqual([['11.000000000001']])
    } finally {
      await db.exec('ROLLBACK')
    }
  })

  test('a private field stays private', async () => {
    const outcome = await serve(output, undefined, tables)(text('sales -> { group_by: doubled }'))
    expect(refusalIn(outcome).message).toMatch(/not defined/)
  })

  test("a table is built in the project's zone", async () => {
    const zone = 'America/New_York'
    const zoned = await compile(FILES, db.schemas, '', zone)
    const built = await build(zoned)
    for (const [timezone, read] of [
      [undefined, 'monthly'],
      [zone, 'monthly'],
      ['UTC', 'sales'],
    ]) {
      const body = text('monthly -> { select: * }', { timezone })
      const kept = await run(body, built, zoned, zone)
      expect(kept.answer).toEqual((await run(body, undefined, zoned, zone)).answer)
      expect(kept.statement.tables).toEqual([read])
    }
  })
})

describe('on push', () => {
  const SHOP = "warehouse.table('shop')"

  test('each tagged source is one model, with holes for those upstream', () => {
    const upstream = output.persisted?.map(({ name, sql }) => [
      name,
      sql.flatMap((part) => (typeof part === 'string' ? [] : part.upstream)),
    ])
    expect(Object.fromEntries(upstream ?? [])).toEqual({
      sales: [],
      visits: [],
      odd: [],
      by_shop: ['sales'],
      small: ['by_shop'],
      best: ['by_shop', 'visits'],
      monthly: ['sales'],
      tokyo: ['sales'],
      regional: [],
      one_shop: [],
      third: ['one_shop'],
      shadow: ['one_shop'],
    })
    expect(output.persisted?.[0]).toMatchObject({
      connection: 'warehouse',
      schema: 'ledge',
      schedules: ['0 3 * * *'],
    })
  })

  test('comments, labels, moved lines and unrelated fields change no model', async () => {
    const edited = await compile(
      {
        'base.malloy': `// A comment.\n\n${FILES['base.malloy']}`
          .replace('-- every one', '\n  /* all */')
          .replace(
            'measure: sold',
            'dimension: extra is 1\njoin_one: s is warehouse.table("shop") with shop_id\n# label="Sold"\nmeasure: sold',
          ),
        'moved.malloy': FILES['shops.malloy'].replace('group_by: m', '\n# label="M"\ngroup_by: m'),
      },
      db.schemas,
    )
    expect(edited.persisted).toEqual(output.persisted)
  })

  test('a name has its file only where names clash', async () => {
    const source = (name: string) => `#@ persist\nsource: ${name} is ${SHOP}\n`
    const files = { 'a.malloy': source('s') + source('t'), 'b.malloy': source('s') }
    const twice = await compile(files, db.schemas)
    expect(twice.persisted?.map(({ name }) => name)).toEqual(['a.malloy:s', 't', 'b.malloy:s'])
    const kept = await run(
      text('s -> { select: id }', { model: 'b.malloy' }),
      await build(twice),
      twice,
    )
    expect(kept.statement.tables).toEqual(['b.malloy:s'])
  })

  test.each([
    ['nmae=x', /no key called "nmae"/],
    ['name', /takes a word/],
    ['name=""', /takes a word/],
    ['name="x', /cannot be read/],
    [`name=${'x'.repeat(64)}`, /cannot name a view/],
    ['schedule="daily"', /not a cron expression/],
    ['schedule="0 0 3 * * *"', /not a cron expression/],
    ['{ name=x }', /takes no value/],
    ['name=taken', /"first" in a.malloy is already persisted/],
  ])('refuses #@ persist %s', async (keys, message) => {
    const model = `#@ persist name=taken\nsource: first is ${SHOP}\n#@ persist ${keys}\nsource: s is ${SHOP}`
    const { diagnostics } = await compile({ 'a.malloy': model }, db.schemas)
    expect(places(diagnostics)).toEqual(['a.malloy:3:1 bad-persist'])
    expect(diagnostics[0].message).toMatch(message)
  })

  test.each([
    [`source: s is ${SHOP} -> { where: id = $N; select: id }`, /a given/],
    [`source: s is ${SHOP} -> { where: id ~ $F; select: id }`, /a given/],
    [`source: s is ${SHOP} extend { dimension: d is $N } -> { select: d }`, /a given/],
    [
      'source: s is warehouse.sql("""select * from %{ given_one -> { select: id } } x""")',
      /a given/,
    ],
    ['source: s is given_one -> { select: id }', /a given/],
    [`source: s is ${SHOP} -> { aggregate: xmax is id.max() }`, /reserves the column name/],
    ['source: s is warehouse.sql("select row(1, 2) as r")', /no table can hold/],
    [`source: s is compose(given_one, ${SHOP})`, /no rows of its own/],
    [`query: s is ${SHOP} -> { select: id }`, /only a source/],
  ])('warns and builds nothing for %s', async (definition, message) => {
    const model = `##! experimental { givens parameters composite_sources }
      given: N :: number is 1
      given: F :: filter<number> is f'1'
      source: given_one is ${SHOP} extend { where: id = $N }
      #@ persist\n${definition}`
    const { diagnostics, persisted } = await compile({ 'a.malloy': model }, db.schemas)
    expect(diagnostics).toMatchObject([{ severity: 'warning', code: 'not-persisted', line: 5 }])
    expect(diagnostics[0].message).toMatch(message)
    expect(persisted).toEqual([])
  })

  test('a schema in name= and a misspelt tag are warnings', async () => {
    const model = `#@ persist name="mart.shops"\nsource: s is ${SHOP}\n#@ presist\nsource: t is ${SHOP}`
    const { diagnostics, persisted } = await compile({ 'a.malloy': model }, db.schemas)
    expect(places(diagnostics)).toEqual(['a.malloy:1:1 view-schema', 'a.malloy:3:1 not-persisted'])
    expect(persisted).toMatchObject([{ name: 's', viewName: 'shops' }])
  })

  test('a tag inside a source is a warning', async () => {
    const model = `source: s is ${SHOP} extend {\n#@ persist\nview: v is { select: id }\n}`
    const { diagnostics } = await compile({ 'a.malloy': model }, db.schemas)
    expect(places(diagnostics)).toEqual(['a.malloy:2:1 not-persisted'])
  })

  test('a new column in the warehouse changes the SQL', async () => {
    const files = { 'a.malloy': "#@ persist\nsource: s is warehouse.table('growing')" }
    await db.exec('CREATE TABLE growing ("a ""b" int)')
    const before = await compile(files, db.schemas)
    await db.exec('ALTER TABLE growing ADD c text')
    await build(before)
    expect((await compile(files, db.schemas)).persisted?.[0].sql).not.toEqual(
      before.persisted?.[0].sql,
    )
  })

  test('lineage runs from tables through sources to datasets', () => {
    const { nodes = [], edges = [] } = output.lineage ?? {}
    const into = (id: string) => edges.filter(({ to }) => to === id).map(({ from }) => from)
    expect(into('model:shops.malloy:shops')).toEqual([
      'table:warehouse:shop',
      'model:base.malloy:sales',
      'model:base.malloy:visits',
    ])
    expect(into('model:shops.malloy:best')).toEqual([
      'model:shops.malloy:by_shop',
      'model:base.malloy:visits',
    ])
    for (const name of ['big', 'from_query']) {
      expect(into(`model:shops.malloy:${name}`)).toEqual(['model:shops.malloy:by_shop'])
    }
    for (const { id, kind } of nodes) if (kind === 'dataset') expect(into(id)).toHaveLength(1)
    const ids = nodes.map(({ id }) => id)
    expect(ids).toEqual(expect.arrayContaining(edges.flatMap(({ from, to }) => [from, to])))
  })
})
