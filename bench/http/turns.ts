import { known } from '../../compiler/mistake.ts'
import { describeTiming, printTable, summarise, type Timing } from '../measure.ts'
import { type Address, Connection, type Post, type Reply } from './connection.ts'

export interface Side {
  readonly address: Address
  /** `index` counts this side's requests from 0. */
  request(index: number): Post
  check(reply: Reply, index: number): void
}

export interface Schedule {
  readonly warmUps: number
  readonly rounds: number
  /** A side's requests in one round, each sent when the last is answered. */
  readonly requests: number
}

/** Of one request: how long its client waits, and the CPU time of workerd. */
export interface Cost<T = Timing> {
  readonly time: T
  readonly cpu: T
}

/**
 * The cost of one request on each side. Sides take turns of many requests, so that what one leaves
 * to the background delays its own next request, and not another side's. Requests are written
 * before a turn, and replies checked after it.
 */
export async function takeTurns(
  sides: readonly Side[],
  schedule: Schedule,
  cpu: () => number,
): Promise<Cost[]> {
  const { warmUps, rounds, requests } = schedule
  const runs = sides.map((side) => ({ side, turns: [] as Cost<number>[] }))
  for (let round = 0; round < warmUps + rounds; round++) {
    for (const { side, turns } of round % 2 === 0 ? runs : runs.toReversed()) {
      const turn = await takeTurn(side, round * (requests + 1), requests, cpu)
      if (round >= warmUps) turns.push(turn)
    }
  }
  return runs.map(({ turns }) => ({
    time: summarise(turns.map((turn) => turn.time)),
    cpu: summarise(turns.map((turn) => turn.cpu)),
  }))
}

/** One more request goes first, untimed: it meets the new connection and the last side's leavings. */
async function takeTurn(
  side: Side,
  first: number,
  requests: number,
  cpu: () => number,
): Promise<Cost<number>> {
  const connection = await Connection.open(side.address)
  try {
    const encoded = Array.from({ length: requests + 1 }, (_, index) =>
      connection.encode(side.request(first + index)),
    )
    const replies: Reply[] = []
    let [cpuBefore, started] = [0, 0]
    for (const request of encoded) {
      if (replies.length === 1) [cpuBefore, started] = [cpu(), performance.now()]
      replies.push(await connection.send(request))
    }
    const time = (performance.now() - started) / requests
    const cost = { time, cpu: (cpu() - cpuBefore) / requests }
    for (const [index, reply] of replies.entries()) side.check(reply, first + index)
    return cost
  } finally {
    connection.close()
  }
}

/** The last column sets the first side's time beside each other's. */
export function printCosts(title: string, names: readonly string[], costs: readonly Cost[]): void {
  printTable(
    [title, 'Time', 'CPU time of workerd', 'The first row takes'],
    costs.map(({ time, cpu }, index) => [
      known(names[index]),
      describeTiming(time),
      describeTiming(cpu),
      index === 0 ? '' : `${ratioTo(costs, index).toFixed(2)}×`,
    ]),
  )
}

export function ratioTo(costs: readonly Cost[], index: number): number {
  return known(costs[0]).time.median / known(costs[index]).time.median
}

export async function sendOnce(address: Address, post: Post): Promise<Reply> {
  const connection = await Connection.open(address)
  try {
    return await connection.send(connection.encode(post))
  } finally {
    connection.close()
  }
}
