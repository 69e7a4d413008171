import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest'
import { BoundedCache } from '../../compiler/bounded-cache.ts'
import { PointerCache } from '../../worker/edge/pointer-cache.ts'

test('a bounded cache drops what was used longest ago', () => {
  const cache = new BoundedCache<string>(10)
  cache.set('a', 'A', 4)
  cache.set('b', 'B', 4)
  cache.set('b', 'B', 4)
  cache.get('a')
  cache.set('c', 'C', 4)
  cache.set('huge', 'H', 11)
  expect(['a', 'b', 'c', 'huge'].map((key) => cache.get(key))).toEqual([
    'A',
    undefined,
    'C',
    undefined,
  ])
})

describe('the pointer cache', () => {
  beforeEach(() => {
    vi.useFakeTimers()
    vi.spyOn(console, 'warn').mockImplementation(() => {})
  })
  afterEach(() => {
    vi.useRealTimers()
    vi.restoreAllMocks()
  })

  const pointers = (production: string) => ({ production, environments: [], tags: [] })
  const pass = (milliseconds: number) => vi.advanceTimersByTimeAsync(milliseconds)

  /** A cache that has just read "old", in front of a registry that now says "new". */
  async function warmed() {
    const cache = new PointerCache()
    const read = vi.fn().mockResolvedValueOnce(pointers('old')).mockResolvedValue(pointers('new'))
    const get = async (suffices = true) =>
      (await cache.get('p', { read, background: () => {} }, () => suffices))?.production
    await get()
    read.mockClear()
    return { cache, read, get }
  }

  test('asks nothing for a second, then refreshes once in the background', async () => {
    const { read, get } = await warmed()
    await pass(999)
    expect(await get()).toBe('old')
    expect(read).toHaveBeenCalledTimes(0)
    await pass(1)
    expect(await Promise.all([get(), get()])).toEqual(['old', 'old'])
    await pass(0)
    expect(await get()).toBe('new')
    expect(read).toHaveBeenCalledTimes(1)
  })

  test('waits after two seconds, and not on a refresh that never ends', async () => {
    const { read, get } = await warmed()
    read.mockReturnValueOnce(new Promise(() => {}))
    await pass(1500)
    expect(await get()).toBe('old')
    await pass(500)
    expect(await get()).toBe('new')
  })

  test('a slow read does not undo a later one', async () => {
    const { read, get } = await warmed()
    read.mockReturnValueOnce(new Promise((done) => setTimeout(done, 1100, pointers('old'))))
    await pass(1000)
    await get()
    await pass(1000)
    await get()
    await pass(100)
    expect(await get()).toBe('new')
  })

  test('a read that began before a change does not hide it', async () => {
    const { cache, read, get } = await warmed()
    read.mockReturnValueOnce(new Promise((done) => setTimeout(done, 1100, pointers('old'))))
    await pass(1000)
    await get()
    cache.expire('p')
    await pass(100)
    expect(await get()).toBe('new')
  })

  test('keeps no absence', async () => {
    const { read, get } = await warmed()
    read.mockResolvedValueOnce(undefined)
    expect(await get(false)).toBeUndefined()
    expect(await get()).toBe('new')
  })

  test('serves old pointers for five minutes while the registry is down', async () => {
    const { read, get } = await warmed()
    read.mockRejectedValue(new Error('down'))
    await pass(299_999)
    expect([await get(), await get()]).toEqual(['old', 'old'])
    expect(read).toHaveBeenCalledTimes(1)
    await pass(1)
    await expect(get()).rejects.toThrow('down')
  })

  test('counts a registry that hangs as down', async () => {
    const { read, get } = await warmed()
    read.mockReturnValue(new Promise(() => {}))
    await pass(2000)
    const answer = get()
    await pass(5000)
    expect(await answer).toBe('old')
  })
})
