import { rm } from 'node:fs/promises'
import { join } from 'node:path'
import type { Readable } from 'node:stream'
import { Miniflare } from 'miniflare'
import { LOOPBACK } from '../loopback.ts'
import type { Bundle } from './bundle.ts'
import { relayOutput } from './output.ts'
import { frameTranslator } from './source-map.ts'

export interface WorkerdOptions {
  readonly bundle: Bundle
  readonly secrets: Readonly<Record<string, string>>
  /** Where Durable Objects and R2 keep their data. */
  readonly folder: string
  /** A free one if absent. */
  readonly port?: number
  /** Hears every line that the Worker logs. Those of requests are not printed. */
  readonly onLog?: (line: string) => void
}

export interface Workerd {
  /** Such as `http://127.0.0.1:8787`. */
  readonly origin: string
  /** For reaching the bindings from outside the Worker. */
  readonly miniflare: Miniflare
  stop(): Promise<void>
}

/** Miniflare's router for assets drops cron events, and costs a hop that the platform's does not. */
const PAST_THE_ASSETS: string[] = ['*/cdn-cgi/*', '*/v1/*', '*/git/*', '*/health']

/** Runs the bundle with the bindings of `wrangler.toml`. */
export async function startWorkerd(options: WorkerdOptions): Promise<Workerd> {
  const { bundle, secrets, folder, port = 0, onLog } = options
  const relay = (stdout: Readable, stderr: Readable): void =>
    relayOutput(stdout, stderr, onLog, frameTranslator(bundle))
  // Miniflare keeps an expired answer on disk until it is asked for again.
  await rm(join(folder, 'cache'), { recursive: true, force: true })
  const miniflare = withoutNewSignalHandlers(
    () =>
      new Miniflare({
        ...bundle.options,
        assets: { ...bundle.options.assets, directory: bundle.assets },
        routes: PAST_THE_ASSETS,
        name: bundle.name,
        modulesRoot: bundle.folder,
        modules: [{ type: 'ESModule', path: join(bundle.folder, bundle.scriptName) }],
        bindings: { ...bundle.options.bindings, ...secrets },
        host: LOOPBACK,
        port,
        defaultPersistRoot: folder,
        // Otherwise it downloads a sample `request.cf`.
        cf: false,
        unsafeTriggerHandlers: true,
        handleRuntimeStdio: relay,
      }),
  )
  try {
    const { origin } = await miniflare.ready
    return { origin, miniflare, stop: () => miniflare.dispose() }
  } catch (error) {
    await miniflare.dispose().catch(() => {})
    throw error
  }
}

/** Miniflare's handlers exit at once, which would leave no time to stop anything else. */
function withoutNewSignalHandlers<T>(create: () => T): T {
  const signals = ['SIGINT', 'SIGTERM'] as const
  const before = new Set(signals.flatMap((signal) => process.listeners(signal)))
  const created = create()
  for (const signal of signals) {
    for (const handler of process.listeners(signal)) {
      if (!before.has(handler)) process.off(signal, handler)
    }
  }
  return created
}
