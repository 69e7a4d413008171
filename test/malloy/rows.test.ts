import { afterAll, beforeAll, describe, expect, test } from 'vitest'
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

const FILES = {
  'base/tables.malloy': `
    source: sales is warehouse.table('sale') extend { measure: sold is amount.sum(), sale_count is count() }
    source: visits is warehouse.table('visit')
    source: odd is warehouse.table('odd')`,
  'shops.malloy': `
    ##! experimental { givens parameters }
    import "base/tables.malloy"
    given:
      REGION :: string is 'north'
      SMALLEST :: number is 0
      IDS :: number[] is [1]
      SINCE :: timestamptz
    source: shops is warehouse.table('shop') extend {
      join_many: sales on sales.shop_id = id
      join_many: visits on visits.shop_id = id
      view: by_region is { group_by: region; aggregate: n is count(); order_by: region }
      view: \`by \\\`id\` is { group_by: id }
    }
    source: regional is shops extend { where: region = $REGION }
    source: regional_counts is regional -> { aggregate: n is count() }
    source: one_shop(wanted :: number) is shops extend { where: id = wanted }
    source: sold_where is sales extend { join_one: shop is warehouse.table('shop') with shop_id }
    source: tokyo is sales extend { timezone: 'Asia/Tokyo' }
    source: monthly is sales -> { group_by: m is sold_at.month; aggregate: n is count() }
    source: renamed is warehouse.table('shop') extend {
      rename: shop_key is id
      join_many: visits on visits.shop_id = shop_key
    }
    source: rekeyed is renamed extend { dimension: id is 1 }
    source: commented is warehouse.sql("""select id from shop -- all of them""")
    source: wrapped is warehouse.sql("""select max(n) as most from (%{ shops -> by_region }) x""")
    query: regions is shops -> by_region`,
}

let db: TestDatabase
let translate: Translate

beforeAll(async () => {
  db = await createDatabase(`${TABLES}; SET TimeZone = 'UTC'`)
  translate = serve(await compile(FILES, db.schemas))
})
afterAll(() => db.close())

async function rows(body: Body, projectZone?: string) {
  const { sql, params } = statementIn(await translate(body, projectZone))
  return db.warehouse.query(sql, params)
}

const run = (text: string, rest: Body = {}): Body => ({ malloy: `run: ${text}`, ...rest })
const BY_REGION = 'SELECT region, count(*) FROM shop GROUP BY 1 ORDER BY 1'
const LONG = 'a'.repeat(70)
const LIMA = 'America/Lima'

const CASES: Record<string, [Body, string]> = {
  'a view as text': [run('shops -> by_region'), BY_REGION],
  'a view by name': [{ dataset: 'shops', view: 'by_region' }, BY_REGION],
  'a view with an odd name': [
    { dataset: 'shops', view: 'by `id' },
    'SELECT id FROM shop ORDER BY 1',
  ],
  'a named query': [run('regions'), BY_REGION],
  'a source defined in the request': [
    { malloy: 'source: s is shops extend { where: open }\nrun: s -> { aggregate: n is count() }' },
    'SELECT count(*) FROM shop WHERE open',
  ],
  "a join on the table's own key": [
    run('sold_where -> { group_by: shop.region; aggregate: n is count(); order_by: region }'),
    'SELECT region, count(*) FROM sale LEFT JOIN shop ON shop.id = shop_id GROUP BY 1 ORDER BY 1',
  ],
  'sums over two branches, with every digit': [
    run('shops -> { where: id < 3; aggregate: sales.sold, stayed is visits.stay.sum() }'),
    'SELECT sum(amount), (SELECT sum(stay) FROM visit WHERE shop_id < 3) FROM sale WHERE shop_id < 3',
  ],
  "a sum filtered on some of a row's repeats": [
    run('shops -> { aggregate: ids is id.sum() { where: visits.stay = 5 } }'),
    'SELECT sum(id) FROM shop WHERE id IN (SELECT shop_id FROM visit WHERE stay = 5)',
  ],
  'an average over repeated rows': [
    run('shops -> { aggregate: a is id.avg(), n is visits.count() }'),
    'SELECT avg(id), (SELECT count(*) FROM visit) FROM shop',
  ],
  'a renamed key': [
    run('renamed -> { aggregate: n is count(), m is visits.count() }'),
    'SELECT count(*), (SELECT count(*) FROM visit) FROM shop',
  ],
  "a field that has taken the key's name": [
    run('rekeyed -> { aggregate: n is count(), m is visits.count() }'),
    'SELECT count(*), (SELECT count(*) FROM visit) FROM shop',
  ],
  'a calculation and a second stage': [
    run(
      'shops -> { group_by: id; calculate: prior is lag(id); order_by: id } -> { select: d is id + prior; order_by: d desc }',
    ),
    'SELECT id + lag(id) OVER (ORDER BY id) FROM shop ORDER BY 1 DESC NULLS LAST',
  ],
  'SQL that ends in a comment': [
    run('commented -> { aggregate: n is count() }'),
    'SELECT count(*) FROM shop',
  ],
  'SQL that holds a query': [
    run('wrapped -> { select: most }'),
    `SELECT max(count) FROM (${BY_REGION}) x`,
  ],
  'a parameter': [
    run('one_shop(wanted is 2) -> { select: name }'),
    'SELECT name FROM shop WHERE id = 2',
  ],
  'big integers, uuids, JSON and arrays': [
    run('odd -> { select: big, code, doc, marks, naive; order_by: big }'),
    'SELECT big, code, doc, to_jsonb(marks), naive::timestamptz FROM odd ORDER BY 1',
  ],
  "an array's elements": [
    run('odd -> { aggregate: total is marks.each.sum() }'),
    'SELECT sum(mark) FROM odd, unnest(marks) AS mark',
  ],
  'long names that begin alike': [
    run(
      `shops -> { group_by: ${LONG}1 is id, ${LONG}2 is name } -> { select: ${LONG}2, ${LONG}1; order_by: 2 }`,
    ),
    'SELECT name, id FROM shop ORDER BY 2',
  ],
  'a default given': [
    run('regional_counts -> { select: n }'),
    `SELECT count(*) FROM shop WHERE region = 'north'`,
  ],
  'a given inside a derived source': [
    run('regional_counts -> { select: n }', { params: { REGION: 'south' } }),
    `SELECT count(*) FROM shop WHERE region = 'south'`,
  ],
  'a given with a quote in it': [
    run('shops -> { where: name = $REGION; select: id }', { params: { REGION: "it's" } }),
    `SELECT id FROM shop WHERE name = 'it''s'`,
  ],
  'a negative given after a minus': [
    run('shops -> { group_by: x is id - $SMALLEST }', { params: { SMALLEST: -5 } }),
    'SELECT id + 5 FROM shop ORDER BY 1',
  ],
  'a list as a given': [
    run('shops -> { where: id in $IDS; group_by: id }', { params: { IDS: [2, 4] } }),
    'SELECT id FROM shop WHERE id IN (2, 4) ORDER BY 1',
  ],
  "a datetime given, in the request's zone": [
    run('shops -> { where: sales.sold_at >= $SINCE; group_by: sales.id }', {
      params: { SINCE: '2024-03-01' },
      timezone: LIMA,
    }),
    `SELECT id FROM sale WHERE sold_at >= '2024-03-01 05:00Z' ORDER BY 1`,
  ],
  'one row past the limit': [
    run('shops -> { group_by: id }', { limit: 2 }),
    'SELECT id FROM shop ORDER BY 1 LIMIT 3',
  ],
  "an offset within the text's own limit": [
    run('shops -> { group_by: id; order_by: id desc; limit: 3 }', { offset: 1 }),
    'SELECT id FROM shop ORDER BY 1 DESC LIMIT 2 OFFSET 1',
  ],
  'a count of joined rows where none match': [
    run(
      'shops -> { group_by: id; aggregate: n is sales.count(), sales.sale_count, big is sales.sale_count { where: sales.id > 1 }; order_by: id }',
    ),
    `SELECT shop.id, count(sale.id), count(sale.id), count(*) FILTER (WHERE sale.id > 1)
      FROM shop LEFT JOIN sale ON shop_id = shop.id GROUP BY 1 ORDER BY 1`,
  ],
  'ties, broken by the other columns': [
    run('shops -> { select: k is 1, x is 0 - id; order_by: k }'),
    'SELECT 1, -id FROM shop ORDER BY 2',
  ],
  'ties in the default order': [
    run('shops -> { group_by: x is 0 - id; aggregate: n is count() }'),
    'SELECT -id, 1 FROM shop ORDER BY 1',
  ],
  'a month of a date, which no zone shifts': [
    run('sales -> { group_by: m is sold_on.month; order_by: m }', { timezone: LIMA }),
    `SELECT DISTINCT date_trunc('month', sold_on)::date FROM sale ORDER BY 1`,
  ],
  'a day of a timestamp with no zone': [
    run('odd -> { group_by: d is naive.day; order_by: d }', { timezone: LIMA }),
    `SELECT (naive AT TIME ZONE 'UTC' AT TIME ZONE '${LIMA}')::date FROM odd ORDER BY 1`,
  ],
  'hours added to a day': [
    run('sales -> { group_by: h is sold_at.day + 3 hours; order_by: h }'),
    `SELECT date_trunc('day', sold_at) + interval '3 hours' FROM sale ORDER BY 1`,
  ],
  'a day or else a moment': [
    run(
      'sales -> { group_by: h is pick sold_at.day when id = 1 else sold_at } -> { select: g is h; order_by: g }',
    ),
    `SELECT CASE id WHEN 1 THEN date_trunc('day', sold_at) ELSE sold_at END FROM sale ORDER BY 1`,
  ],
}

test.each(Object.entries(CASES))('%s', async (_name, [body, sql]) => {
  expect(await rows(body)).toEqual(await db.rows(sql))
})

describe('time zones', () => {
  const months = (zone: string) =>
    db.rows(
      `SELECT DISTINCT date_trunc('month', sold_at AT TIME ZONE $1)::date FROM sale ORDER BY 1`,
      [zone],
    )
  const by = (source: string, own = '') =>
    `${source} -> { ${own} group_by: m is sold_at.month; order_by: m }`

  test.each([
    ['the project', run(by('sales')), LIMA, LIMA],
    ['the source, before the project', run(by('tokyo')), LIMA, 'Asia/Tokyo'],
    ['the request, before the source', run(by('tokyo'), { timezone: 'UTC' }), LIMA, 'UTC'],
    [
      'the text, before the request',
      run(by('sales', `timezone: '${LIMA}'`), { timezone: 'Asia/Tokyo' }),
      'UTC',
      LIMA,
    ],
    [
      'the request, in a derived source',
      run('monthly -> { select: m; order_by: m }', { timezone: LIMA }),
      'UTC',
      LIMA,
    ],
  ])('the zone comes from %s', async (_name, body, projectZone, zone) => {
    expect(await rows(body, projectZone)).toEqual(await months(zone))
    expect(statementIn(await translate(body, projectZone))).toMatchObject({
      timezone: zone,
      columns: [{ name: 'm', type: 'date' }],
    })
  })

  test('a month stays a datetime when stages differ in zone', async () => {
    const body = run(`monthly -> { timezone: '${LIMA}'; select: m; order_by: m }`)
    expect(statementIn(await translate(body)).columns[0].type).toBe('datetime')
    expect(await rows(body)).toEqual(
      await db.rows(`SELECT DISTINCT date_trunc('month', sold_at) FROM sale ORDER BY 1`),
    )
  })
})

describe('nests', () => {
  const nest = async (text: string, rest?: Body) =>
    JSON.parse((await rows(run(text, rest)))[0].at(-1) ?? '')

  test('hold every type in its text form', async () => {
    expect(
      await nest(
        'sales -> { nest: n is { group_by: id, amount, sold_at, sold_on, big is id > 2; order_by: id } }',
      ),
    ).toEqual(await db.rows('SELECT id, amount, sold_at, sold_on, id > 2 FROM sale ORDER BY 1'))
    expect(
      await nest('odd -> { nest: n is { select: big, code, doc, marks; order_by: big } }'),
    ).toEqual(await db.rows('SELECT big, code, doc, to_jsonb(marks) FROM odd ORDER BY 1'))
  })

  test('go inside one another, under long names too', async () => {
    const text = `shops -> { where: region = 'north'; group_by: region
      nest: ${LONG} is { group_by: ${LONG}1 is id; order_by: 1 desc
        nest: stays is { where: visits.stay > 0; group_by: visits.stay } } }`
    expect(await nest(text)).toEqual([
      ['2', []],
      ['1', [['5'], ['20']]],
    ])
    expect(statementIn(await translate(run(text))).columns[1]).toMatchObject({
      name: LONG,
      type: 'table',
      columns: [{ type: 'number' }, { name: 'stays', type: 'table', columns: [{ name: 'stay' }] }],
    })
  })

  test('of measures alone have one row', async () => {
    expect(await nest('sales -> { nest: totals is { aggregate: sold } }')).toEqual(
      await db.rows('SELECT sum(amount) FROM sale'),
    )
  })

  test('keep digits and the zone through a second stage', async () => {
    const text = `sales -> { nest: n is { group_by: sold_at, amount } -> { group_by: d is sold_at.day, amount; order_by: d } }`
    expect(await nest(text, { timezone: LIMA })).toEqual(
      await db.rows(`SELECT (sold_at AT TIME ZONE '${LIMA}')::date, amount FROM sale ORDER BY 1`),
    )
  })
})

test.each([
  [{ REGOIN: 'x' }, 'unknown-param', 'REGION'],
  [{ constructor: 'x' }, 'unknown-param', 'constructor'],
  [{ REGION: { op: '=' as const, value: 'x' } }, 'bad-value', 'REGION'],
  [{ SINCE: '2024-02-30' }, 'bad-value', 'SINCE'],
  [{ SMALLEST: 'one' }, 'bad-value', 'SMALLEST'],
])('the params %j are refused', async (params, code, mention) => {
  const refusal = refusalIn(await translate(run('shops -> by_region', { params })))
  expect(refusal.code).toBe(code)
  expect(`${refusal.message} ${refusal.hint}`).toContain(mention)
})

test('a given with no default must be set', async () => {
  const refusal = refusalIn(await translate(run('shops -> { select: x is $SINCE }')))
  expect(refusal).toMatchObject({
    code: 'missing-param',
    message: expect.stringContaining('SINCE'),
  })
})
