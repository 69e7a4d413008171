import { setTimeout as sleep } from 'node:timers/promises'
import { fetch, type Miniflare } from 'miniflare'
import { known } from '../../compiler/mistake.ts'
import type { Place } from './places.ts'

/** Miniflare's proxy throws if it is spoken to before it has reached workerd, and gives no sign of that. */
const PROXY_START_MS: number = 1500

export interface Inspector {
  /** Megabytes that are still in use after a full collection: V8's heap, and buffers outside it. */
  liveHeap(): Promise<number>
  /** The same with no collection first, so that garbage is counted. */
  usedHeap(): Promise<number>
  /** Stops the isolate whenever it reaches this place in its script, for as long as `action` takes. */
  stopAt(place: Place, action: () => Promise<unknown>): Promise<void>
}

interface Reply {
  readonly result: { readonly objectId: string }
  readonly locations: readonly Place[]
  readonly usedSize: number
  readonly backingStorageSize?: number
}

interface Message {
  readonly id?: number
  readonly method?: string
  readonly result: Reply
  readonly error?: { readonly message: string }
  readonly params: {
    readonly callFrames: readonly { readonly location: Place }[]
    readonly context: { readonly id: number }
  }
}

/** Speaks the DevTools protocol to one Worker's isolate. The socket closes with workerd. */
export async function inspect(miniflare: Miniflare, worker: string): Promise<Inspector> {
  const { host } = await miniflare.getInspectorURL()
  const response = await fetch(`http://${host}/${worker}`, { headers: { Upgrade: 'websocket' } })
  const socket = known(response.webSocket ?? undefined)
  const waiting = new Map<number | undefined, (message: Message) => void>()
  const actions = new Map<string, () => Promise<unknown>>()
  let contextId: number | undefined

  async function send(method: string, params: object = {}): Promise<Reply> {
    const id = waiting.size + 1
    const { error, result } = await new Promise<Message>((resolve) => {
      waiting.set(id, resolve)
      socket.send(JSON.stringify({ id, method, params }))
    })
    if (error !== undefined) throw new Error(`${method}: ${error.message}`)
    return result
  }

  socket.addEventListener('message', async ({ data }) => {
    const message: Message = JSON.parse(String(data))
    waiting.get(message.id)?.(message)
    if (message.method === 'Runtime.executionContextCreated') contextId = message.params.context.id
    if (message.method !== 'Debugger.paused') return
    // By place, since workerd reports the wrong `hitBreakpoints`.
    await actions.get(keyOf(known(message.params.callFrames[0]).location))?.()
    await send('Debugger.resume')
  })
  socket.accept()
  await sleep(PROXY_START_MS)
  await send('Runtime.enable')
  await send('Debugger.enable')
  const { result } = await send('Runtime.evaluate', { expression: '({})', contextId })

  async function usedHeap(): Promise<number> {
    const { usedSize, backingStorageSize = 0 } = await send('Runtime.getHeapUsage')
    return (usedSize + backingStorageSize) / 1e6
  }

  return {
    usedHeap,
    async liveHeap(): Promise<number> {
      // This collects garbage first. `HeapProfiler.collectGarbage` waits for the isolate to go idle.
      await send('Runtime.queryObjects', { prototypeObjectId: result.objectId })
      return usedHeap()
    },
    async stopAt(place: Place, action: () => Promise<unknown>): Promise<void> {
      const breakpoint = { urlRegex: 'index\\.js$', ...place }
      const { locations } = await send('Debugger.setBreakpointByUrl', breakpoint)
      actions.set(keyOf(known(locations[0])), action)
    },
  }
}

function keyOf({ lineNumber, columnNumber }: Place): string {
  return `${lineNumber}:${columnNumber}`
}
