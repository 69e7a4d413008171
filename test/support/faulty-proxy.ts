import { createServer, type ServerResponse } from 'node:http'
import { buffer } from 'node:stream/consumers'
import { closeServer, listen } from '../../cli/loopback.ts'

/** Answers one request. `truth` asks the gateway. */
export type Fault = (response: ServerResponse, truth: () => Promise<Buffer>) => unknown

export const reply =
  (status: number, body: object | string, headers = {}): Fault =>
  (response) =>
    response.writeHead(status, headers).end(typeof body === 'string' ? body : JSON.stringify(body))

export const reset: Fault = (response) => response.destroy()
export const silence: Fault = () => {}

/** Sends the first half of the true reply, and then does `then`. */
export const halfway =
  (then: (response: ServerResponse) => unknown): Fault =>
  async (response, truth) => {
    const body = await truth()
    response.write(body.subarray(0, body.length >> 1), () => then(response))
  }

/** Stands on loopback before the gateway. Each request meets the next fault, while there is one. */
export async function startFaultyProxy(gateway: string) {
  let faults: Fault[] = []
  let attempts = 0
  const server = createServer(async (request, response) => {
    attempts++
    const fault = faults.shift()
    const body = await buffer(request)
    const headers = Object.entries(request.headers).filter(([name]) => name.startsWith('neon-'))
    async function truth() {
      const answer = await fetch(gateway, { method: 'POST', headers, body })
      response.statusCode = answer.status
      return Buffer.from(await answer.arrayBuffer())
    }
    if (fault === undefined) response.end(await truth())
    else await fault(response, truth)
  })
  return {
    endpoint: `http://127.0.0.1:${await listen(server)}/sql`,
    /** Also sets the count back to 0. */
    plan(...next: Fault[]) {
      faults = next
      attempts = 0
    },
    attempts: () => attempts,
    stop: () => closeServer(server),
  }
}
