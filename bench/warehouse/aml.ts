import { known } from '../../compiler/mistake.ts'
import type { TextRow } from '../../warehouse/warehouse.ts'
import { describeRatio, noteOutcome } from '../goals.ts'
import { describeTiming, printTable, race } from '../measure.ts'
import { startCube, startStockMalloy } from '../peers/peer.ts'
import { fromJsonRows } from '../peers/rows.ts'
import { ANALYTIC_CUBE, SALES_MALLOY } from '../peers/sales.ts'
import { assertSameRows, compileModels, type Stage } from '../stage.ts'
import { CASES } from './cases.ts'
import { MILLION_LINES, SALES_AML } from './data.ts'
import { peerTime } from './peer-time.ts'

const ROUNDS: number = 7
/** The check of the rows has run each side once already. */
const WARM_UPS: number = 0
const GOAL: number = 1.1

type Rows = readonly TextRow[]

/**
 * The time that Postgres takes over our SQL, beside SQL written by hand, Cube's and stock Malloy's.
 * `BENCH_CASE` keeps the cases whose names match it.
 */
export async function amlWarehouseTime(stage: Stage): Promise<void> {
  await stage.load(MILLION_LINES)
  const statementFor = await compileModels(stage, { 'sales.aml': SALES_AML })
  const wanted = new RegExp(process.env.BENCH_CASE ?? '', 'i')
  const [cube, malloy] = [await startCube(), startStockMalloy()]
  const table: string[][] = []
  try {
    await cube.load(ANALYTIC_CUBE)
    await malloy.load({ text: SALES_MALLOY, url: stage.url })
    for (const question of CASES.filter(({ name }) => wanted.test(name))) {
      const { name, aql, limit = 10_000, handWritten } = question
      const { sql, params } = await statementFor({ dataset: 'sales', aql, limit })
      const ours = (): Promise<Rows> => stage.warehouse.query(sql, params)
      const theirs = (): Promise<Rows> => stage.warehouse.query(handWritten, [])
      const answer = await theirs()
      assertSameRows(name, (await ours()).slice(0, limit), answer)
      const timings = await race([ours, theirs], ROUNDS, undefined, WARM_UPS)
      const ratio = known(timings[0]).median / known(timings[1]).median
      noteOutcome({ work: `Warehouse time: ${name}`, beside: 'SQL by hand', ratio, goal: GOAL })

      const byCube = await peerTime(stage, await cube.sql(question.cube), answer)
      const byMalloy = await peerTime(
        stage,
        await malloy.sql(question.malloy),
        answer,
        fromJsonRows,
      )
      table.push([name, ...timings.map(describeTiming), describeRatio(ratio), byCube, byMalloy])
    }
  } finally {
    await Promise.all([cube.stop(), malloy.stop()])
  }
  const peers = ['Cube, one run', 'Stock Malloy, one run']
  printTable(['AML on a million lines', 'Ledge', 'By hand', 'Ratio', ...peers], table)
}
