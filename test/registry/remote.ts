import { randomSecret } from '../../cli/files.ts'
import { type Bundle, productionBundle } from '../../cli/worker/bundle.ts'
import { startWorkerd } from '../../cli/worker/workerd.ts'
import { type CallOptions, call } from '../support/project.ts'
import { scratchFolder } from '../support/scratch.ts'
import { checkout } from './checkout.ts'

export type Remote = Awaited<ReturnType<typeof startRemote>>
export type Project = Awaited<ReturnType<Remote['project']>>

/** A repository with no models compiles too, and each value of this setting is another version. */
export const settings = (seconds: number) => ({ 'ledge.json': `{ "cache_seconds": ${seconds} }` })

/** The Worker as a git remote, with projects that can be cloned and sent raw requests. */
export async function startRemote(secrets: Record<string, string> = {}, bundle?: Bundle) {
  const token = randomSecret()
  const options = {
    bundle: bundle ?? (await productionBundle()),
    secrets: { ...secrets, LEDGE_ADMIN_TOKEN: token },
    folder: scratchFolder(),
  }
  let workerd = await startWorkerd(options)
  const { origin, host, port } = new URL(workerd.origin)
  const http = (path: string, init?: CallOptions) => call({ origin, token }, path, init)
  let count = 0

  async function post(name: string, service: string, body: BodyInit, signal?: AbortSignal) {
    const response = await fetch(`${origin}/git/${name}.git/${service}`, {
      method: 'POST',
      headers: {
        authorization: `Bearer ${token}`,
        'content-type': `application/x-${service}-request`,
      },
      body,
      signal,
      duplex: 'half',
    })
    return { status: response.status, text: await response.text() }
  }

  /** An empty local repository whose `origin` is a project that does not exist yet. */
  async function project(name = `project${++count}`) {
    const url = `http://git:${token}@${host}/git/${name}.git`
    const local = checkout()
    await local.git('init', '-b', 'main')
    await local.git('remote', 'add', 'origin', url)
    const api = (path: string, init?: CallOptions) => http(`/v1/projects/${name}${path}`, init)
    return {
      ...local,
      name,
      url,
      api,
      /** By branch; undefined while the project is unknown. */
      async environments() {
        const { environments } = (await api('/environments')).json
        return environments && Object.fromEntries(environments.map((item) => [item.ref, item]))
      },
      async clone(...flags: string[]) {
        const copy = checkout()
        await copy.git('clone', ...flags, url, '.')
        return copy
      },
      post: (service: string, body: BodyInit, signal?: AbortSignal) =>
        post(name, service, body, signal),
    }
  }

  return {
    http,
    post,
    project,
    /** A project with one commit on `main`. */
    async deployed(message?: string) {
      const made = await project()
      const head = await made.commit(settings(1), message)
      await made.git('push', 'origin', 'main')
      return { project: made, head }
    },
    names: async () => (await http('/v1/projects')).json.projects.map(({ name }) => name),
    /** Stopping workerd is a SIGKILL. `changed` secrets hold until the next crash. */
    async crash(changed: Record<string, string> = {}) {
      await workerd.stop()
      const secrets = { ...options.secrets, ...changed }
      workerd = await startWorkerd({ ...options, secrets, port: Number(port) })
    },
    stop: () => workerd.stop(),
  }
}
