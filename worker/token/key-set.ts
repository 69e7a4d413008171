import type { JWTVerifyGetKey } from 'jose'
import type { Call } from '../env.ts'
import { Problem } from '../problem.ts'

/** How long a key still works after its issuer has withdrawn it. */
const FRESH_MS: number = 5 * 60_000
/** How long the last keys serve while their issuer is down. */
const USABLE_MS: number = 60 * 60_000
/** The least time between two fetches that tokens cause, and between a failure and the next try. */
const PAUSE_MS: number = 5000
const TIMEOUT_MS: number = 3000
const POLL_MS: number = 20

/** The same object for as long as the issuer publishes the same text. */
export interface Keys {
  readonly text: string
  readonly find: JWTVerifyGetKey
}

type Background = Call['background']

/** An issuer's public keys. It keeps no promise, since one may die with the request that made it. */
export class KeySet {
  readonly #url: string
  #keys: Keys | undefined
  #fetchedAt: number = -Infinity
  #soughtAt: number = -Infinity
  #failure: { readonly at: number; readonly reason: string } | undefined
  #fetchingUntil: number = 0

  constructor(url: string) {
    this.#url = url
  }

  /** The keys, if they can be used without waiting for the issuer. */
  atHand(background: Background): Keys | undefined {
    const age = Date.now() - this.#fetchedAt
    if (age < FRESH_MS) return this.#keys
    if (this.#failure === undefined || age >= USABLE_MS) return undefined
    this.#startFetch(background)
    return this.#keys
  }

  async current(background: Background): Promise<Keys> {
    if (this.atHand(background) === undefined) {
      this.#startFetch(background)
      await this.#fetchEnded()
    }
    return this.atHand(background) ?? this.#unavailable()
  }

  /** For a token that no known key has signed: the issuer may have a new one. */
  async newest(background: Background): Promise<Keys> {
    if (Date.now() - this.#soughtAt >= PAUSE_MS) {
      this.#soughtAt = Date.now()
      this.#startFetch(background)
    }
    await this.#fetchEnded()
    return (this.#failure === undefined ? this.#keys : undefined) ?? this.#unavailable()
  }

  #startFetch(background: Background): void {
    const now = Date.now()
    if (now < this.#fetchingUntil || now - (this.#failure?.at ?? -Infinity) < PAUSE_MS) return
    this.#fetchingUntil = now + TIMEOUT_MS + 1000
    background(this.#fetch())
  }

  /** Each request waits on timers of its own. */
  async #fetchEnded(): Promise<void> {
    while (Date.now() < this.#fetchingUntil) {
      await new Promise((resolve) => setTimeout(resolve, POLL_MS))
    }
  }

  async #fetch(): Promise<void> {
    let reason = 'it did not answer'
    try {
      const signal = AbortSignal.timeout(TIMEOUT_MS)
      const response = await fetch(this.#url, { signal, redirect: 'manual' })
      const text = await response.text()
      reason = response.ok ? 'its answer is no key set' : `it answered ${response.status}`
      if (!response.ok) throw new Error(reason)
      if (text !== this.#keys?.text) {
        const { createLocalJWKSet } = await import('jose/jwks/local')
        this.#keys = { text, find: createLocalJWKSet(JSON.parse(text)) }
      }
      this.#fetchedAt = Date.now()
      this.#failure = undefined
    } catch {
      console.warn(`LEDGE_JWKS_URL could not be read: ${reason}`)
      this.#failure = { at: Date.now(), reason }
    } finally {
      this.#fetchingUntil = 0
    }
  }

  #unavailable(): never {
    const reason = this.#failure?.reason ?? 'it did not answer'
    const detail = `the token cannot be checked now, since LEDGE_JWKS_URL could not be read: ${reason}`
    const headers = { 'Retry-After': `${PAUSE_MS / 1000}` }
    throw new Problem(503, 'keys-unavailable', detail, { headers })
  }
}
