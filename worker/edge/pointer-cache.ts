import { BoundedCache } from '../../compiler/bounded-cache.ts'
import type { Pointers } from '../../registry/index.ts'

/** Older pointers are served while a refresh runs in the background. */
const REFRESH_AFTER_MS: number = 1000
/** Older pointers wait for the refresh. This is the bound on how soon a push is served. */
const WAIT_AFTER_MS: number = 2000
/** Older pointers are not served even when the registry is down. */
const GIVE_UP_AFTER_MS: number = 300_000
/** A read that takes longer has failed. */
const READ_TIMEOUT_MS: number = 5000
/** The least time between background refreshes, and between tries at a registry that is down. */
const RETRY_AFTER_MS: number = 1000

const MAX_BYTES: number = 4_000_000
const BYTES_PER_POINTER: number = 400

/** One request's way to the registry. */
export interface PointerSource {
  read(project: string): Promise<Pointers | undefined>
  background(work: Promise<unknown>): void
}

/**
 * Holds times, never a pending promise: one whose request was cancelled may never settle, and would
 * hang every other request that waited on it.
 */
interface Entry {
  readonly pointers: Pointers
  /** When the read began, since a push may have landed at any time after that. */
  readonly readAt: number
  refreshedAt: number
  failedAt: number
  /** The step at which the read began, and at which this isolate last saw the project change. */
  readonly readStep: number
  changeStep: number
}

/** An isolate's copy of each project's pointers. That a project is unknown is never kept. */
export class PointerCache {
  readonly #entries: BoundedCache<Entry> = new BoundedCache(MAX_BYTES)
  /** Orders reads and changes, whose times often tie. */
  #steps: number = 0

  /** `suffices` is false where the copy lacks what is wanted, which may just have been pushed. */
  async get(
    project: string,
    source: PointerSource,
    suffices: (pointers: Pointers) => boolean,
  ): Promise<Pointers | undefined> {
    const entry = this.#entries.get(project)
    if (entry === undefined || !suffices(entry.pointers)) return this.refresh(project, source)

    const now = Date.now()
    const age = now - entry.readAt
    if (age < WAIT_AFTER_MS && entry.readStep > entry.changeStep) {
      if (age >= REFRESH_AFTER_MS && now - entry.refreshedAt >= RETRY_AFTER_MS) {
        entry.refreshedAt = now
        // If this fails, the request that next has to wait will meet the failure itself.
        source.background(this.refresh(project, source).catch(() => undefined))
      }
      return entry.pointers
    }
    if (age < GIVE_UP_AFTER_MS && now - entry.failedAt < RETRY_AFTER_MS) return entry.pointers
    try {
      return await this.refresh(project, source)
    } catch (error) {
      const latest = this.#entries.get(project)
      if (latest === undefined || Date.now() - latest.readAt >= GIVE_UP_AFTER_MS) throw error
      console.warn(`Serving old pointers for the project ${project}:`, error)
      latest.failedAt = Date.now()
      return latest.pointers
    }
  }

  /** Makes the next request wait for a refresh, so that whoever made a change sees it at once. */
  expire(project: string): void {
    const entry = this.#entries.get(project)
    if (entry !== undefined) entry.changeStep = ++this.#steps
  }

  async refresh(project: string, source: PointerSource): Promise<Pointers | undefined> {
    const readAt = Date.now()
    const readStep = ++this.#steps
    const pointers = await withinTimeout(source.read(project))
    const { readStep: latestRead = 0, changeStep = 0 } = this.#entries.get(project) ?? {}
    if (latestRead > readStep) return pointers

    if (pointers === undefined) {
      this.#entries.delete(project)
    } else {
      const { environments, tags } = pointers
      const tables = environments.reduce((sum, branch) => sum + (branch.tables?.length ?? 0), 0)
      const bytes = (1 + environments.length + tags.length + tables) * BYTES_PER_POINTER
      const times = { readAt, refreshedAt: readAt, failedAt: Number.NEGATIVE_INFINITY }
      const entry = { pointers, ...times, readStep, changeStep }
      this.#entries.set(project, entry, bytes)
    }
    return pointers
  }
}

function withinTimeout<T>(work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error('The registry took too long')), READ_TIMEOUT_MS)
    work.then(resolve, reject).finally(() => clearTimeout(timer))
  })
}
