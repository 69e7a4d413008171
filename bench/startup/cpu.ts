import type { Readable } from 'node:stream'
import { Miniflare } from 'miniflare'
import type { Bundle } from '../../cli/worker/bundle.ts'
import { relayOutput } from '../../cli/worker/output.ts'
import { cpuClockOf } from '../workerd-cpu.ts'

/** The milliseconds of CPU that a new workerd has used once `script` has answered. Linux only. */
export async function cpuUntilFirstAnswer(script: string, { options }: Bundle): Promise<number> {
  const miniflare = new Miniflare({
    modules: [{ type: 'ESModule', path: 'index.js', contents: script }],
    compatibilityDate: options.compatibilityDate,
    compatibilityFlags: options.compatibilityFlags,
    cf: false,
    handleRuntimeStdio: (stdout: Readable, stderr: Readable): void => relayOutput(stdout, stderr),
  })
  try {
    const cpu = await cpuClockOf(miniflare)
    const answer = await fetch(new URL('/health', await miniflare.ready))
    if (!answer.ok) throw new Error(`/health answered ${answer.status}`)
    await answer.text()
    return cpu()
  } finally {
    await miniflare.dispose()
  }
}
