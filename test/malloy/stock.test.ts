import { PooledPostgresConnection, type PostgresConnection } from '@malloydata/db-postgres'
import {
  type ModelMaterializer,
  PostgresDialect,
  registerDialect,
  SingleConnectionRuntime,
} from '@malloydata/malloy'
import { afterAll, beforeAll, expect, test } from 'vitest'
import type { ResultColumn } from '../../compiler/language.ts'
import { dialect } from '../../compiler/malloy/dialect.ts'
import { createDatabase, type TestDatabase } from '../support/database.ts'
import { type Body, compile, serve, statementIn, type Translate } from './harness.ts'
import { MODEL, QUERIES, TABLES } from './stock-queries.ts'

let db: TestDatabase
let translate: Translate
let connection: PostgresConnection
let stock: ModelMaterializer

/** Malloy has one registry of dialects, in which ours has taken the stock one's place. */
async function withStockDialect<T>(action: () => Promise<T>): Promise<T> {
  registerDialect(new PostgresDialect())
  try {
    return await action()
  } finally {
    registerDialect(dialect)
  }
}

beforeAll(async () => {
  db = await createDatabase(TABLES)
  translate = serve(await compile({ 'm.malloy': MODEL }, db.schemas))
  connection = new PooledPostgresConnection({ name: 'warehouse', connectionString: db.url })
  stock = new SingleConnectionRuntime({ connection }).loadModel(MODEL)
  await withStockDialect(() => stock.getModel())
})
afterAll(async () => {
  await connection?.close()
  await db.close()
})

async function stockRows(text: string) {
  const result = await withStockDialect(() => stock.loadQuery(text).run({ rowLimit: 1000 }))
  // Our dialect never writes this last stage.
  expect(result.sql).toContain('row_to_json(finalStage)')
  return result.data.toObject()
}

/** Our rows in the runtime's shapes. `theirs` says only where it has an object or a bigint. */
function asObjects(rows, columns: readonly ResultColumn[], theirs) {
  return rows.map((row, position) =>
    Object.fromEntries(
      columns.map((column, index) => [
        column.name,
        expected(row[index], column, theirs?.[position]?.[column.name]),
      ]),
    ),
  )
}

function expected(cell, { type, columns = [] }: ResultColumn, theirs) {
  if (cell === null) return null
  switch (type) {
    case 'table': {
      const rows = typeof cell === 'string' ? JSON.parse(cell) : cell
      if (Array.isArray(theirs) || rows.length !== 1) return asObjects(rows, columns, theirs)
      return asObjects(rows, columns, [theirs])[0]
    }
    case 'number':
      return typeof theirs === 'bigint' ? BigInt(cell) : expect.closeTo(Number(cell), 6)
    case 'boolean':
      return cell === 't'
    case 'json':
      return JSON.parse(cell)
    case 'date':
    case 'datetime':
      return new Date(cell)
    case 'text':
      return cell
  }
}

test.each(QUERIES)('%s gives the rows of the official runtime', async (query) => {
  const malloy = `run: ${query}`
  const { sql, columns } = statementIn(await translate({ malloy }))
  const ours = await db.warehouse.query(sql, [])
  expect(ours.length).toBeGreaterThan(0)
  const theirs = await stockRows(malloy)
  expect(theirs).toEqual(asObjects(ours, columns, theirs))
})

const shopsWith = (kind: string) =>
  `shop_table extend { join_many: v is compose(visit_table, keyed) ${kind} on v.shop_id = id }`
const countOver = (kind: string) =>
  `${shopsWith(kind)} -> { select: id, visit is v.id } -> { aggregate: n is count() }`
const THROUGH =
  '{ select: shop is s.id, visit is s.v.id } -> { aggregate: n is count() { where: shop is not null and visit is null } }'

// When a release of Malloy fails one of these, its correction can go.
test.each([
  ['shops extend { join_many: v is keyed on v.shop_id = id } -> { aggregate: n is v.count() }', 11],
  ['shops -> { aggregate: n is id.sum() { where: visits.stay = 5 } }', 9],
  [countOver('right'), 15],
  [countOver('full'), 18],
  [countOver('inner'), 11],
  [`sale_table extend { join_one: s is ${shopsWith('inner')} on s.id = shop_id } -> ${THROUGH}`, 0],
  ['above(least is 1 + 2) -> { select: n is twice; limit: 1 }', 6],
  ['shops -> { where: id = 2; select: n is id * $SUM_OF_TWO }', 6],
  [`shops -> { where: id = 2; select: n is '9007199254740993'::number - 9007199254740992 }`, 1],
])('%s is corrected', async (query, right) => {
  const malloy = `run: ${query}`
  const { sql } = statementIn(await translate({ malloy }))
  expect(await db.warehouse.query(sql, [])).toEqual([[`${right}`]])
  expect(Number((await stockRows(malloy))[0].n)).not.toBe(right)
})

test('two minus signs do not begin a comment', async () => {
  const malloy = 'run: shop_table -> { where: id = 2; select: n is 5 - -id }'
  const { sql } = statementIn(await translate({ malloy }))
  expect(await db.warehouse.query(sql, [])).toEqual([['7']])
  expect(await stockRows(malloy).catch(String)).not.toEqual([{ n: 7 }])
})

test.each(['UTC', 'America/Lima'])(
  'in a project in %s, a composite has the zone of its sources',
  async (zone) => {
    const rowsOf = async (body: Body) => {
      const { sql, params, timezone } = statementIn(await translate(body, zone))
      return { timezone, rows: await db.warehouse.query(sql, params) }
    }
    const byDay = (source: string) => ({
      malloy: `run: ${source} -> { group_by: d is sold_at.day; aggregate: sold; order_by: d }`,
    })
    const structured = {
      dimensions: [
        { name: 'd', expr: 'sold_at.day' },
        { name: 'g', field: 'sold_at', grain: 'day' },
      ],
      measures: ['sold'],
    }
    for (const source of ['eastern', 'mixed']) {
      expect(await rowsOf(byDay(source))).toEqual(await rowsOf(byDay('tokyo')))
    }
    expect(await rowsOf({ dataset: 'eastern', ...structured })).toEqual(
      await rowsOf({ dataset: 'tokyo', ...structured }),
    )
    expect(await rowsOf({ dataset: 'mixed', ...structured })).toEqual(
      await rowsOf({ dataset: 'sales', ...structured }),
    )
  },
)
