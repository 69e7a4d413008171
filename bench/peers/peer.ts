import { once } from 'node:events'
import { join } from 'node:path'
import { Worker } from 'node:worker_threads'
import { ROOT } from '../../cli/checkout.ts'
import { installIfNeeded } from '../../cli/launcher/install.mjs'

const FOLDER: string = join(ROOT, 'bench', 'peers')

export interface PeerSql {
  readonly sql: string
  readonly params: readonly (string | null)[]
}

/** Another semantic layer, in a thread of its own. It takes one call at a time. */
export interface Peer<Model, Query> {
  /** Compiles a model from nothing, and gives the number of its cubes or sources. */
  load(model: Model): Promise<number>
  /** Writes the query's SQL `times` times over, so that the message's own cost is lost in them. */
  sql(query: Query, times?: number): Promise<PeerSql>
  stop(): Promise<unknown>
}

export type Cube = Peer<Readonly<Record<string, string>>, object>
export type StockMalloy = Peer<{ readonly text: string; readonly url: string }, string>

export async function startCube(): Promise<Cube> {
  await installIfNeeded(FOLDER)
  return startPeer('cube.mjs')
}

export function startStockMalloy(): StockMalloy {
  return startPeer('malloy.mjs')
}

function startPeer<Model, Query>(script: string): Peer<Model, Query> {
  const thread = new Worker(join(FOLDER, script), {
    resourceLimits: { maxOldGenerationSizeMb: 4096 },
  })
  async function call<T>(method: string, argument: unknown, times: number = 1): Promise<T> {
    thread.postMessage({ method, argument, times })
    const [{ value, error }] = await once(thread, 'message')
    if (error !== undefined) throw new Error(`${script}: ${error}`)
    return value
  }
  return {
    load: (model) => call('load', model),
    sql: (query, times) => call('sql', query, times),
    stop: () => thread.terminate(),
  }
}
