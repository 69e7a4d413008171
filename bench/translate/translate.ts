import { known } from '../../compiler/mistake.ts'
import { describeRatio, noteOutcome } from '../goals.ts'
import { describeTiming, perCall, printTable, race, type Timing } from '../measure.ts'
import { type Cube, type StockMalloy, startCube, startStockMalloy } from '../peers/peer.ts'
import { assertAlike, cubeRows, malloyRows } from '../peers/rows.ts'
import { SALES_CUBE, SALES_MALLOY } from '../peers/sales.ts'
import { type OpenModels, openModels, queryOf, type Stage } from '../stage.ts'
import { SALES_AML, salesData } from '../warehouse/data.ts'
import { QUESTIONS, type Question } from './cases.ts'

const ROUNDS: number = 11
const GOAL: number = 0.1
const SCHEMA: string = 'few'

interface Layers {
  readonly aml: OpenModels
  readonly malloy: OpenModels
  readonly cube: Cube
  readonly stock: StockMalloy
}

/** A contender writes its SQL as many times as it is told. */
interface Contender {
  readonly calls: number
  run(times: number): Promise<unknown>
}

type Side = 'aml' | 'amlFromJson' | 'cube' | 'cubeRepeated' | 'stock' | 'malloyRepeated'
type Timings = Readonly<Record<Side, Timing>>

/** From a query to its SQL, beside Cube and stock Malloy on equal models. */
export async function translateTime(stage: Stage): Promise<void> {
  await stage.load(salesData(SCHEMA, 10_000))
  const layers: Layers = {
    aml: await openModels(stage, { 'sales.aml': inSchema(SALES_AML) }),
    malloy: await openModels(stage, { 'sales.malloy': inSchema(SALES_MALLOY) }),
    cube: await startCube(),
    stock: startStockMalloy(),
  }
  const results = new Map<string, Timings>()
  try {
    await layers.cube.load({ 'sales.yml': inSchema(known(SALES_CUBE['sales.yml'])) })
    await layers.stock.load({ text: inSchema(SALES_MALLOY), url: stage.url })
    for (const question of QUESTIONS) {
      await assertAgreement(stage, layers, question)
      results.set(question.name, await time(contendersFor(layers, question)))
    }
  } finally {
    await Promise.all([layers.cube.stop(), layers.stock.stop()])
  }
  report(results)
}

function inSchema(model: string): string {
  return model
    .replace(/(table_name: '|sql_table: )/g, `$1${SCHEMA}.`)
    .replaceAll('public.', `${SCHEMA}.`)
}

function bodiesOf({ aml, malloy }: Question): { aml: string; malloy: string } {
  return { aml: JSON.stringify({ dataset: 'sales', ...aml }), malloy: JSON.stringify({ malloy }) }
}

async function assertAgreement(stage: Stage, layers: Layers, question: Question): Promise<void> {
  const bodies = bodiesOf(question)
  const rows = await cubeRows(stage, await layers.aml.plan(queryOf(bodies.aml)))
  const others = {
    'in Malloy': await cubeRows(stage, await layers.malloy.plan(queryOf(bodies.malloy))),
    'by Cube': await cubeRows(stage, await layers.cube.sql(question.cube)),
    'by stock Malloy': await malloyRows(stage, await layers.stock.sql(question.malloy)),
  }
  for (const [side, theirs] of Object.entries(others)) {
    assertAlike(`${question.name}, ${side}`, theirs, rows)
  }
}

/** Cube is handed an object that nothing checks, so the goal is judged from a parsed query too. */
function contendersFor(
  { aml, malloy, cube, stock }: Layers,
  question: Question,
): Record<Side, Contender> {
  const bodies = bodiesOf(question)
  const parsed = queryOf(bodies.aml)
  return {
    aml: repeating(() => aml.plan(parsed)),
    amlFromJson: repeating(() => aml.plan(queryOf(bodies.aml))),
    cube: { calls: 100, run: (times) => cube.sql({ ...question.cube, isNew: true }, times) },
    cubeRepeated: { calls: 200, run: (times) => cube.sql(question.cube, times) },
    stock: { calls: 30, run: (times) => stock.sql(question.malloy, times) },
    malloyRepeated: repeating(() => malloy.planOrRecall(queryOf(bodies.malloy))),
  }
}

function repeating(write: () => Promise<unknown>): Contender {
  return {
    calls: 1000,
    async run(times: number): Promise<void> {
      for (let call = 0; call < times; call++) await write()
    },
  }
}

/** Each has ten rounds more than usual to warm up in, since V8's tiers take thousands of calls. */
async function time(contenders: Record<Side, Contender>): Promise<Timings> {
  const sides = Object.entries(contenders)
  for (const [, { run, calls }] of sides) await run(calls * 10)
  const rounds = sides.map(([, contender]) => contender.run.bind(contender, contender.calls))
  const timings = await race(rounds, ROUNDS)
  return Object.fromEntries(
    sides.map(([side, { calls }], index) => [side, perCall(known(timings[index]), calls)]),
  ) as Timings
}

function report(results: ReadonlyMap<string, Timings>): void {
  const amlRatio = ({ aml, cube, stock }: Timings): number =>
    aml.median / Math.min(cube.median, stock.median)
  const malloyRatio = ({ malloyRepeated, stock }: Timings): number =>
    malloyRepeated.median / stock.median
  const worst = (ratio: (timings: Timings) => number): number =>
    Math.max(...[...results.values()].map(ratio))

  printTable(
    ['AML', 'Ledge', 'Cube', 'Stock Malloy', 'Ratio', 'Ledge, from JSON', 'Cube, repeated'],
    [...results].map(([name, it]) => [
      name,
      ...[it.aml, it.cube, it.stock].map(describeTiming),
      describeRatio(amlRatio(it)),
      ...[it.amlFromJson, it.cubeRepeated].map(describeTiming),
    ]),
  )
  printTable(
    ['A repeated Malloy query', 'Ledge, from JSON', 'Stock Malloy', 'Ratio'],
    [...results].map(([name, it]) => [
      name,
      ...[it.malloyRepeated, it.stock].map(describeTiming),
      describeRatio(malloyRatio(it)),
    ]),
  )
  noteOutcome({
    work: 'Query to SQL for AML, no plan cache',
    beside: 'Cube',
    ratio: worst(amlRatio),
    goal: GOAL,
  })
  noteOutcome({
    work: 'A repeated Malloy query, to SQL',
    beside: 'Stock Malloy',
    ratio: worst(malloyRatio),
    goal: GOAL,
  })
}
