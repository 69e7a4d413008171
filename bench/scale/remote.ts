import assert from 'node:assert/strict'
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { randomSecret } from '../../cli/files.ts'
import { productionBundle } from '../../cli/worker/bundle.ts'
import { startWorkerd, type Workerd } from '../../cli/worker/workerd.ts'
import { Checkout, gitUrl } from '../git.ts'
import type { Stage } from '../stage.ts'

/** The production bundle in workerd, on the stage's warehouse. */
export interface Remote extends Workerd {
  /** The admin's. */
  readonly token: string
  /** Signs JWTs. */
  readonly secret: string
  /** Holds workerd's data in `state`, and is removed by `stop`. */
  readonly folder: string
  /** Starts workerd again on the same port and data, with nothing in memory. */
  restart(): Promise<void>
  checkout(project: string): Checkout
  /** Commits the files over those pushed before, pushes them, and gives the version's id. */
  push(project: string, files: Readonly<Record<string, string>>): Promise<string>
  /** Asks as the admin, and fails unless it is answered. */
  query(project: string, body: object, ref?: string): Promise<Response>
}

/** `inspect` opens the inspector, for heaps and profiles. */
export async function startRemote(stage: Stage, inspect: boolean = false): Promise<Remote> {
  const folder = await mkdtemp(join(tmpdir(), 'ledge-bench-'))
  const [token, secret] = [randomSecret(), randomSecret()]
  const bundle = await productionBundle()
  const inspector = inspect ? { inspectorPort: 0, unsafeInspectorProxy: true } : {}
  const options = {
    bundle: { ...bundle, options: { ...bundle.options, ...inspector } },
    secrets: { ...stage.env, LEDGE_ADMIN_TOKEN: token, LEDGE_JWT_SECRET: secret },
    folder: join(folder, 'state'),
  }
  let workerd = await startWorkerd(options)
  const checkout = (project: string): Checkout =>
    new Checkout(join(folder, 'checkouts', project), gitUrl(workerd.origin, token, project))
  return {
    origin: workerd.origin,
    get miniflare(): Workerd['miniflare'] {
      return workerd.miniflare
    },
    token,
    secret,
    folder,
    checkout,
    async restart(): Promise<void> {
      await workerd.stop()
      workerd = await startWorkerd({ ...options, port: Number(new URL(workerd.origin).port) })
    },
    async push(project: string, files: Readonly<Record<string, string>>): Promise<string> {
      await checkout(project).commit(files)
      return checkout(project).push()
    },
    async query(project: string, body: object, ref?: string): Promise<Response> {
      const path = `/v1/projects/${project}/query${ref ? `?ref=${ref}` : ''}`
      const response = await fetch(workerd.origin + path, {
        method: 'POST',
        headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
        body: JSON.stringify(body),
      })
      if (!response.ok) assert.fail(await response.text())
      return response
    },
    async stop(): Promise<void> {
      await workerd.stop()
      await rm(folder, { recursive: true, force: true })
    },
  }
}
