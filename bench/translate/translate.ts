import { known } from '../../compiler/mistake.ts'
import { describeRatio, noteOutcome } from '../goals.ts'
import { describeTiming, perCall, printTable, race, type Timing } from '../measure.ts'
import { startCube, startStockMalloy } from '../peers/peer.ts'
import { assertAlike, cubeRows, malloyRows } from '../peers/rows.ts'
import { SALES_CUBE, SALES_MALLOY } from '../peers/sales.ts'
import { compileModels, type Stage } from '../stage.ts'
import { SALES_AML, salesData } from '../warehouse/data.ts'
import { QUESTIONS } from './cases.ts'

const ROUNDS = 11
const GOAL = 0.1
const SCHEMA = 'few'

/** A contender writes its SQL as many times as it is told. */
interface Contender {
  readonly calls: number
  run(times: number): Promise<unknown>
}

/** From a request's JSON to SQL, beside Cube and stock Malloy on equal models. */
export async function translateTime(stage: Stage): Promise<void> {
  await stage.load(salesData(SCHEMA, 10_000))
  const inSchema = (model: string): string =>
    model
      .replace(/(table_name: '|sql_table: )/g, `$1${SCHEMA}.`)
      .replaceAll('public.', `${SCHEMA}.`)
  const malloyModel = inSchema(SALES_MALLOY)
  const planAml = await compileModels(stage, { 'sales.aml': inSchema(SALES_AML) })
  const planMalloy = await compileModels(stage, { 'sales.malloy': malloyModel }, true)
  const plannerOf = (body: object): typeof planAml => ('malloy' in body ? planMalloy : planAml)
  const [cube, malloy] = [await startCube(), startStockMalloy()]
  const ours = (body: object, calls: number): Contender => {
    const [json, plan] = [JSON.stringify(body), plannerOf(body)]
    return {
      calls,
      async run(times) {
        for (let call = 0; call < times; call++) await plan(json)
      },
    }
  }
  const rowsOf = async (body: object): ReturnType<typeof cubeRows> =>
    cubeRows(stage, await plannerOf(body)(body))

  const [amlTable, malloyTable]: [string[][], string[][]] = [[], []]
  const [amlRatios, malloyRatios]: [number[], number[]] = [[], []]
  try {
    await cube.load({ 'sales.yml': inSchema(known(SALES_CUBE['sales.yml'])) })
    await malloy.load({ text: malloyModel, url: stage.url })
    for (const question of QUESTIONS) {
      const { name } = question
      const [inAml, inMalloy] = [{ dataset: 'sales', ...question.aml }, { malloy: question.malloy }]
      const rows = await rowsOf(inAml)
      assertAlike(`${name}, in Malloy`, await rowsOf(inMalloy), rows)
      assertAlike(`${name}, by Cube`, await cubeRows(stage, await cube.sql(question.cube)), rows)
      assertAlike(
        `${name}, by stock Malloy`,
        await malloyRows(stage, await malloy.sql(question.malloy)),
        rows,
      )

      const [aml, fresh, repeated, stock, again] = await time([
        ours(inAml, 1000),
        { calls: 100, run: (times) => cube.sql({ ...question.cube, isNew: true }, times) },
        { calls: 200, run: (times) => cube.sql(question.cube, times) },
        { calls: 30, run: (times) => malloy.sql(question.malloy, times) },
        ours(inMalloy, 1000),
      ])
      const ratio = known(aml).median / Math.min(known(fresh).median, known(stock).median)
      const malloyRatio = known(again).median / known(stock).median
      amlRatios.push(ratio)
      malloyRatios.push(malloyRatio)
      const shown = (...timings: (Timing | undefined)[]): string[] =>
        timings.map((it) => describeTiming(known(it)))
      amlTable.push([name, ...shown(aml, fresh, stock), describeRatio(ratio), ...shown(repeated)])
      malloyTable.push([name, ...shown(again, stock), describeRatio(malloyRatio)])
    }
  } finally {
    await Promise.all([cube.stop(), malloy.stop()])
  }
  printTable(
    [
      'Query to SQL',
      'Ledge, AML',
      'Cube',
      'Stock Malloy',
      'Beside the faster',
      'Cube, plan cached',
    ],
    amlTable,
  )
  printTable(['A repeated Malloy query', 'Ledge', 'Stock Malloy', 'Ratio'], malloyTable)
  const work = 'Query to SQL for AML, no plan cache'
  noteOutcome({ work, beside: 'Cube', ratio: Math.max(...amlRatios), goal: GOAL })
  noteOutcome({
    work: 'A repeated Malloy query, to SQL',
    beside: 'Stock Malloy',
    ratio: Math.max(...malloyRatios),
    goal: GOAL,
  })
}

/** Each has ten rounds more than usual to warm up in, since the compiler's tiers take thousands of calls. */
async function time(contenders: readonly Contender[]): Promise<Timing[]> {
  for (const { run, calls } of contenders) await run(calls * 10)
  const timings = await race(
    contenders.map(
      ({ run, calls }) =>
        () =>
          run(calls),
    ),
    ROUNDS,
  )
  return timings.map((timing, index) => perCall(timing, known(contenders[index]).calls))
}
