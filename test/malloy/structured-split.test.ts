import { afterAll, beforeAll, expect, test } from 'vitest'
import { createDatabase, type TestDatabase } from '../support/database.ts'
import { compile, serve, statementIn, type Translate } from './harness.ts'

// Hashes give NULL keys, orphans, childless parents and equal rows.
const TABLES = `
  CREATE FUNCTION roll(i int, salt int, sides int) RETURNS int
    RETURN NULLIF(abs(hashint4(i * 31 + salt)) % sides, 0);
  CREATE TABLE shop AS SELECT i AS id, 'r' || roll(i, 1, 4) AS region, roll(i, 2, 5) AS size
    FROM generate_series(1, 12) i;
  CREATE TABLE sale AS SELECT i AS id, roll(i, 3, 8) * 2 AS shop_id, roll(i, 4, 9) * 1.25 AS amount,
    roll(i, 5, 4) AS kind_id, timestamptz '2024-01-31 23:30Z' + roll(i, 6, 3) * interval '29 days' AS sold_at
    FROM generate_series(1, 30) i;
  CREATE TABLE item AS SELECT i AS id, roll(i, 7, 35) AS sale_id, roll(i, 8, 4) AS units
    FROM generate_series(1, 40) i;
  CREATE TABLE visit AS SELECT roll(i, 9, 7) * 3 AS shop_id, roll(i, 10, 3) AS stay,
    (roll(i, 11, 4) / 10.0)::float8 AS score FROM generate_series(1, 25) i;
  CREATE TABLE kind AS SELECT i AS id, 'k' || i AS name, i * 7 AS weight FROM generate_series(1, 2) i;
  ALTER TABLE shop ADD PRIMARY KEY (id);
  ALTER TABLE sale ADD PRIMARY KEY (id);
  ALTER TABLE item ADD PRIMARY KEY (id);
  ALTER TABLE kind ADD PRIMARY KEY (id);
  ANALYZE;
`

const SALES = 'join_many: sales on sales.shop_id = id'
const VISITS = 'join_many: visits on visits.shop_id = id'
const SHOPS = {
  plain: `w.table('shop') extend { ${SALES} ${VISITS} }`,
  narrowed: `w.table('shop') extend { ${SALES} and sales.amount > 2 ${VISITS} where: size != 2 }`,
  by_branch: `w.table('shop') extend { ${SALES} ${VISITS} where: visits.stay != 1 }`,
  matched: `w.table('shop') extend { ${SALES} join_many: visits inner on visits.shop_id = id }`,
  outer_join: `w.table('shop') extend { ${SALES} join_many: visits full on visits.shop_id = id }`,
  shared_rows: `w.table('shop') extend { join_many: sales on sales.kind_id = size ${VISITS} }`,
  siblings: `w.table('shop') extend { ${SALES} join_many: visits on visits.stay = sales.kind_id }`,
  keyless: `w.sql('select * from shop union all select * from shop') extend { ${SALES} ${VISITS} }`,
  null_key: `w.table('visit') -> { group_by: id is shop_id; aggregate: size is count(), region is max(stay)::string } extend { ${SALES} ${VISITS} timezone: 'Europe/Oslo' }`,
  filtered_join: `w.table('shop') extend { ${VISITS} join_many: sales is sales extend { where: amount < 8 } on sales.shop_id = id }`,
}

const MODEL = `
  ##! experimental { join_types access_modifiers }
  source: visits is w.table('visit') extend { measure: n is count() }
  source: sales is w.table('sale') extend {
    join_many: items is w.table('item') on items.sale_id = id
    join_one: kind is w.table('kind') with kind_id
    private dimension: doubled is amount * 2
    measure: n is count(), sold is doubled.sum(), per_unit is sold / nullif(items.units.sum(), 0)
    measure: heavy is sold { where: kind.weight > 7 or amount is null }
  }
  ${Object.entries(SHOPS)
    .map(([name, source]) => `source: ${name} is ${source}`)
    .join('\n')}
`

const DIMENSIONS = [
  'region',
  'size',
  'size > 2',
  'sales.kind.name',
  'visits.stay',
  'sales.sold_at.month',
]
const FILTERS = [
  'size > 1',
  "region != 'r1'",
  'sales.amount > 3',
  'visits.stay = 1 or size = 2',
  'id < 0',
]
const MEASURES = [
  'count()',
  'size.sum()',
  'size.avg()',
  'sales.n',
  'sales.sold',
  'sales.heavy',
  'sales.per_unit',
  'sales.amount.avg()',
  'sales.sum(sales.amount ?? 1)',
  'sales.kind.weight.sum()',
  'sales.kind.count()',
  'sales.items.count()',
  'sales.items.units.sum()',
  'max(sales.sold_at).month',
  'day(min(sales.sold_at)) { where: size > 1 }',
  'count(sales.kind_id)',
  'visits.n',
  'visits.sum(1)',
  'visits.stay.sum()',
  'visits.stay.avg()',
  'min(visits.score)',
  'round(visits.score.sum(), 6)',
  'sales.sold / nullif(visits.n, 0)',
  'pick sales.n when visits.n > 1 else -1',
  'sales.n > visits.n',
  '(sales.heavy + visits.n) { where: size > 1 }',
  'sales.sold { where: visits.stay = 2 }',
  'sales.n { where: visits.stay = 1 }',
  'count() { where: sales.amount > 5 }',
  'all(visits.n)',
]

let db: TestDatabase
let translate: Translate

beforeAll(async () => {
  db = await createDatabase(TABLES)
  translate = serve(await compile({ 'm.malloy': MODEL }, db.schemas))
})
afterAll(() => db.close())

let seed = 20_240_301
function below(limit: number): number {
  seed = (seed * 48_271) % 2_147_483_647
  return seed % limit
}

function some(items: readonly string[], count: number): string[] {
  return Array.from({ length: count }, () => items[below(items.length)])
}

const isSplit = (sql: string) => sql.includes(' AS part1')

/** Compares a structured query with the same one as Malloy text, which is never split. */
async function compare(dataset: string, groups: string[], aggregates: string[], filters: string[]) {
  const dimensions = groups.map((expr, index) => ({ name: `d${index}`, expr }))
  const measures = aggregates.map((expr, index) => ({ name: `m${index}`, expr }))
  const clauses = [
    ...dimensions.map(({ name, expr }) => `group_by: ${name} is ${expr}`),
    ...measures.map(({ name, expr }) => `aggregate: ${name} is ${expr}`),
    ...filters.map((filter) => `where: ${filter}`),
  ]
  const malloy = `run: ${dataset} -> { ${clauses.join('; ')} }`
  const plain = statementIn(await translate({ malloy }))
  const ours = statementIn(await translate({ dataset, dimensions, measures, filters }))
  const [expected, got] = await Promise.all(
    [plain, ours].map(async ({ sql, params }) =>
      (await db.warehouse.query(sql, params)).map((row) => JSON.stringify(row)).sort(),
    ),
  )
  expect(isSplit(plain.sql)).toBe(false)
  expect(got, malloy).toEqual(expected)
  return isSplit(ours.sql)
}

const ROUNDS = Number(process.env.SPLIT_ROUNDS ?? 10)

test.each(Object.keys(SHOPS))(
  '%s has the rows of the plain translation',
  async (dataset) => {
    let splits = 0
    for (let round = 0; round < ROUNDS; round++) {
      const measures = some(MEASURES, 2 + below(4))
      // Stock Malloy cannot put a boolean measure beside all().
      const usable = measures.includes('all(visits.n)')
        ? measures.filter((it) => it !== 'sales.n > visits.n')
        : measures
      if (await compare(dataset, some(DIMENSIONS, below(3)), usable, some(FILTERS, below(2))))
        splits++
    }
    if (dataset !== 'outer_join') expect(splits).toBeGreaterThan(ROUNDS / 3)
  },
  120_000,
)

test.each([
  ['plain', 'all(visits.n)', 'region'],
  ['plain', 'exclude(visits.n, x)', 'region'],
  ['plain', 'visits.n', 'rand() < 2'],
  ['outer_join', 'visits.n', 'region'],
])('%s with %s by %s is not split', async (dataset, measure, dimension) => {
  const dimensions = [{ name: 'x', expr: dimension }]
  const measures = ['sales.sold', { name: 'm', expr: measure }]
  expect(isSplit(statementIn(await translate({ dataset, dimensions, measures })).sql)).toBe(false)
})

test('filters, order and pages apply to the merged rows', async () => {
  const { sql, params } = statementIn(
    await translate({
      dataset: 'plain',
      dimensions: ['id'],
      measures: ['sales.n'],
      filters: [
        { field: 'visits.n', op: '>', value: 0 },
        { field: 'id', op: '!=', value: 3 },
      ],
      order: [{ field: 'sales.n', direction: 'desc' }],
      offset: 1,
    }),
  )
  const byHand = `SELECT id, (SELECT count(*) FROM sale WHERE shop_id = shop.id) FROM shop
    WHERE id <> 3 AND id IN (SELECT shop_id FROM visit) ORDER BY 2 DESC, 1 OFFSET 1`
  expect(isSplit(sql)).toBe(true)
  expect(await db.warehouse.query(sql, params)).toEqual(await db.warehouse.query(byHand, []))
})
