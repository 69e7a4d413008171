import assert from 'node:assert/strict'
import { PostgresConnection } from '@malloydata/db-postgres'
import { PostgresDialect, registerDialect, SingleConnectionRuntime } from '@malloydata/malloy'
import pg from 'pg'
import { dialect } from '../../compiler/malloy/dialect.ts'
import { known } from '../../compiler/mistake.ts'
import type { TextRow } from '../../warehouse/warehouse.ts'
import { describeTiming, printTable, race } from '../measure.ts'
import { assertSameRows, compileModels, type Stage } from '../stage.ts'
import { MILLION_LINES } from './data.ts'
import { CUSTOMERS_MALLOY, MALLOY_CASES, type MalloyCase } from './malloy-cases.ts'

const ROUNDS: number = 11
const STOCK_SECONDS: number = 15
const QUERY_CANCELED: string = '57014'

/** The time that Postgres takes over structured queries, beside SQL by hand and stock Malloy's. */
export async function malloyWarehouseTime(stage: Stage): Promise<void> {
  await stage.load(MILLION_LINES)
  const statementFor = await compileModels(stage, { 'customers.malloy': CUSTOMERS_MALLOY })
  const rows: string[][] = []
  for (const each of MALLOY_CASES) {
    const { name, handWritten, ...query } = each
    const { sql, params } = await statementFor({ dataset: 'customers', ...query })
    const ours = (): Promise<readonly TextRow[]> => stage.warehouse.query(sql, params)
    const theirs = (): Promise<readonly TextRow[]> => stage.warehouse.query(handWritten, [])
    const answer = await ours()
    assertSameRows(name, answer, await theirs())
    const timings = await race([ours, theirs], ROUNDS)
    const ratio = known(timings[0]).median / known(timings[1]).median
    const stock = await stockTime(stage, each, answer)
    rows.push([name, ...timings.map(describeTiming), `${ratio.toFixed(2)}×`, stock])
  }
  const heading = 'Malloy on a million lines'
  printTable([heading, 'Ledge', 'By hand', 'Ratio', 'Stock Malloy, one run'], rows)
}

async function stockTime(
  stage: Stage,
  { name, dimensions, measures, filters }: MalloyCase,
  answer: readonly TextRow[],
): Promise<string> {
  const connection = new PostgresConnection({ name: 'warehouse', connectionString: stage.url })
  const where = filters.map((filter) => `where: ${filter};`).join(' ')
  const text = `run: customers -> { ${where} group_by: ${dimensions}; aggregate: ${measures}; order_by: 1 }`
  // Stock Malloy does not read a table's primary key, so it is told.
  const model = CUSTOMERS_MALLOY.replace(/table\('[\w.]+'\)/g, '$& extend { primary_key: id }')
  // The official connection stays open after an error, so the SQL runs on one of ours.
  const client = new pg.Client({
    connectionString: stage.url,
    statement_timeout: STOCK_SECONDS * 1000,
  })
  await client.connect()
  registerDialect(new PostgresDialect())
  try {
    const sql = await new SingleConnectionRuntime({ connection })
      .loadModel(model)
      .loadQuery(text)
      .getSQL()
    const started = performance.now()
    const { rows } = await client.query<{ row: object }>(sql)
    const seconds = (performance.now() - started) / 1000
    const asDoubles = answer.map((row) =>
      row.map((cell, i) => (i < dimensions.length ? cell : Number(cell))),
    )
    assert.deepEqual(
      rows.map(({ row }) => Object.values(row)),
      asDoubles,
      `${name}: stock Malloy's rows differ`,
    )
    return `${seconds.toFixed(1)} s`
  } catch (error) {
    if (error instanceof Error && 'code' in error && error.code === QUERY_CANCELED)
      return `stopped at ${STOCK_SECONDS} s`
    throw error
  } finally {
    registerDialect(dialect)
    await client.end()
  }
}
