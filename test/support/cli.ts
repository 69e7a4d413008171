import { join } from 'node:path'
import { ROOT } from '../../cli/checkout.ts'
import { type Finished, type Running, start } from './process.ts'
import { type CallOptions, call, createProject } from './project.ts'

export interface CliOptions {
  /** Added to an environment with no `LEDGE_*` variables. */
  readonly env?: Readonly<Record<string, string>>
  /** The checkout by default. */
  readonly cwd?: string
}

/** The real CLI, through the launcher, as the leader of a process group of its own. */
export function startCli(args: readonly string[], options: CliOptions = {}): Running {
  const launcher = join(ROOT, 'cli/launcher/launch.mjs')
  const spawnOptions = { cwd: ROOT, detached: true, ...options }
  return start(process.execPath, [launcher, 'cli/main.ts', ...args], spawnOptions)
}

export function runCli(args: readonly string[], options?: CliOptions): Promise<Finished> {
  return startCli(args, options).finished
}

/**
 * `ledge dev`, on a free port unless `args` names one, once it is ready. Give it `--state`, and
 * `--warehouse` with a test database's `url` unless the embedded Postgres is what is being tested.
 */
export async function startDev(args: readonly string[], options: CliOptions = {}) {
  const running = startCli(['dev', '--port', '0', ...args], options)
  const [, origin, shownToken] = await new Promise<string[]>((resolve, reject) => {
    running.child.stdout.on('data', () => {
      const ready = /^Ready on (\S+)$.*^Admin token: (\S+)\n/ms.exec(running.output())
      if (ready) resolve(ready)
    })
    running.finished.then(({ output }) => reject(new Error(`ledge dev ended:\n${output}`)), reject)
  })
  const deployment = { origin, token: options.env?.LEDGE_ADMIN_TOKEN ?? shownToken }

  return {
    ...running,
    ...deployment,
    http: (path: string, options?: CallOptions) => call(deployment, path, options),
    project: (name: string) => createProject(deployment, name),
    /** Signals the CLI's own process alone, and waits for it to end. */
    stop(signal: NodeJS.Signals = 'SIGTERM'): Promise<Finished> {
      running.child.kill(signal)
      return running.finished
    },
  }
}
