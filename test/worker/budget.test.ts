import { text } from 'node:stream/consumers'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, test } from 'vitest'
import { BodyBuilder, leaveUnsent } from '../../worker/answer/body.ts'
import { Budget } from '../../worker/answer/budget.ts'

const PIECE = 100_000
const RULES = {
  freeBytes: PIECE,
  sharedBytes: 4 * PIECE,
  largeBytes: 10 * PIECE,
  mostWaiting: 100,
  waitMs: 10_000,
  idleMs: 10_000,
  sendMs: 10_000,
}
const BUSY = { status: 503, code: 'busy', extras: { headers: { 'Retry-After': '5' } } }

async function fill(budget: Budget, pieces: number, after = () => {}) {
  const builder = new BodyBuilder(budget)
  for (let count = 0; count < pieces; count++) {
    await builder.add(Buffer.alloc(PIECE, 'x'))
    after()
  }
  return builder
}

const build = async (budget, pieces, after?) => (await fill(budget, pieces, after)).finish()

test('an answer that is not sent gives its room back, and another request may still send it', async () => {
  const budget = new Budget(RULES)
  const body = await build(budget, 10)
  leaveUnsent(body)
  expect(budget.claimedBytes).toBe(0)
  const stream = body.stream()
  leaveUnsent(body)
  expect(budget.claimedBytes).toBe(10 * PIECE)
  expect(await text(stream)).toHaveLength(10 * PIECE)
})

test('answers that do not fit together take turns, and all are sent', async () => {
  const budget = new Budget(RULES)
  let most = 0
  const send = async () => {
    const body = await build(budget, 10, () => (most = Math.max(most, budget.claimedBytes)))
    return (await text(body.stream())).length
  }
  expect(await Promise.all(Array.from({ length: 6 }, send))).toEqual(Array(6).fill(10 * PIECE))
  expect(most).toBeLessThanOrEqual(14 * PIECE)
  expect(budget.claimedBytes).toBe(0)
})

test('an answer holds its room until its last reader has gone, and small ones pass it', async () => {
  const budget = new Budget({ ...RULES, waitMs: 30 })
  const body = await build(budget, 10)
  const [first, second] = [body.stream(), body.stream()]
  await text(first)
  expect((await build(budget, 3)).size).toBe(3 * PIECE)
  await expect(build(budget, 10)).rejects.toMatchObject(BUSY)
  const before = budget.claimedBytes
  await second.cancel()
  expect(budget.claimedBytes).toBe(before - 10 * PIECE)
})

test('a request that vanishes while it writes gives way', async () => {
  const budget = new Budget({ ...RULES, idleMs: 30 })
  const vanished = await fill(budget, 9)
  await text((await build(budget, 10)).stream())
  expect(budget.claimedBytes).toBe(0)
  await expect(vanished.finish()).rejects.toMatchObject(BUSY)
})

test('a slow reader gives way, and its stream fails rather than ends', async () => {
  const budget = new Budget({ ...RULES, sendMs: 30 })
  const reader = (await build(budget, 10)).stream().getReader()
  await reader.read()
  await build(budget, 10)
  await expect(reader.read()).rejects.toMatchObject(BUSY)
})

test('only so many wait', async () => {
  const budget = new Budget({ ...RULES, mostWaiting: 1 })
  const held = await build(budget, 10)
  const waiting = build(budget, 10)
  await sleep(5)
  await expect(build(budget, 10)).rejects.toMatchObject(BUSY)
  await held.stream().cancel()
  expect((await waiting).size).toBe(10 * PIECE)
})
