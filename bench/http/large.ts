import assert from 'node:assert/strict'
import { mintToken } from '../../cli/token.ts'
import { known } from '../../compiler/mistake.ts'
import { noteOutcome } from '../goals.ts'
import { describeTiming, printTable, race } from '../measure.ts'
import { type Reply, textOf } from './connection.ts'
import type { Rig } from './rig.ts'
import { CLAIMS, largeQuery, post, rowsIn } from './shop.ts'
import { sendOnce } from './turns.ts'
import { statementOf } from './uncached.ts'

const GOAL: number = 11
const SIZES: readonly number[] = [10_000, 100_000]
const ROUNDS: number = 7

/** From the request to the last byte, with the bare Worker's growth as a control. */
export async function largeTime(rig: Rig): Promise<void> {
  const token = mintToken(rig.jwtSecret, CLAIMS)
  const ledge = await rig.addressOf('ledge', 'direct')
  const bare = await rig.addressOf('bare', 'direct')
  const contenders: (() => Promise<Reply>)[] = []
  for (const size of SIZES) {
    const query = post('query', token, largeQuery(size), { 'Cache-Control': 'no-store' })
    const statement = { path: '/', body: await statementOf(rig, largeQuery(size)) }
    const askLedge = (): Promise<Reply> => sendOnce(ledge, query)
    const askBare = (): Promise<Reply> => sendOnce(bare, statement)
    const rows = rowsIn(textOf(await askLedge()))
    assert.equal(rows.length, size)
    assert.deepEqual(rows, rowsIn(textOf(await askBare())))
    contenders.push(askLedge, askBare)
  }
  const timings = await race(contenders, ROUNDS)
  const results = ['Ledge', 'Bare Worker'].map((name, index) => {
    const [few, many] = [known(timings[index]), known(timings[index + 2])]
    return { name, times: [few, many].map(describeTiming), growth: many.median / few.median }
  })
  printTable(
    ['A large answer', '10,000 rows', '100,000 rows', 'Growth'],
    results.map(({ name, times, growth }) => [name, ...times, `${growth.toFixed(1)}×`]),
  )
  const ratio = known(results[0]).growth
  noteOutcome({ work: '100,000 rows', beside: '10,000 rows', ratio, goal: GOAL })
}
