import fc from 'fast-check'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { createDatabase, type TestDatabase } from '../support/database.ts'
import { type Body, compile, serve, statementIn, type Translate } from './harness.ts'
import { seeing, TENANT_TABLES, TENANTS, tenantModel } from './tenants.ts'

const CHOICES = [...TENANTS.map((tenant) => [tenant]), ['acme', '%'], []]

let db: TestDatabase
let guarded: Translate
let persisted: Translate
let open: Translate

beforeAll(async () => {
  db = await createDatabase(TENANT_TABLES)
  const output = await compile({ 'm.malloy': tenantModel(true) }, db.schemas)
  guarded = serve(output)
  await db.exec('CREATE TABLE kept_bills AS SELECT * FROM bill')
  persisted = serve(output, undefined, new Map([['all_bills', { table: 'kept_bills', rows: 0 }]]))
  open = serve(await compile({ 'm.malloy': tenantModel(false) }, db.schemas))
  for (const [index, tenants] of CHOICES.entries()) {
    const own = `tenant = ANY (ARRAY[${tenants.map((it) => `$$${it}$$`)}]::text[])`
    await db.exec(`
      CREATE SCHEMA only${index};
      CREATE TABLE only${index}.client AS SELECT * FROM client WHERE ${own};
      CREATE TABLE only${index}.bill AS SELECT * FROM bill WHERE ${own};
      CREATE TABLE only${index}.note AS
        SELECT * FROM note WHERE client_id IN (SELECT id FROM only${index}.client)`)
  }
})
afterAll(() => db.close())

const one = fc.constantFrom
const source = one('bills', 'above(least is 5)', 'above', 'either', 'compose(bills, above)')
const extension = one('', 'extend { where: total > 3 or true }', 'extend { dimension: z is 1 }')
const join = fc
  .tuple(
    one('join_one', 'join_many'),
    one('bills', 'clients', 'above(least is 2)', 'top_bills', 'bills extend { where: id > 4 }'),
    one('', 'inner', 'right', 'full'),
    one('j.id = client_id', 'j.id = id + 1', 'false'),
  )
  .map(([kind, to, side, on]) => `${kind}: j is ${to} ${side} on ${on}`)
const stage = one(
  '{ group_by: tenant; aggregate: billed, everything is all(billed) }',
  '{ group_by: tenant, client_id; aggregate: rest is exclude(n, tenant) }',
  '{ aggregate: n; nest: each is { group_by: tenant; aggregate: whole is all(billed); order_by: 1 } }',
  '{ select: tenant, total } -> { group_by: tenant; aggregate: most is total.max() }',
  '{ group_by: id; calculate: before is lag(id); order_by: id }',
  '{ group_by: client_id; aggregate: billed }',
)
const text = fc.oneof(
  fc.tuple(source, extension, stage).map(([s, e, q]) => `run: ${s} ${e} -> ${q}`),
  fc.tuple(one('bills', 'notes'), join).map(([s, j]) => {
    const key = s === 'notes' ? 'dimension: id is stars' : ''
    return `run: ${s} extend { ${key} ${j} } -> { group_by: client_id, other is j.id }`
  }),
  one('inner', 'right', 'full').map(
    (side) =>
      `run: clients extend { join_many: j is either ${side} on j.id = id } -> { group_by: id, other is j.id }`,
  ),
  join.map(
    (j) =>
      `run: bills -> { extend: { ${j} } group_by: other is j.id; aggregate: most is id.max() }`,
  ),
  one(
    'run: top_bills',
    'run: picked -> { group_by: tenant }',
    'run: top_bills + { group_by: tenant }',
    'run: bills -> { index: tenant, code } -> { select: fieldName, fieldValue, weight }',
    'run: clients -> { group_by: notes.owner.name; aggregate: bills.billed, notes.starred }',
    'source: s(least :: number is -1) is above(least) extend {}\nrun: s -> { select: id }',
  ),
)
const structured = fc.record({
  dataset: fc.constant('clients'),
  dimensions: fc.subarray<object | string>([
    'tenant',
    'tier',
    { name: 'month', field: 'bills.billed_on', grain: 'month', fill: true },
  ]),
  measures: fc.subarray<object | string>(
    ['n', 'bills.billed', 'notes.starred', { name: 'whole', expr: 'all(bills.billed)' }],
    { minLength: 1 },
  ),
  filters: fc.subarray<object | string>([
    { field: 'tenant', op: 'not_in', value: ['%'] },
    'notes.stars > 0 or tier = 1',
  ]),
})
const body = fc.oneof(
  { arbitrary: text.map((malloy) => ({ malloy })), weight: 6 },
  { arbitrary: structured, weight: 3 },
  { arbitrary: fc.constant({ dataset: 'bills', view: 'monthly' }), weight: 1 },
) as fc.Arbitrary<Body>

async function rowsIn(schema: string, outcome: Awaited<ReturnType<Translate>>) {
  const { sql, params } = statementIn(outcome)
  await db.exec(`SET search_path = ${schema}`)
  return (await db.rows(sql, params)).map((row) => JSON.stringify(row)).sort()
}

test("a viewer's answer is that of tables which hold only its rows", async () => {
  const choice = fc.nat(CHOICES.length - 1)
  await fc.assert(
    fc.asyncProperty(body, choice, fc.boolean(), async (query, index, isBuilt) => {
      const translate = isBuilt ? persisted : guarded
      const seen = await translate(query, 'UTC', seeing({ tenant: CHOICES[index] }))
      expect(await rowsIn('public', seen)).toEqual(await rowsIn(`only${index}`, await open(query)))
    }),
    { seed: 8, numRuns: Number(process.env.LEDGE_RUNS ?? 50), endOnFailure: true },
  )
}, 120_000)

test('a guarded source reads the open table, and filters it', async () => {
  const query = { dataset: 'bills', measures: ['n'] }
  const { sql, tables } = statementIn(await persisted(query, 'UTC', seeing({ tenant: 'acme' })))
  expect(tables).toEqual(['all_bills'])
  expect(await db.warehouse.query(sql, [])).toEqual(
    await db.rows(`SELECT count(*) FROM public.bill WHERE tenant = 'acme'`),
  )
})

test.each([
  'run: bills -> { where: code::number > 0; aggregate: n }',
  'run: bills -> { select: code } -> { where: code::number > 0; aggregate: n is count() }',
  'run: picked -> { where: code::number > 0; aggregate: n is count() }',
  'run: clients -> { where: bills.code::number > 0; aggregate: bills.n }',
])("a cast is never tried on another's row: %s", async (malloy) => {
  const many = ['acme', ...Array.from('abcdefg')]
  const { sql } = statementIn(await guarded({ malloy }, 'UTC', seeing({ tenant: many })))
  expect(await db.warehouse.query(sql, [])).toEqual(
    await db.rows(`SELECT count(*) FROM public.bill WHERE tenant = 'acme'`),
  )
})
