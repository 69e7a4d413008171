import { BoundedCache } from '../../compiler/bounded-cache.ts'

const BEAT_MS: number = 500
/** A leader that has been silent for this long was cancelled. */
const SILENCE_MS: number = 3000
/** Bounds what cancelled leaders leave behind. */
const MAX_FLIGHTS: number = 10_000

type Landing<T> = { readonly value: T } | { readonly error: unknown }

interface Flight<T> {
  readonly startedAt: number
  readonly followers: Set<(landing: Landing<T>) => void>
  beatAt: number
}

/**
 * Work that one request does and others wait for. The runtime may cancel a request with no word,
 * and then its promises never settle. So a follower waits on a promise and a timer of its own, and
 * gives up once the leader's timer has stopped. `T` must hold no stream or other I/O object.
 */
export class Flights<T> {
  readonly #flights: BoundedCache<Flight<T>> = new BoundedCache(MAX_FLIGHTS)

  /** Takes the place of any flight under the key. `isLatest` says that none has taken its own. */
  async lead(key: string, work: (isLatest: () => boolean) => Promise<T>): Promise<T> {
    const now = Date.now()
    const flight: Flight<T> = { startedAt: now, beatAt: now, followers: new Set() }
    this.#flights.set(key, flight, 1)
    const isLatest = (): boolean => this.#flights.get(key) === flight
    const heart = setInterval(() => {
      flight.beatAt = Date.now()
    }, BEAT_MS)

    const landing: Landing<T> = await work(isLatest).then(
      (value) => ({ value }),
      (error: unknown) => ({ error }),
    )
    clearInterval(heart)
    if (isLatest()) this.#flights.delete(key)
    for (const tell of flight.followers) tell(landing)
    return outcomeOf(landing)
  }

  /**
   * Undefined at once if no live flight began after `since`. Otherwise a promise of the leader's
   * value or error, or of undefined if the leader falls silent.
   */
  follow(key: string, since: number): Promise<T | undefined> | undefined {
    const flight = this.#flights.get(key)
    if (flight === undefined || flight.startedAt <= since || isSilent(flight)) return undefined
    return waitFor(flight)
  }
}

async function waitFor<T>(flight: Flight<T>): Promise<T | undefined> {
  let watch: ReturnType<typeof setInterval> | null = null
  const landing = await new Promise<Landing<T> | undefined>((resolve) => {
    flight.followers.add(resolve)
    watch = setInterval(() => {
      if (isSilent(flight)) resolve(undefined)
    }, BEAT_MS)
  })
  clearInterval(watch)
  return landing && outcomeOf(landing)
}

function isSilent({ beatAt }: Pick<Flight<unknown>, 'beatAt'>): boolean {
  return Date.now() - beatAt >= SILENCE_MS
}

function outcomeOf<T>(landing: Landing<T>): T {
  if ('error' in landing) throw landing.error
  return landing.value
}
