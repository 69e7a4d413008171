import assert from 'node:assert/strict'
import { known } from '../../compiler/mistake.ts'
import { describeRatio, noteOutcome } from '../goals.ts'
import { describeTiming, inTurns, printTable, type Timing } from '../measure.ts'
import type { Stage } from '../stage.ts'
import { amlModel, scaleProject } from './project.ts'
import { type Remote, startRemote } from './remote.ts'

const SIZES: readonly number[] = [10, 1000]
const WARM_UPS: number = 4
const ROUNDS: number = 11
const COLD_ROUNDS: number = 3
const GOAL: number = 2

/** Stock git pushes a change to one model's file: among 1,000 models, beside among 10. */
export async function pushOneTime(stage: Stage): Promise<void> {
  await stage.load(scaleProject(Math.max(...SIZES)).tables)
  const remote = await startRemote(stage)
  try {
    for (const size of SIZES) await remote.push(`of${size}`, scaleProject(size).aml)
    const pushChange = changePusher(stage, remote)
    await inTurns(SIZES, WARM_UPS, pushChange)
    const warm = await inTurns(SIZES, ROUNDS, pushChange)
    const cold = await inTurns(SIZES, COLD_ROUNDS, async (size) => {
      await remote.restart()
      return pushChange(size)
    })
    const ratioOf = ([few, many]: Timing[]): number => known(many).median / known(few).median
    printTable(
      ['A one-file push', '10 models', '1,000 models', 'Ratio'],
      Object.entries({ 'Soon after another': warm, 'To a new isolate': cold }).map(([name, it]) => [
        name,
        ...it.map(describeTiming),
        describeRatio(ratioOf(it), GOAL),
      ]),
    )
    const outcome = { beside: 'The same to 10 models', goal: GOAL }
    noteOutcome({ ...outcome, work: 'A one-file push to 1,000 models', ratio: ratioOf(warm) })
    noteOutcome({ ...outcome, work: 'The same, to a new isolate', ratio: ratioOf(cold) })
  } finally {
    await remote.stop()
  }
}

/** Gives the time of `git push` alone. Every push changes a number, which a query must then show. */
function changePusher(stage: Stage, remote: Remote): (size: number) => Promise<number> {
  let factor = 1
  return async (size) => {
    const checkout = remote.checkout(`of${size}`)
    await checkout.commit(Object.fromEntries([amlModel(1, ++factor)]))
    const started = performance.now()
    const version = await checkout.push()
    const time = performance.now() - started

    const body = { dataset: 'area_0', measures: ['item_1.revenue'] }
    const answer = await remote.query(`of${size}`, body, version)
    const { rows } = (await answer.json()) as { rows: Record<string, unknown>[] }
    const byHand = `select sum(quantity * price) * ${factor} from item_1`
    const [expected] = await stage.warehouse.query(byHand, [])
    assert.deepEqual(Object.values(known(rows[0])).map(Number), expected?.map(Number))
    return time
  }
}
