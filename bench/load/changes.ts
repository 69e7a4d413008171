import assert from 'node:assert/strict'
import { setTimeout as sleep } from 'node:timers/promises'
import { known } from '../../compiler/mistake.ts'
import { Checkout, gitUrl } from '../git.ts'
import type { Stage } from '../stage.ts'
import { PROJECT, send } from './http.ts'
import { batchSql, models } from './shop.ts'

const BUILD_PATIENCE_MS: number = 30_000
const POLL_MS: number = 250

interface Build {
  readonly status: string
  readonly built_at: string | null
  readonly error: string | null
}

/** Pushes and builds, and knows how far each has come. */
export class Changes {
  /** The last that git reported as deployed. */
  pushedFactor: number = 0
  /** The last that was written to the warehouse, and the last that a ready build has taken in. */
  writtenBatch: number = -1
  builtBatch: number = -1
  readonly #factors: Map<string, number> = new Map()
  readonly #stage: Stage
  readonly #origin: string
  readonly #token: string
  readonly #checkout: Checkout
  #pushing: Promise<void> = Promise.resolve()

  constructor(stage: Stage, origin: string, token: string, folder: string) {
    this.#stage = stage
    this.#origin = origin
    this.#token = token
    this.#checkout = new Checkout(folder, gitUrl(origin, token, PROJECT))
  }

  async begin(): Promise<void> {
    await this.#stage.load([batchSql(++this.writtenBatch)])
    await this.push()
    await this.#builtAfter(null)
  }

  push(): Promise<void> {
    this.#pushing = this.#push(this.pushedFactor + 1)
    return this.#pushing
  }

  async build(): Promise<void> {
    const before = await this.#builds()
    await this.#stage.load([batchSql(++this.writtenBatch)])
    await this.#builds({ refresh: true })
    await this.#builtAfter(before.built_at)
  }

  /** A version may be served before git has heard of it. */
  async factorOf(version: string): Promise<number | undefined> {
    if (!this.#factors.has(version)) await this.#pushing
    return this.#factors.get(version)
  }

  async #push(factor: number): Promise<void> {
    await this.#checkout.commit({ 'shop.aml': models(factor) })
    this.#factors.set(await this.#checkout.push(), factor)
    this.pushedFactor = factor
  }

  async #builtAfter(previous: string | null): Promise<void> {
    const deadline = Date.now() + BUILD_PATIENCE_MS
    for (;;) {
      const { status, built_at, error } = await this.#builds()
      if (status === 'ready' && built_at !== previous) break
      assert(status !== 'failed' && Date.now() < deadline, `the build is ${status}: ${error}`)
      await sleep(POLL_MS)
    }
    this.builtBatch = this.writtenBatch
  }

  async #builds(body?: object): Promise<Build> {
    const admin = { origin: this.#origin, token: this.#token }
    const { status, text } = await send(admin, 'builds', body && JSON.stringify(body))
    assert(status < 300, text)
    const { builds }: { builds: Build[] } = JSON.parse(text)
    return known(builds[0])
  }
}
