import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import { Flights } from '../../worker/cache/flights.ts'

beforeEach(() => void vi.useFakeTimers())
afterEach(() => void vi.useRealTimers())

test('a follower outwaits a slow leader', async () => {
  const flights = new Flights<string>()
  void flights.lead('key', () => new Promise((done) => setTimeout(done, 20_000, 'rows')))
  const following = flights.follow('key', 0)
  await vi.advanceTimersByTimeAsync(20_000)
  expect(await following).toBe('rows')
  expect(vi.getTimerCount()).toBe(0)
})

test('a follower leaves a leader that was cancelled', async () => {
  const flights = new Flights<string>()
  // A cancelled request's timers stop, and its promises never settle.
  void flights.lead('key', () => new Promise(() => {}))
  vi.clearAllTimers()
  const left = vi.fn()
  void flights.follow('key', 0)?.then(left)
  await vi.advanceTimersByTimeAsync(3000)
  expect(left).toHaveBeenCalledWith(undefined)
  expect(flights.follow('key', 0)).toBeUndefined()
})
