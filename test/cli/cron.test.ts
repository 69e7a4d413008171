import { expect, onTestFinished, test, vi } from 'vitest'
import { startCron } from '../../cli/dev/cron.ts'

test("triggers fire when due, in UTC and by Cloudflare's weekdays", async () => {
  const sundayNoon = Date.UTC(2024, 2, 3, 12)
  vi.useFakeTimers({ now: sundayNoon - 90_000 })
  const fetched = vi.spyOn(globalThis, 'fetch').mockImplementation(async () => new Response('ok'))
  const cron = startCron(['* * * * *', '0 12 * * 1', '0 12 * * 2'], 'http://worker.invalid')
  onTestFinished(() => {
    cron.stop()
    vi.useRealTimers()
    vi.restoreAllMocks()
  })

  await vi.advanceTimersByTimeAsync(120_000)
  const fired = fetched.mock.calls.map(([url]) =>
    [...new URL(url).searchParams.values()].join(' at '),
  )
  expect(fired.sort()).toEqual([
    `* * * * * at ${sundayNoon - 60_000}`,
    `* * * * * at ${sundayNoon}`,
    `0 12 * * 1 at ${sundayNoon}`,
  ])
})
