import { createServer } from 'node:http'
import { closeServer, LOOPBACK, listen } from '../../cli/loopback.ts'

export type Turnstile = Awaited<ReturnType<typeof startTurnstile>>

/** Stands before the gateway, counts the trips that pass, and can hold an answer back. */
export async function startTurnstile(gateway: string) {
  const bodies: string[] = []
  const holds = new Map<string, { arrive: () => void; released: Promise<void> }>()
  const server = createServer(async (request, response) => {
    const body = Buffer.concat(await request.toArray()).toString()
    bodies.push(body)
    const headers = Object.entries(request.headers).filter(([name]) => name.startsWith('neon-'))
    const reply = await fetch(gateway, { method: 'POST', body, headers: headers as string[][] })
    const text = await reply.text()
    const [mark = '', hold] = [...holds].find(([mark]) => body.includes(mark)) ?? []
    holds.delete(mark)
    hold?.arrive()
    await hold?.released
    response.writeHead(reply.status, { 'content-type': 'application/json' }).end(text)
  })
  const port = await listen(server)

  return {
    endpoint: `http://${LOOPBACK}:${port}/sql`,
    trips: (mark: string) => bodies.filter((body) => body.includes(mark)).length,
    /** The next statement with this text runs at once, and its answer waits for `release`. */
    hold(mark: string) {
      let release = () => {}
      const released = new Promise<void>((resolve) => {
        release = resolve
      })
      const arrived = new Promise<void>((arrive) => holds.set(mark, { arrive, released }))
      return { arrived, release }
    },
    stop: () => closeServer(server),
  }
}
