import { known } from '../../compiler/mistake.ts'
import type { TextRow } from '../../warehouse/warehouse.ts'
import { describeTiming, printTable, race } from '../measure.ts'
import { assertSameRows, compileModels, type Stage } from '../stage.ts'
import { CASES } from './cases.ts'
import { MILLION_LINES, SALES_AML } from './data.ts'

const ROUNDS = 11

/** The time that Postgres takes over our SQL, beside SQL written by hand. */
export async function amlWarehouseTime(stage: Stage): Promise<void> {
  await stage.load(MILLION_LINES)
  const statementFor = await compileModels(stage, { 'sales.aml': SALES_AML })
  const rows: string[][] = []
  for (const { name, aql, limit = 10_000, handWritten } of CASES) {
    const { sql, params } = await statementFor({ dataset: 'sales', aql, limit })
    const ours = (): Promise<readonly TextRow[]> => stage.warehouse.query(sql, params)
    const theirs = (): Promise<readonly TextRow[]> => stage.warehouse.query(handWritten, [])
    assertSameRows(name, (await ours()).slice(0, limit), await theirs())
    const timings = await race([ours, theirs], ROUNDS)
    const ratio = known(timings[0]).median / known(timings[1]).median
    rows.push([name, ...timings.map(describeTiming), `${ratio.toFixed(2)}×`])
  }
  printTable(['AML on a million lines', 'Ledge', 'By hand', 'Ratio'], rows)
}
