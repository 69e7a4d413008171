import assert from 'node:assert/strict'
import { mintToken } from '../../cli/token.ts'
import { known } from '../../compiler/mistake.ts'
import { settingsStatement } from '../../warehouse/postgres/neon.ts'
import { noteOutcome } from '../goals.ts'
import { headerOf, type Reply, textOf } from './connection.ts'
import type { Rig } from './rig.ts'
import { CLAIMS, post, rowsIn, smallQuery } from './shop.ts'
import { printCosts, ratioTo, type Schedule, type Side, sendOnce, takeTurns } from './turns.ts'

const GOAL: number = 1.2
const SETTINGS: string = settingsStatement(30_000)

const SCHEDULE: Schedule = { warmUps: 60, rounds: 41, requests: 10 }

/** What Ledge sends the warehouse for this query and the benchmark's caller, as JSON. */
export async function statementOf(rig: Rig, query: string): Promise<string> {
  const token = mintToken(rig.jwtSecret, { ...CLAIMS, scope: 'preview' })
  return textOf(await sendOnce(await rig.addressOf('ledge', 'direct'), post('sql', token, query)))
}

export async function uncachedTime(rig: Rig): Promise<void> {
  const sides = await sidesOf(rig)
  const [fresh, repeated, ...bare] = await takeTurns(sides, SCHEDULE, rig.cpu)
  const names = ['Ledge', 'A bare Worker', 'With the transaction', 'With that and the Cache API']
  const cases = {
    'An uncached small query, never seen before': [known(fresh), ...bare],
    'An uncached small query, repeated with no-store': [known(repeated), ...bare.slice(0, 2)],
  }
  for (const [work, costs] of Object.entries(cases)) {
    printCosts(work, names, costs)
    noteOutcome({ work, beside: 'A bare Worker', ratio: ratioTo(costs, 1), goal: GOAL })
  }
}

/** Ledge on new queries and on one query with `no-store`, and then the three bare Workers. */
async function sidesOf(rig: Rig): Promise<Side[]> {
  const token = mintToken(rig.jwtSecret, CLAIMS)
  const ledge = await rig.addressOf('ledge', 'direct')
  const bare = await rig.addressOf('bare', 'direct')
  // Amounts are in cents, so all of these bounds keep the same rows.
  const boundOf = (index: number): string => `20.00${String(index).padStart(5, '0')}1`
  // Asking Ledge for each statement would plan it before it is timed.
  const [sample, other] = [boundOf(99_998), boundOf(99_999)]
  const template = await statementOf(rig, smallQuery(sample))
  assert.equal(template.replaceAll(sample, other), await statementOf(rig, smallQuery(other)))

  const wanted = rowsIn(textOf(await sendOnce(bare, { path: '/', body: template })))
  assert.equal(wanted.length, 5)
  const checkRows = (reply: Reply): void => assert.deepEqual(rowsIn(textOf(reply)), wanted)
  const ledgeSide = (request: Side['request'], status: RegExp): Side => ({
    address: ledge,
    request,
    check(reply: Reply): void {
      assert.match(headerOf(reply, 'Cache-Status') ?? '', status)
      checkRows(reply)
    },
  })
  const bareSide = (extras: object): Side => ({
    address: bare,
    request(index: number): ReturnType<Side['request']> {
      const statement = JSON.parse(template.replaceAll(sample, boundOf(index)))
      return post('query', token, JSON.stringify({ ...statement, ...extras }))
    },
    check: checkRows,
  })
  const repeated = post('query', token, smallQuery(sample), { 'Cache-Control': 'no-store' })
  return [
    ledgeSide((index) => post('query', token, smallQuery(boundOf(index))), /fwd=miss; stored/),
    ledgeSide(() => repeated, /fwd=request$/),
    bareSide({}),
    bareSide({ settings: SETTINGS }),
    bareSide({ settings: SETTINGS, usesCache: true }),
  ]
}
