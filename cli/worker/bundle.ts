import { execFile } from 'node:child_process'
import { existsSync } from 'node:fs'
import { mkdir, readFile, writeFile } from 'node:fs/promises'
import { createRequire } from 'node:module'
import { join, parse } from 'node:path'
import { promisify } from 'node:util'
import type { Unstable_MiniflareWorkerOptions } from 'wrangler'
import { ROOT } from '../checkout.ts'
import { Failure, messageOf } from '../failure.ts'
import { publishBuild } from '../launcher/build.mjs'
import { fingerprint } from '../launcher/fingerprint.mjs'
import { acquireLock } from '../lock.ts'

/** What `wrangler.toml` says, kept beside the script since wrangler is slow to load. */
interface Configuration {
  readonly name: string
  readonly scriptName: string
  readonly crons: readonly string[]
  readonly options: Unstable_MiniflareWorkerOptions['workerOptions']
}

/** The Worker as `wrangler deploy` would upload it. */
export interface Bundle extends Configuration {
  /** Its last part is a hash of the sources. */
  readonly folder: string
}

const INPUTS: readonly string[] = [
  'wrangler.toml',
  'cli/worker/bundle.ts',
  'compiler',
  'registry',
  'warehouse',
  'worker',
]

/** Builds only if the sources have changed, and once however many processes ask. */
export async function productionBundle(onBuild: () => void = () => {}): Promise<Bundle> {
  const folder = join(ROOT, 'dist', 'worker', fingerprint(ROOT, INPUTS))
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
  return { folder, ...JSON.parse(await readFile(join(folder, 'configuration.json'), 'utf8')) }
}

async function build(folder: string): Promise<void> {
  const [configuration] = await Promise.all([readConfiguration(), runWrangler(folder)])
  await writeFile(join(folder, 'configuration.json'), JSON.stringify(configuration))
}

async function runWrangler(folder: string): Promise<void> {
  const wrangler = createRequire(import.meta.url).resolve('wrangler')
  const env = {
    ...process.env,
    // Both would reach for the network: the banner checks for a newer release.
    WRANGLER_SEND_METRICS: 'false',
    WRANGLER_HIDE_BANNER: 'true',
    WRANGLER_LOG_PATH: join(folder, 'wrangler.log'),
  }
  const args = [wrangler, 'deploy', '--dry-run', '--outdir', folder]
  await promisify(execFile)(process.execPath, args, { cwd: ROOT, env }).catch((error: unknown) => {
    throw new Failure(`the Worker does not build: ${messageOf(error)}`)
  })
}

async function readConfiguration(): Promise<Configuration> {
  const wrangler = await import('wrangler')
  const config = wrangler.unstable_readConfig({ config: join(ROOT, 'wrangler.toml') })
  const { workerOptions, main } = wrangler.unstable_getMiniflareWorkerOptions(config)
  return {
    name: config.name ?? 'ledge',
    scriptName: `${parse(main ?? 'index').name}.js`,
    crons: config.triggers.crons ?? [],
    // Wrangler adds the secrets in `.dev.vars` to the bindings, and they must not be stored.
    options: { ...workerOptions, bindings: config.vars },
  }
}
