import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { known } from '../../compiler/mistake.ts'
import {
  type ClickhouseServer,
  installEngine,
  startClickhouse,
} from '../../test/clickhouse/server.ts'
import { warehouseFor } from '../../warehouse/connections.ts'
import type { TextRow } from '../../warehouse/warehouse.ts'
import { describeRatio, noteOutcome } from '../goals.ts'
import { describeTiming, printTable, race } from '../measure.ts'
import { assertAlike } from '../peers/rows.ts'
import { compileModels, type Stage } from '../stage.ts'
import { CASES, type Case } from './cases.ts'
import { SALES_AML } from './data.ts'

const LINES: number = 10_000_000
const CUSTOMERS: number = LINES / 50
const ROUNDS: number = 7
const GOAL: number = 1.2
const NULLS: string = ' settings join_use_nulls = 1'

/** As `salesData` is on Postgres. Each table's rows are numbered from 1. */
const TABLES: Readonly<Record<string, readonly [rows: number, columns: string]>> = {
  customer: [CUSTOMERS, `toLowCardinality(concat('Country ', intHash32(id) % 40)) as country`],
  product: [
    5000,
    `concat('Product ', id) as name, toLowCardinality(concat('Category ', id % 25)) as category`,
  ],
  invoice: [
    LINES / 5,
    `toUInt32(1 + intHash32(id) % ${CUSTOMERS}) as customer_id,
    toDateTime('2020-01-01', 'UTC') + id * 78 as issued_at,
    cast(intHash32(id + 1) % 2000 as Decimal(10, 2)) / 100 as shipping`,
  ],
  line: [
    LINES,
    `toUInt32(1 + intDiv(id - 1, 5)) as invoice_id, toUInt32(1 + intHash32(id) % 5000) as product_id,
    toUInt16(1 + id % 4) as quantity,
    cast((100 + intHash32(id + 1) % 9900) / 100 as Decimal(10, 2)) as price`,
  ],
  visit: [
    LINES * 0.4,
    `toUInt32(1 + intHash32(id + 7) % ${CUSTOMERS}) as customer_id, toUInt16(1 + id % 30) as duration`,
  ],
}

/** Our SQL with our settings, beside SQL written by hand with the server's own. */
export async function clickhouseTime(stage: Stage): Promise<void> {
  await installEngine()
  const folder = await mkdtemp(join(tmpdir(), 'ledge-bench-'))
  const server = await startClickhouse(folder)
  try {
    for (const [table, [rows, columns]] of Object.entries(TABLES)) {
      await server.sql(`create table ${table} order by id as
        select toUInt32(number) as id, ${columns} from numbers(1, ${rows})`)
      await server.sql(`optimize table ${table} final`)
    }
    await compare({ ...stage, env: { ...stage.env, LEDGE_WAREHOUSE_URL: server.url } }, server)
  } finally {
    await server.stop()
    await rm(folder, { recursive: true, force: true })
  }
}

async function compare(stage: Stage, server: ClickhouseServer): Promise<void> {
  const warehouse = known(warehouseFor(stage.env, 'warehouse'))
  const statementFor = await compileModels(stage, { 'sales.aml': SALES_AML })
  const wanted = new RegExp(process.env.BENCH_CASE ?? '', 'i')
  const table: string[][] = []
  for (const question of CASES.filter(({ name }) => wanted.test(name))) {
    const { name, aql, limit = 10_000 } = question
    const { sql, params } = await statementFor({ dataset: 'sales', aql, limit })
    const ours = (): Promise<readonly TextRow[]> => warehouse.query(sql, params)
    const inner = (): Promise<string> => server.sql(byHand(question))
    const outer = (): Promise<string> => server.sql(withOuterJoins(byHand(question)))
    const rows = (await ours()).slice(0, limit)
    for (const theirs of [inner, outer]) assertAlike(name, rows, rowsIn(await theirs()))
    const timings = await race([ours, inner, outer], ROUNDS, undefined, 0)
    const [ratio = 0, toOuter = 0] = timings
      .slice(1)
      .map((it) => known(timings[0]).median / it.median)
    noteOutcome({ work: `ClickHouse time: ${name}`, beside: 'SQL by hand', ratio, goal: GOAL })
    table.push([name, ...timings.map(describeTiming), describeRatio(ratio), describeRatio(toOuter)])
  }
  const headings = ['Ledge', 'By hand', 'With outer joins', 'Ratio', 'Ratio to outer joins']
  printTable(['ClickHouse, on ten million lines', ...headings], table)
}

/** Postgres's SQL, changed only where it would give other rows here. */
function byHand({ handWritten }: Case): string {
  const sql = handWritten.replace(
    /(sum\(l.quantity \* l.price\)) \/ (.* over \(\))/,
    'toFloat64($1) / toFloat64($2)',
  )
  return sql.includes('left join monthly') ? sql + NULLS : sql
}

/** As ours does, it would put rows that match nothing in a NULL group. */
function withOuterJoins(sql: string): string {
  const outer = sql.replace(/(?<!left |full )join (?=\w+ \w on)/g, 'left join ')
  return outer.endsWith(NULLS) ? outer : outer + NULLS
}

function rowsIn(text: string): TextRow[] {
  return text
    .split('\n')
    .map((line) => line.split('\t').map((cell) => (cell === '\\N' ? null : cell)))
}
