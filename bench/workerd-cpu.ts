import type { ChildProcess } from 'node:child_process'
import { subscribe, unsubscribe } from 'node:diagnostics_channel'
import { readdirSync, readFileSync } from 'node:fs'
import type { Miniflare } from 'miniflare'
import { known } from '../compiler/mistake.ts'

/**
 * Call it as soon as the Miniflare is made. Gives a clock of the milliseconds of CPU that its
 * workerd has used, which can be read on Linux only.
 */
export async function cpuClockOf(miniflare: Miniflare): Promise<() => number> {
  const children: ChildProcess[] = []
  const note = (message: unknown): void => {
    children.push((message as { process: ChildProcess }).process)
  }
  subscribe('child_process', note)
  await miniflare.ready.finally(() => unsubscribe('child_process', note))
  const pid = known(children.find(({ spawnfile }) => spawnfile.includes('workerd'))?.pid)
  return () => cpuOf(pid)
}

/** Each thread's `schedstat` starts with its nanoseconds on a CPU. */
function cpuOf(pid: number): number {
  return readdirSync(`/proc/${pid}/task`)
    .map((task) => Number.parseInt(readFileSync(`/proc/${pid}/task/${task}/schedstat`, 'utf8'), 10))
    .reduce((sum, nanoseconds) => sum + nanoseconds / 1e6, 0)
}
