import type { ChildProcess } from 'node:child_process'
import { subscribe, unsubscribe } from 'node:diagnostics_channel'
import { readdirSync, readFileSync } from 'node:fs'
import type { Readable } from 'node:stream'
import { Miniflare } from 'miniflare'
import type { Bundle } from '../../cli/worker/bundle.ts'
import { relayOutput } from '../../cli/worker/output.ts'
import { known } from '../../compiler/mistake.ts'

/** The milliseconds of CPU that a new workerd has used once `script` has answered. Linux only. */
export async function cpuUntilFirstAnswer(script: string, { options }: Bundle): Promise<number> {
  const children: ChildProcess[] = []
  const note = (message: unknown): void => {
    children.push((message as { process: ChildProcess }).process)
  }
  subscribe('child_process', note)
  const miniflare = new Miniflare({
    modules: [{ type: 'ESModule', path: 'index.js', contents: script }],
    compatibilityDate: options.compatibilityDate,
    compatibilityFlags: options.compatibilityFlags,
    cf: false,
    handleRuntimeStdio: (stdout: Readable, stderr: Readable): void => relayOutput(stdout, stderr),
  })
  try {
    const answer = await fetch(new URL('/health', await miniflare.ready))
    if (!answer.ok) throw new Error(`/health answered ${answer.status}`)
    await answer.text()
    return cpuOf(known(children.find(({ spawnfile }) => spawnfile.includes('workerd'))?.pid))
  } finally {
    unsubscribe('child_process', note)
    await miniflare.dispose()
  }
}

/** Each thread's `schedstat` starts with its nanoseconds on a CPU. */
function cpuOf(pid: number): number {
  return readdirSync(`/proc/${pid}/task`)
    .map((task) => Number.parseInt(readFileSync(`/proc/${pid}/task/${task}/schedstat`, 'utf8'), 10))
    .reduce((sum, nanoseconds) => sum + nanoseconds / 1e6, 0)
}
