import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { Readable } from 'node:stream'
import { build } from 'esbuild'
import { Miniflare, type WorkerOptions } from 'miniflare'
import { ROOT } from '../../cli/checkout.ts'
import { randomSecret } from '../../cli/files.ts'
import { type Bundle, productionBundle } from '../../cli/worker/bundle.ts'
import { known } from '../../compiler/mistake.ts'
import { push } from '../memory/rig.ts'
import { cpuClockOf } from '../workerd-cpu.ts'
import type { Address } from './connection.ts'

/** `direct` is a socket of the Worker's own. `entry` goes through Miniflare's entry Worker. */
export type Front = 'direct' | 'entry'

export interface RigOptions {
  readonly secrets: Readonly<Record<string, string>>
  readonly files: Readonly<Record<string, string>>
  /** More Workers, each with the name of its script in workers/. Each is an isolate of its own. */
  readonly others: Readonly<Record<string, string>>
}

/** The production bundle, as the Worker `ledge`, and other Workers in the same workerd. */
export interface Rig {
  readonly jwtSecret: string
  /** Milliseconds that the whole of workerd has spent on a CPU. */
  readonly cpu: () => number
  addressOf(worker: string, front: Front): Promise<Address>
  stop(): Promise<void>
}

export async function startRig({ secrets, files, others }: RigOptions): Promise<Rig> {
  const bundle = await productionBundle()
  const folder = await mkdtemp(join(tmpdir(), 'ledge-http-'))
  const [adminToken, jwtSecret] = [randomSecret(), randomSecret()]
  const bindings = {
    ...secrets,
    LEDGE_ADMIN_TOKEN: adminToken,
    LEDGE_JWT_SECRET: jwtSecret,
    // Every request is counted, and none is refused.
    LEDGE_RATE_LIMIT: '100000000',
  }
  const scripts = Object.entries({ ledge: undefined, ...others })
  const workers = await Promise.all(
    scripts.map(async ([name, script]) => ({
      ...(await workerOptions(bundle, script)),
      name,
      bindings,
      routes: [`${name}.test/*`],
      unsafeDirectSockets: [{ host: '127.0.0.1', port: 0 }],
    })),
  )
  const miniflare = new Miniflare({
    workers,
    host: '127.0.0.1',
    port: 0,
    cf: false,
    defaultPersistRoot: join(folder, 'state'),
    handleRuntimeStdio(stdout: Readable, stderr: Readable): void {
      stdout.resume()
      stderr.pipe(process.stderr)
    },
  })
  async function stop(): Promise<void> {
    await miniflare.dispose()
    await rm(folder, { recursive: true, force: true })
  }
  async function addressOf(worker: string, front: Front): Promise<Address> {
    const url = await (front === 'direct' ? miniflare.unsafeGetDirectURL(worker) : miniflare.ready)
    return { port: Number(url.port), host: `${worker}.test` }
  }
  try {
    const cpu = await cpuClockOf(miniflare)
    const { host } = await miniflare.ready
    await push({ files }, join(folder, 'models'), `http://bench:${adminToken}@${host}`)
    return { jwtSecret, cpu, addressOf, stop }
  } catch (error) {
    await stop()
    throw error
  }
}

/** A script that imports worker/index.ts gets the production bundle, and `ledge`'s storage. */
async function workerOptions(bundle: Bundle, script: string | undefined): Promise<WorkerOptions> {
  const { assets: _none, durableObjects = {}, ...options } = bundle.options
  const modulesRoot = bundle.folder
  const ledge = { type: 'ESModule', path: join(modulesRoot, bundle.scriptName) } as const
  if (script === undefined) return { ...options, durableObjects, modulesRoot, modules: [ledge] }

  const built = { path: `./${bundle.scriptName}`, external: true }
  const { outputFiles } = await build({
    entryPoints: [join(ROOT, 'bench/http/workers', script)],
    plugins: [
      {
        name: 'production-bundle',
        setup: (it) => it.onResolve({ filter: /\/worker\/index\.ts$/ }, () => built),
      },
    ],
    bundle: true,
    format: 'esm',
    write: false,
  })
  const contents = known(outputFiles[0]).text
  const main = { type: 'ESModule', path: join(modulesRoot, 'main.js'), contents } as const
  const objects = Object.entries(durableObjects).map(([name, object]) => [
    name,
    { ...Object(object), scriptName: 'ledge' },
  ])
  return {
    ...options,
    durableObjects: Object.fromEntries(objects),
    modulesRoot,
    modules: contents.includes(`"${built.path}"`) ? [main, ledge] : [main],
  }
}
