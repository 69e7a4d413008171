import { randomSecret } from '../../cli/files.ts'
import { mintToken } from '../../cli/token.ts'
import { productionBundle } from '../../cli/worker/bundle.ts'
import { startWorkerd } from '../../cli/worker/workerd.ts'
import { type CallOptions, call, createProject } from './project.ts'
import { scratchFolder } from './scratch.ts'

export type TestWorker = Awaited<ReturnType<typeof startWorker>>

/**
 * The production bundle in workerd. Start one for a file and stop it in `afterAll`.
 * `secrets` is usually a test database's `env`; `LEDGE_ADMIN_TOKEN: undefined` leaves that unset.
 */
export async function startWorker(secrets: Readonly<Record<string, string | undefined>> = {}) {
  const all = { LEDGE_ADMIN_TOKEN: randomSecret(), LEDGE_JWT_SECRET: randomSecret(), ...secrets }
  const log: string[] = []
  const options = {
    onLog: (line: string) => log.push(line),
    bundle: await productionBundle(),
    secrets: Object.fromEntries(Object.entries(all).filter(([, value]) => value !== undefined)),
    folder: scratchFolder(),
  }
  let workerd = await startWorkerd(options)
  const deployment = { origin: workerd.origin, token: all.LEDGE_ADMIN_TOKEN ?? '' }

  return {
    ...deployment,
    http: (path: string, options?: CallOptions) => call(deployment, path, options),
    /** A token with these claims, such as `{ attributes: { tenant: 7 } }`, good for an hour. */
    jwt: (claims: object = {}) => mintToken(all.LEDGE_JWT_SECRET ?? '', claims),
    project: (name: string) => createProject(deployment, name),
    /** Every line that the Worker has logged. A request's may come a moment after its answer. */
    log,
    /** For reaching R2 or a Durable Object from outside. */
    miniflare: () => workerd.miniflare,
    /** Ends workerd with SIGKILL, and starts it again on the same port and data. */
    async restart(): Promise<void> {
      await workerd.stop()
      workerd = await startWorkerd({ ...options, port: Number(new URL(deployment.origin).port) })
    },
    stop: () => workerd.stop(),
  }
}
