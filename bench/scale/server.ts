import assert from 'node:assert/strict'
import { mkdtemp } from 'node:fs/promises'
import { join } from 'node:path'
import { productionBundle } from '../../cli/worker/bundle.ts'
import { startWorkerd, type Workerd } from '../../cli/worker/workerd.ts'
import type { Stage } from '../stage.ts'
import type { Endpoint } from './asking.ts'
import type { Remote } from './remote.ts'

export type Server = Workerd & Endpoint

/**
 * A new workerd on the remote's stored state, with an empty Cache API. It has no binding to the
 * object that compiles, so a query that called that object would fail.
 */
export async function startServer(stage: Stage, { folder, token }: Remote): Promise<Server> {
  const bundle = await productionBundle()
  const { REGISTRY: registry, ...durableObjects } = bundle.options.durableObjects ?? {}
  assert(registry, 'the Worker has no binding called REGISTRY')
  const shared = {
    durableObjectsPersist: join(folder, 'state', 'do'),
    r2Persist: join(folder, 'state', 'r2'),
  }
  const workerd = await startWorkerd({
    bundle: { ...bundle, options: { ...bundle.options, ...shared, durableObjects } },
    secrets: { ...stage.env, LEDGE_ADMIN_TOKEN: token },
    // Its own, since starting clears the Cache API's files, which the remote has open.
    folder: await mkdtemp(join(folder, 'server-')),
  })
  return { ...workerd, token }
}
