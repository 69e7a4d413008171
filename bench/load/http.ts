import { Agent, type IncomingHttpHeaders, request } from 'node:http'
import { text } from 'node:stream/consumers'

export const PROJECT: string = 'load'

const PATIENCE_MS: number = 30_000
const agent: Agent = new Agent({ keepAlive: true })

export interface Sender {
  readonly origin: string
  readonly token: string
}

export interface Reply {
  readonly status: number
  readonly headers: IncomingHttpHeaders
  readonly text: string
}

/** Calls one of the project's routes. It takes less of the machine than `fetch` would. */
export function send(sender: Sender, route: string, body?: string): Promise<Reply> {
  const { origin, token } = sender
  const options = {
    agent,
    method: body === undefined ? 'GET' : 'POST',
    headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
    signal: AbortSignal.timeout(PATIENCE_MS),
  }
  return new Promise((resolve, reject) => {
    let isAnswered = false
    const sent = request(`${origin}/v1/projects/${PROJECT}/${route}`, options, (response) => {
      isAnswered = true
      const { statusCode: status = 0, headers } = response
      resolve(text(response).then((read) => ({ status, headers, text: read })))
    })
    sent.on('error', (error: NodeJS.ErrnoException) => {
      // workerd closes a connection that has idled for 5 s, and a request can cross that.
      const crossed = sent.reusedSocket && !isAnswered && error.code === 'ECONNRESET'
      if (crossed) resolve(send(sender, route, body))
      else reject(error)
    })
    sent.end(body)
  })
}
