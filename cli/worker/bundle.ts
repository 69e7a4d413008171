import { execFile } from 'node:child_process'
import { existsSync } from 'node:fs'
import { mkdir, readFile } from 'node:fs/promises'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { promisify } from 'node:util'
import type { Unstable_MiniflareWorkerOptions } from 'wrangler'
import { IS_INSTALLED, PREBUILT, ROOT } from '../checkout.ts'
import { explorerFolder } from '../explorer/build.mjs'
import { Failure, messageOf } from '../failure.ts'
import { publishBuild } from '../launcher/build.mjs'
import { fingerprint } from '../launcher/fingerprint.mjs'
import { acquireLock } from '../lock.ts'

/** What `wrangler.toml` says, kept beside the script since wrangler is slow to load. */
export interface Configuration {
  readonly name: string
  readonly scriptName: string
  readonly crons: readonly string[]
  readonly options: Unstable_MiniflareWorkerOptions['workerOptions']
}

/** The Worker as `wrangler deploy` would upload it. */
export interface Bundle extends Configuration {
  /** A hash of the sources. */
  readonly id: string
  readonly folder: string
  /** The explorer's static files. */
  readonly assets: string
}

const CONFIGURATION_WRITER: string = 'cli/worker/write-configuration.mjs'
export const CONFIGURATION_FILE: string = 'configuration.json'

const INPUTS: readonly string[] = [
  'wrangler.toml',
  CONFIGURATION_WRITER,
  'compiler',
  'registry',
  'warehouse',
  'worker',
]

/** Builds only if the sources have changed, and once however many processes ask. */
export async function productionBundle(onBuild: () => void = () => {}): Promise<Bundle> {
  if (IS_INSTALLED) return readBundle(join(PREBUILT, 'worker'), join(PREBUILT, 'explorer'))
  const id = fingerprint(ROOT, INPUTS)
  const folder = join(ROOT, 'dist', 'worker', id)
  if (!existsSync(folder)) {
    onBuild()
    await mkdir(join(ROOT, 'dist'), { recursive: true })
    const attempt = await acquireLock(join(ROOT, 'dist', 'worker.lock'), 'build', () => 120_000)
    try {
      if (!existsSync(folder)) await publishBuild(folder, build)
    } finally {
      if ('lock' in attempt) await attempt.lock.release()
    }
  }
  return { ...(await readBundle(folder, await explorerFolder(ROOT))), id }
}

async function readBundle(folder: string, assets: string): Promise<Bundle> {
  return { folder, assets, ...JSON.parse(await readFile(join(folder, CONFIGURATION_FILE), 'utf8')) }
}

async function build(folder: string): Promise<void> {
  const env = {
    ...process.env,
    // Both would reach for the network: the banner checks for a newer release.
    WRANGLER_SEND_METRICS: 'false',
    WRANGLER_HIDE_BANNER: 'true',
    WRANGLER_LOG_PATH: join(folder, 'wrangler.log'),
  }
  const node = (...args: string[]): Promise<unknown> =>
    promisify(execFile)(process.execPath, args, { cwd: ROOT, env })
  const wrangler = createRequire(import.meta.url).resolve('wrangler')
  const outcomes = await Promise.allSettled([
    node(wrangler, 'deploy', '--dry-run', '--outdir', folder),
    node(CONFIGURATION_WRITER, join(folder, CONFIGURATION_FILE)),
  ])
  const failed = outcomes.find((outcome) => outcome.status === 'rejected')
  if (failed) throw new Failure(`the Worker does not build: ${messageOf(failed.reason)}`)
}
