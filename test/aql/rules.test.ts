import { afterAll, beforeAll, expect, test } from 'vitest'
import { createDatabase, type TestDatabase } from '../support/database.ts'
import { compile, dimensions, type Served, serve } from './harness.ts'

// Ann and Bo are in the north, and Cy in the south. Sale 4 is Cy's gift to Ann, and 5 is a guest's.
const SETUP = `
  CREATE TABLE buyer (id int, name text, region text, pin text);
  INSERT INTO buyer VALUES (1, 'Ann', 'north', '1'), (2, 'Bo', 'north', '2'), (3, 'Cy', 'south', 'secret');
  CREATE TABLE item (id int, kind text);
  INSERT INTO item VALUES (1, 'tea'), (2, 'jam'), (3, 'rum'), (4, 'ink');
  CREATE TABLE sale (id int, buyer int, recipient int, item int, day date, total int);
  INSERT INTO sale VALUES (1, 1, 3, 1, '2023-01-05', 1), (2, 1, 1, 2, '2024-01-05', 10),
    (3, 2, 2, 1, '2024-02-05', 100), (4, 3, 1, 3, '2023-01-06', 1000), (5, NULL, NULL, 3, '2024-01-07', 10000);
`
const NORTH = `permission own { field: r(buyer.region) operator: 'matches_user_attribute' value: 'region' }`

const files = (members: string, itemLink = '') => ({
  'd.aml': `
    Model buyer { type: 'table' table_name: 'buyer' ${dimensions('number', 'id')} ${dimensions('text', 'name region pin')}
      dimension shown { type: 'text' definition: @aql case(when: in(1, H.current_user.clearance), then: buyer.name, else: '?') ;; }
      dimension is_me { type: 'truefalse' definition: @aql buyer.id == H.current_user.id ;; } }
    Model item { type: 'table' table_name: 'item' ${dimensions('number', 'id')} ${dimensions('text', 'kind')} }
    Model sale { type: 'table' table_name: 'sale' ${dimensions('number', 'id buyer recipient item total')} ${dimensions('date', 'day')} }
    Dataset d {
      data_source_name: 'w'
      models: [buyer, item, sale]
      relationships: [
        relationship(sale.buyer > buyer.id, true),
        relationship(sale.recipient > buyer.id, false),
        relationship(sale.item > item.id, true${itemLink}),
      ]
      metric sold { type: 'number' definition: @aql sum(sale.total) ;; }
      ${members}
    }`,
})

let database: TestDatabase
let served: Served
const as = (attributes: object, aql: string) => ({ attributes, aql })

beforeAll(async () => {
  database = await createDatabase(SETUP)
  served = await serve(database, files(NORTH))
})
afterAll(() => database?.close())

test.each([
  ['sold', '111'],
  ['sold | of_all()', '111'],
  ['count(item.id)', '2'],
  ['buyer.name', 'Ann Bo'],
  ['explore { dimensions { item.kind } measures { sold } }', 'jam,10 tea,101'],
  ['explore { dimensions { buyer.name } measures { count(item.id) } }', 'Ann,2 Bo,1'],
  ['sale | select(sale.id)', '1 2 3'],
  ['max(sale.total) | where(item.kind in top(1, item.kind, by: sold))', '100'],
  [
    'explore { dimensions { buyer.name } measures { sold } relationships { sale.recipient > buyer.id } }',
    'Ann,10 Bo,100 ∅,1',
  ],
  [
    'explore { dimensions { sale.day | year() } measures { x: sold | relative_period(sale.day, -1) } }',
    '2023-01-01,∅ 2024-01-01,1',
  ],
  ['dimension item.all = sold | dimensionalize(); explore { dimensions { item.all } }', '111'],
  [
    'dimension sale.after = next(sale.total, order: sale.id); explore { dimensions { sale.after } measures { count(item.id) } }',
    '10,1 100,1 ∅,1',
  ],
  [
    'dimension item.after = next(item.kind, order: item.id); explore { dimensions { item.after } measures { sold } }',
    'jam,101 ∅,10',
  ],
  // Cy's pin is no number, and the warehouse's error would quote it.
  ["explore { measures { sold } filters { cast(buyer.pin, 'number') > 1 } }", '100'],
  [
    "dimension buyer.n = cast(buyer.pin, 'number'); explore { dimensions { buyer.n } measures { count(item.id) } }",
    '1,2 2,1',
  ],
])('the north alone is seen by %s', async (aql, rows) => {
  expect(await served.shown(as({ region: 'north' }, aql))).toBe(rows)
})

test('an attribute is a value or a list, and null matches nothing', async () => {
  const sold = (region: unknown) => served.shown(as({ region }, 'sold'))
  expect(await sold(['north', 'south'])).toBe('1111')
  expect(await sold([])).toBe('∅')
  expect(await sold([null])).toBe('∅')
  expect(await sold("north' or true --")).toBe('∅')
  expect(await served.shown('sold')).toBe('11111')
  for (const attributes of [{}, { region: null }]) {
    expect((await served.refusal(as(attributes, 'sold'))).code).toBe('missing-attribute')
  }
})

test('a definition reads the attributes of each query anew', async () => {
  const shown = (clearance: unknown) =>
    served.shown(as({ region: 'south', clearance }, 'buyer.shown'))
  expect([await shown([1, 2]), await shown(0), await shown('1')]).toEqual(['Cy', '?', 'Cy'])
  const mine = 'sold | where(buyer.is_me)'
  expect(await served.shown(as({ region: 'north', id: '2' }, mine))).toBe('100')
  expect((await served.refusal(as({ region: 'north', id: [1, 2] }, mine))).code).toBe(
    'bad-attribute',
  )
  expect((await served.refusal('buyer.shown')).message).toContain('"clearance"')
})

test.each([
  ["field: r(item.kind) value: ['tea', 'jam']", '111'],
  ["field: r(buyer.name) operator: 'is_not' value: 'Ann'", '11100'],
  ["field: r(item.kind) operator: 'does_not_contain' value: 'M'", '101'],
  ["field: r(sale.total) operator: 'between' value: [10, 100]", '110'],
  ["field: r(sale.day) operator: 'before' value: '2024'", '1001'],
  ["field: r(sale.day) operator: 'last' value: '4 months'", '10110'],
  ["field: r(buyer.id) operator: 'not_null'", '1111'],
])('a permission with %s', async (rule, sold) => {
  const { shown } = await serve(database, files(`permission p { ${rule} }`))
  expect(await shown(as({}, 'sold'))).toBe(sold)
})

test('rules are all applied', async () => {
  const { shown } = await serve(
    database,
    files(`${NORTH} permission p { field: r(item.kind) value: 'tea' }`),
  )
  expect(await shown(as({ region: 'north' }, 'sold'))).toBe('101')
})

test('one linked row must pass them all', async () => {
  // Tea was sold early, and sold dear, but in two sales.
  const dear = "permission p { field: r(sale.total) operator: 'greater_than' value: 50 }"
  const early = "permission q { field: r(sale.day) operator: 'before' value: '2024' }"
  const { shown } = await serve(database, files(`${dear} ${early}`))
  expect(await shown(as({}, 'item.kind'))).toBe('rum')
})

test('a shared row that only others lead to keeps its fields, and is in no window', async () => {
  const link = '), relationship(sale.id > item.id, false'
  const { shown } = await serve(database, files(NORTH, link))
  const by = (dimensions: string) =>
    shown(
      as(
        { region: 'north' },
        `dimension item.place = rank(order: item.id | desc());
        explore { dimensions { ${dimensions} } measures { sold } relationships { sale.id > item.id } }`,
      ),
    )
  expect(await by('item.kind')).toBe('jam,10 rum,100 tea,1')
  expect(await by('item.kind, item.place')).toBe('jam,1,10 rum,∅,100 tea,2,1')
})

test('a step to many finds no shared row that only others lead to', async () => {
  // Ann's jam is the one sale in sight, and this relationship links the jam to Bo.
  const rule = 'permission p { field: r(sale.total) value: 10 }'
  const { shown } = await serve(database, files(rule, '), relationship(buyer.id > item.id, false'))
  const aql = `explore {
    dimensions { buyer.name } measures { count(item.id) } relationships { buyer.id > item.id }
  }`
  expect(await shown(as({}, aql))).toBe('∅,1')
})

test('a window that dimensionalize groups by sees the rows of the tenant alone', async () => {
  const aql = `dimension item.half = ntile(2, order: item.id);
    dimension item.sold = sold | dimensionalize(item.half);
    explore { dimensions { item.kind, item.sold } measures { sold } }`
  expect(await served.shown(as({ region: 'north' }, aql))).toBe('jam,10,10 tea,101,101')
})

test('a model that a rule cannot reach is warned of, and can only describe rows that it does', async () => {
  const oneWay = files(NORTH, ", rlp_propagation: 'one_way'")
  const { diagnostics } = await compile(oneWay, database.schemas)
  expect(diagnostics).toMatchObject([{ severity: 'warning', code: 'unreachable-rule' }])
  const { shown, refusal } = await serve(database, oneWay, diagnostics)
  const north = { region: 'north' }
  expect(await shown(as(north, 'explore { dimensions { item.kind } measures { sold } }'))).toBe(
    'jam,10 tea,101',
  )
  // Nobody bought ink, and the warehouse's error would quote it.
  const trap = "cast(case(when: item.id == 4, then: item.kind, else: '1'), 'number') > 0"
  expect(
    await shown(as(north, `explore { measures { sold } filters { item.id > 0, ${trap} } }`)),
  ).toBe('111')
  const neighbour = `dimension item.after = next(item.kind, order: item.id);
    explore { dimensions { item.after } measures { sold } }`
  for (const aql of ['count(item.id)', 'item.kind', neighbour]) {
    expect((await refusal(as(north, aql))).code).toBe('unreachable-rule')
  }
})

test.each([
  ["field: r(buyer.id) value: 'x'", 'wrong-type'],
  ["field: r(buyer.id) operator: 'top' value: 3", 'unsupported'],
  ["field: r(buyer.id) operator: 'between' value: 3", 'invalid-value'],
  ['field: r(buyer.nope) value: 3', 'unknown-field'],
  ["field: r(buyer.id) operator: 'matches_user_attribute'", 'missing-property'],
])('a permission with %s rejects the push', async (rule, code) => {
  const { diagnostics, version } = await compile(
    files(`permission p { ${rule} }`),
    database.schemas,
  )
  expect(diagnostics).toMatchObject([{ code, file: 'd.aml' }])
  expect(version).toBeUndefined()
})

test('what depends on the viewer is not persisted', async () => {
  const rollup = `pre_aggregate by_name {
    dimension shown { for: r(buyer.shown) }
    measure total { for: r(sale.total) aggregation_type: 'sum' }
    persistence: FullPersistence { schema: 'derived' }
  }`
  const { diagnostics } = await compile(files(rollup), database.schemas)
  expect(diagnostics).toMatchObject([
    { code: 'runs-inline', message: expect.stringContaining('"clearance"') },
  ])
})

test.each([
  ['a period', `field: r(visit.at) operator: 'matches' value: '2024'`],
  ['a part of a date', `field: r(visit.year) operator: 'is' value: 2024`],
  ['a day that is joined', `field: r(days.day) operator: 'matches' value: '2024'`],
])("a request's time zone does not move a rule on %s", async (_, rule) => {
  await database.exec(`create table if not exists night_visit as
      select 1 as id, timestamptz '2023-12-31 22:00Z' as at union all select 2, '2024-12-31 22:00Z';
    create table if not exists every_day as select date '2023-12-01' + generate_series(0, 500) as day`)
  const zoned = await serve(database, {
    'd.aml': `
      Model visit { type: 'query' ${dimensions('number', 'id')} ${dimensions('datetime', 'at')}
        dimension year { type: 'number' definition: @aql year_num(visit.at) ;; }
        query: @sql select * from night_visit ;; }
      Model days { type: 'query' ${dimensions('date', 'day')}
        query: @sql select * from every_day ;; }
      Dataset d { data_source_name: 'w' models: [visit, days]
        relationships: [relationship(visit.at > days.day, true)] permission recent { ${rule} } }`,
  })
  const query = { attributes: {}, aql: 'visit | select(visit.id, visit.year)' }
  expect(await zoned.shown(query)).toBe('2,2024')
  expect(await zoned.shown({ ...query, timezone: 'Asia/Tokyo' })).toBe('2,2025')
})
