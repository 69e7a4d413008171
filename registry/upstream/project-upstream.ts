import { DurableObject } from 'cloudflare:workers'
import type { RegistryEnv } from '../env.ts'
import { knownProvider, postStatuses } from './commit-status.ts'
import { type Listing, listRefs } from './list-refs.ts'
import { parseRemote, UpstreamFault } from './remote.ts'
import { type Provider, UpstreamState } from './state.ts'
import { type Progress, syncRefs } from './sync.ts'
import { type UpstreamView, viewOf } from './view.ts'

export interface FollowRequest {
  readonly project: string
  readonly url: string
  readonly provider: Provider | undefined
  readonly origin: string
}

/** A value, since an error loses its class on the way out of a Durable Object. */
export interface FollowFault {
  readonly code: UpstreamFault['code']
  readonly message: string
}

const POLL_MILLISECONDS: number = 15 * 60_000
const FIRST_RETRY_MILLISECONDS: number = 2_000
const AFTER_CRASH_MILLISECONDS: number = 60_000

/** Keeps one project in step with the repository that it follows. */
export class ProjectUpstream extends DurableObject<RegistryEnv> {
  readonly #state: UpstreamState = new UpstreamState(this.ctx.storage)
  #lastTurn: Promise<unknown> = Promise.resolve()

  /** An upstream that cannot be read changes nothing. */
  follow({ url, provider, ...rest }: FollowRequest): Promise<FollowFault | undefined> {
    return this.#inTurn(async () => {
      try {
        const remote = parseRemote(url)
        const listing = await listRefs(remote)
        const before = this.#state.following()
        const learnt = before?.remote.url === remote.url ? before.provider : undefined
        provider ??= knownProvider(remote) ?? learnt
        this.#state.follow({ ...rest, remote, provider, delivered: false, faults: 0 })
        // Rejected commits and refused statuses get another try: the cause may have been mended.
        for (const [ref, outcome] of this.#state.outcomes()) {
          if (outcome.state === 'rejected' || (outcome.status ?? 'posted') !== 'posted') {
            this.#state.record(ref, { oid: outcome.oid, commit: outcome.commit, state: 'pending' })
          }
        }
        await this.#sync(listing)
        return undefined
      } catch (error) {
        if (!(error instanceof UpstreamFault)) throw error
        return { code: error.code, message: error.message }
      }
    })
  }

  /** False if nothing was followed. */
  unfollow(): Promise<boolean> {
    return this.#inTurn(async () => {
      if (!this.#state.following()) return false
      await this.ctx.storage.deleteAlarm()
      await this.ctx.storage.deleteAll()
      return true
    })
  }

  view(): UpstreamView | undefined {
    return viewOf(this.#state)
  }

  /** Stores that a sync is due, and waits for none. False if nothing is followed. */
  async deliver(provider: Provider): Promise<boolean> {
    const following = this.#state.following()
    if (!following) return false
    this.#state.update({ delivered: true, provider: following.provider ?? provider })
    await this.ctx.storage.setAlarm(Date.now())
    return true
  }

  override alarm(): Promise<void> {
    return this.#inTurn(() => this.#sync())
  }

  async #sync(listed?: Listing): Promise<void> {
    const following = this.#state.following()
    if (!following) return
    const { project, remote } = following
    this.#state.update({ delivered: false })
    await this.ctx.storage.setAlarm(Date.now() + AFTER_CRASH_MILLISECONDS)

    const steps: Progress[] = []
    let error: string | undefined
    try {
      steps.push(await syncRefs(this.env, project, this.#state, listed ?? (await listRefs(remote))))
      steps.push(await postStatuses(this.#state))
    } catch (cause) {
      steps.push('retry')
      error = explain(project, cause)
    }

    const faults = steps.includes('retry') ? following.faults + 1 : 0
    this.#state.update({ faults, lastSync: { at: Date.now(), error } })
    const isDue = steps.includes('more') || this.#state.following()?.delivered
    await this.ctx.storage.setAlarm(Date.now() + (isDue ? 0 : pauseAfter(faults)))
  }

  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    const turn = this.#lastTurn.then(work)
    this.#lastTurn = turn.catch(() => {})
    return turn
  }
}

function pauseAfter(faults: number): number {
  if (faults === 0) return POLL_MILLISECONDS
  return Math.min(FIRST_RETRY_MILLISECONDS * 2 ** (faults - 1), POLL_MILLISECONDS)
}

function explain(project: string, cause: unknown): string {
  if (cause instanceof UpstreamFault) return cause.message
  console.error(`Syncing ${project} failed`, cause)
  return "Ledge itself failed while syncing; the Worker's log has the cause"
}
