import { execFile } from 'node:child_process'
import { mkdir, readFile, writeFile } from 'node:fs/promises'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { promisify } from 'node:util'
import type { Bundle } from '../../cli/worker/bundle.ts'

interface Profile {
  readonly nodes: readonly { id: number; callFrame: { functionName: string } }[]
  readonly samples: readonly number[]
  /** Microseconds. */
  readonly timeDeltas: readonly number[]
}

/** Milliseconds. */
export interface Startup {
  readonly whole: number
  /** Without the samples in which the isolate was idle. */
  readonly active: number
}

/** Packs `script` for upload in `folder`, and gives a function that runs `wrangler check startup`. */
export async function startupCheck(
  folder: string,
  script: string,
  { options }: Bundle,
): Promise<() => Promise<Startup>> {
  const configuration = {
    name: 'startup',
    main: 'index.js',
    no_bundle: true,
    compatibility_date: options.compatibilityDate,
    compatibility_flags: options.compatibilityFlags,
  }
  await mkdir(folder)
  await writeFile(join(folder, 'index.js'), script)
  await writeFile(join(folder, 'wrangler.json'), JSON.stringify(configuration))
  await wrangler(folder, 'deploy', '--dry-run', '--outfile', 'upload')
  return async () => {
    await wrangler(folder, 'check', 'startup', '--worker', 'upload', '--outfile', 'profile')
    return startupOf(JSON.parse(await readFile(join(folder, 'profile'), 'utf8')))
  }
}

function startupOf({ nodes, samples, timeDeltas }: Profile): Startup {
  const idle = nodes.find(({ callFrame }) => callFrame.functionName === '(idle)')?.id
  const total = (deltas: readonly number[]): number => deltas.reduce((a, b) => a + b, 0) / 1000
  return {
    whole: total(timeDeltas),
    active: total(timeDeltas.filter((_, index) => samples[index] !== idle)),
  }
}

async function wrangler(cwd: string, ...args: string[]): Promise<void> {
  // Wrangler's own Miniflare would otherwise download a sample `request.cf`.
  const offline = {
    WRANGLER_SEND_METRICS: 'false',
    WRANGLER_HIDE_BANNER: 'true',
    CLOUDFLARE_CF_FETCH_ENABLED: 'false',
  }
  const program = createRequire(import.meta.url).resolve('wrangler')
  const env = { ...process.env, ...offline }
  await promisify(execFile)(process.execPath, [program, ...args], { cwd, env })
}
