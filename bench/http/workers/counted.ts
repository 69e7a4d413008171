// The production Worker, which answers with a list of its trips out of the isolate.
//
// Each trip is held back until the request can get no further, and then the newest is let go. So
// the trips that are still held when the answer is ready are those that it did not wait for.
import type { Env } from '../../../worker/env.ts'
import worker from '../../../worker/index.ts'

/** Every body is in memory, so a request that is not held has run on by the time a timer rings. */
const SETTLE_MS: number = 5

let now: number
let held: { kind: string; release(): void }[] = []
let underWay: number = 0
Date.now = () => now

async function trip<T>(kind: string, make: () => Promise<T>): Promise<T> {
  await new Promise<void>((release) => held.push({ kind, release }))
  try {
    return await make()
  } finally {
    underWay--
  }
}

async function inMemory(response: Response | undefined): Promise<Response | undefined> {
  return response && new Response(await response.arrayBuffer(), response)
}

async function objectInMemory(object: R2ObjectBody | null): Promise<unknown> {
  return object?.body ? new Response(await object.arrayBuffer()) : object
}

/** Every method of `target` is a trip. */
function counted(
  kind: (method: string) => string,
  target: object,
  finish: (result: never) => unknown = (result) => result,
): object {
  const method =
    (name: string): ((...args: unknown[]) => Promise<unknown>) =>
    (...args: unknown[]): Promise<unknown> =>
      trip(kind(name), async () =>
        finish((await Reflect.apply(Reflect.get(target, name), target, args)) as never),
      )
  return new Proxy({}, { get: (_, name: string) => (name === 'then' ? undefined : method(name)) })
}

function cacheTrip(method: string): string {
  return method === 'match' ? 'Cache API read' : 'Cache API write'
}

const realFetch: typeof fetch = fetch
const realCaches: CacheStorage = caches
Object.assign(globalThis, {
  fetch: (url: string, init?: RequestInit) =>
    trip(init?.method === 'POST' ? 'warehouse' : 'key set', async () =>
      inMemory(await realFetch(url, init)),
    ),
  caches: {
    open: async (name: string) => counted(cacheTrip, await realCaches.open(name), inMemory),
  },
})

function countedBinding(binding: string | DurableObjectNamespace | R2Bucket): unknown {
  if (typeof binding === 'string') return binding
  if ('getByName' in binding) {
    return { getByName: (name: string) => counted(() => 'Durable Object', binding.getByName(name)) }
  }
  return counted(() => 'R2', binding, objectInMemory)
}

/** Lets trips go until `work` has ended, and names them. */
async function tripsUntil(work: Promise<unknown>): Promise<string[]> {
  let hasEnded = false
  const end = (): void => {
    hasEnded = true
  }
  work.then(end, end)
  const kinds: string[] = []
  for (;;) {
    const wasIdle = underWay === 0
    await scheduler.wait(SETTLE_MS)
    if (hasEnded) return kinds
    const newest = wasIdle ? held.pop() : undefined
    if (newest === undefined) continue
    kinds.push(newest.kind)
    underWay++
    newest.release()
  }
}

export default {
  async fetch(request: Request, env: Env): Promise<Response> {
    now = Number(request.headers.get('Clock'))
    held = []
    const work: Promise<unknown>[] = []
    const bindings = Object.entries(env).map(([name, it]) => [name, countedBinding(it)])
    const answering = worker.fetch(
      new Request(request, { body: await request.text() }),
      Object.fromEntries(bindings),
      { waitUntil: (promise) => void work.push(promise) } as ExecutionContext,
    )
    const waited = await tripsUntil(Promise.resolve(answering))
    const background = await tripsUntil(Promise.all(work))
    const response = await answering
    const cache = response.headers.get('Cache-Status')
    const trips = { waited, background: [...background, ...held.map(({ kind }) => kind)].sort() }
    return Response.json({ ...trips, cache, answer: await response.text() })
  },
}
