import { expect, vi } from 'vitest'
import { type Finished, run } from './process.ts'
import { type Files, scratchFolder, writeFiles } from './scratch.ts'

/** A running Ledge, whether started by `startWorker` or by `startDev`. */
export interface Deployment {
  readonly origin: string
  readonly token: string
}

export interface CallOptions {
  /** Sent as it is if a string, else as JSON. With a body the method defaults to POST. */
  readonly body?: unknown
  readonly method?: string
  /** The admin token by default; null for none. */
  readonly token?: string | null
  readonly headers?: Readonly<Record<string, string>>
}

export async function call(deployment: Deployment, path: string, options: CallOptions = {}) {
  const { body, method = body === undefined ? 'GET' : 'POST', token = deployment.token } = options
  const response = await fetch(deployment.origin + path, {
    method,
    body: body === undefined || typeof body === 'string' ? body : JSON.stringify(body),
    headers: {
      ...(body !== undefined && { 'content-type': 'application/json' }),
      ...(token !== null && { authorization: `Bearer ${token}` }),
      ...options.headers,
    },
  })
  const text = await response.text()
  const isJson = text !== '' && /json/.test(response.headers.get('content-type') ?? '')
  const json = isJson ? JSON.parse(text) : undefined
  return { status: response.status, headers: response.headers, text, json }
}

export type TestProject = Awaited<ReturnType<typeof createProject>>

/** An empty repository, worked with stock `git`, whose remote is the project `name`. */
export async function createProject(deployment: Deployment, name: string) {
  const folder = scratchFolder()
  const identity = ['-c', 'user.name=Test', '-c', 'user.email=test@example.com']
  const git = (...args: string[]) => run('git', [...identity, ...args], { cwd: folder })

  function remote(token = deployment.token): string {
    const url = new URL(`/git/${name}.git`, deployment.origin)
    return Object.assign(url, { username: 'test', password: encodeURIComponent(token) }).href
  }

  function api(path: string, options?: CallOptions) {
    return call(deployment, `/v1/projects/${name}${path}`, options)
  }

  /** Writes the files, commits them and gives the commit's id. */
  async function commit(files: Files, message = 'Change the models'): Promise<string> {
    writeFiles(folder, files)
    succeeded(await git('add', '--all'))
    succeeded(await git('commit', '--allow-empty', '--message', message))
    return succeeded(await git('rev-parse', 'HEAD')).stdout.trim()
  }

  const pushHead = (branch: string) => git('push', remote(), `HEAD:refs/heads/${branch}`)

  /** Commits and pushes. A rejection is an answer, not an exception. */
  async function push(files: Files, branch = 'main'): Promise<Finished> {
    await commit(files)
    return pushHead(branch)
  }

  /** Commits, pushes, and waits until the branch serves that commit. Gives the version. */
  async function deploy(files: Files, branch = 'main'): Promise<string> {
    const id = await commit(files)
    succeeded(await pushHead(branch))
    return vi.waitFor(async () => {
      const { environments } = (await api('/environments')).json
      const live = environments.find(({ ref }) => ref === branch)
      expect(live.commit).toBe(id)
      const catalog = await api(`/catalog?ref=${encodeURIComponent(branch)}`)
      expect(catalog.json.version).toBe(live.version)
      return live.version
    }, 5_000)
  }

  function query(body: unknown, { ref, ...options }: CallOptions & { ref?: string } = {}) {
    return api(ref ? `/query?ref=${encodeURIComponent(ref)}` : '/query', { body, ...options })
  }

  succeeded(await git('init', '--initial-branch=main'))
  return { name, folder, git, remote, api, commit, push, deploy, query }
}

function succeeded(finished: Finished): Finished {
  if (!finished.ok) throw new Error(`git failed:\n${finished.output}`)
  return finished
}
