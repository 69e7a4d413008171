import assert from 'node:assert/strict'
import { mintToken } from '../../cli/token.ts'
import { noteOutcome } from '../goals.ts'
import { headerOf, type Reply, textOf } from './connection.ts'
import type { Front, Rig } from './rig.ts'
import { CLAIMS, post, rowsIn, smallQuery } from './shop.ts'
import { printCosts, ratioTo, type Schedule, sendOnce, takeTurns } from './turns.ts'
import { statementOf } from './uncached.ts'

const GOAL: number = 1.25

const FRONTS: readonly { front: Front; name: string; schedule: Schedule }[] = [
  {
    front: 'direct',
    name: 'on a direct socket',
    schedule: { warmUps: 60, rounds: 61, requests: 100 },
  },
  {
    front: 'entry',
    name: 'through Miniflare',
    schedule: { warmUps: 20, rounds: 61, requests: 30 },
  },
]

export async function cachedTime(rig: Rig): Promise<void> {
  const query = post('query', mintToken(rig.jwtSecret, CLAIMS), smallQuery(0))
  const ledge = await rig.addressOf('ledge', 'direct')
  await sendOnce(ledge, query)
  const hit = await sendOnce(ledge, query)
  const answer = textOf(hit)
  const statement = { path: '/', body: await statementOf(rig, smallQuery(0)) }
  const bare = await sendOnce(await rig.addressOf('bare', 'direct'), statement)
  assert.deepEqual(rowsIn(answer), rowsIn(textOf(bare)))
  await sendOnce(await rig.addressOf('replay', 'direct'), { path: '/learn', body: lessonOf(hit) })

  const checks: Readonly<Record<string, (reply: Reply) => void>> = {
    ledge(reply: Reply): void {
      assert.match(headerOf(reply, 'Cache-Status') ?? '', /; hit;.*isolate/)
      assert.equal(textOf(reply), answer)
    },
    empty: (reply) => assert.equal(textOf(reply), '{}'),
    replay: (reply) => assert.equal(textOf(reply), answer),
  }
  for (const { front, name, schedule } of FRONTS) {
    const sides = Object.entries(checks).map(async ([worker, check]) => ({
      address: await rig.addressOf(worker, front),
      // workerd may close a connection whose body was not read, so the empty route is sent none.
      request: () => (worker === 'empty' ? { ...query, body: '' } : query),
      check,
    }))
    const costs = await takeTurns(await Promise.all(sides), schedule, rig.cpu)
    printCosts(`A cached answer, ${name}`, ['Ledge', 'An empty route', 'A replay'], costs)
    const work = `A cached answer with a JWT, ${name}`
    noteOutcome({ work, beside: 'An empty route', ratio: ratioTo(costs, 1), goal: GOAL })
  }
}

/** For workers/replay.ts. */
function lessonOf(hit: Reply): string {
  const headers = hit.head
    .split('\r\n')
    .slice(1)
    .map((line) => line.split(/: (.*)/, 2))
    .filter(([name]) => name !== 'Content-Length')
  const line = 'A line as long as the one that Ledge logs.'.padEnd(260, '.')
  return JSON.stringify({ headers: Object.fromEntries(headers), body: textOf(hit), line })
}
