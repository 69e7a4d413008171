import { setTimeout as sleep } from 'node:timers/promises'
import type { Build } from '../../client/api.ts'
import type { BuildOptions } from '../../client/client.ts'
import { LedgeError } from '../../client/error.ts'
import { withProgress } from '../terminal/progress.ts'
import type { Remote } from './deployment.ts'

const FIRST_PAUSE_MS: number = 50
const LONGEST_PAUSE_MS: number = 1_000
/** A long wait should outlast a restart of the Worker or a dropped connection. */
const MOST_MISSES: number = 10

export interface Builds {
  readonly builds: readonly Build[]
  /** The warehouse has yet to be asked whether it still has the tables that are `ready`. */
  readonly checking: boolean
}

/** With a `request`, this starts builds. */
export async function askBuilds(
  remote: Remote,
  request?: Pick<BuildOptions, 'refresh' | 'full'>,
): Promise<Builds> {
  const { value, headers } = await remote.call<{ builds: Build[] }>({
    method: request ? 'POST' : 'GET',
    path: '/builds',
    body: request && JSON.stringify(request),
  })
  return { builds: value.builds, checking: headers.has('Ledge-Checking') }
}

/**
 * From the moment that a request is stored, a build that owes it a run is never `ready`. So once
 * none is open, the tables are those of that run or of a later one. Gives up at `deadline`.
 */
export function waitForBuilds(remote: Remote, started: Builds, deadline: number): Promise<Builds> {
  if (isSettled(started)) return Promise.resolve(started)
  return withProgress(labelOf(started), async (relabel) => {
    let [state, pause, misses] = [started, FIRST_PAUSE_MS, 0]
    // A failed run is tried again by and by, which is no reason to go on waiting for it.
    const failed = new Map<string, Build>()
    while (!isSettled(state) && Date.now() < deadline) {
      relabel(labelOf(state))
      await sleep(pause)
      pause = Math.min(pause * 1.5, LONGEST_PAUSE_MS)
      try {
        const value = await askBuilds(remote)
        for (const build of value.builds) {
          if (build.status === 'failed') failed.set(build.build_id, build)
          if (build.status === 'ready') failed.delete(build.build_id)
        }
        state = { ...value, builds: value.builds.map((it) => failed.get(it.build_id) ?? it) }
        misses = 0
      } catch (error) {
        if (!isPassing(error) || ++misses > MOST_MISSES) throw error
      }
    }
    return state
  })
}

export function isSettled({ builds, checking }: Builds): boolean {
  return !checking && !builds.some(isOpen)
}

/** One that is held back by a failure upstream will not run until that is put right. */
function isOpen({ status, warning }: Build): boolean {
  return status === 'running' || (status === 'pending' && !warning?.startsWith('held back'))
}

function isPassing(error: unknown): boolean {
  return error instanceof LedgeError && [0, 429, 502, 503, 504].includes(error.status)
}

function labelOf({ builds }: Builds): string {
  const open = builds.filter(isOpen).map(({ name }) => name)
  if (open.length === 0) return 'Checking the tables'
  const names = open.length > 3 ? `${open.slice(0, 3).join(', ')} and more` : open.join(', ')
  return `Building ${names} (${builds.length - open.length} of ${builds.length} done)`
}
