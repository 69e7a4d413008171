import { createServer, type IncomingMessage, type ServerResponse } from 'node:http'
import pg from 'pg'
import { createWebSocketStream, WebSocketServer } from 'ws'
import { messageOf } from '../failure.ts'
import { closeServer, LOOPBACK, listen } from '../loopback.ts'
import { execute } from './execute.ts'
import {
  BATCH_HEADERS,
  errorBody,
  LARGEST_BODY,
  type Login,
  Refusal,
  readLogin,
  readSqlRequest,
} from './protocol.ts'
import type { Route } from './routes.ts'
import { tunnel } from './tunnel.ts'

export interface Gateway {
  /** The value for `LEDGE_NEON_ENDPOINT`. */
  readonly endpoint: string
  stop(): Promise<void>
}

const CONNECTIONS_PER_POOL: number = 20

/** Serves Neon's HTTP and WebSocket protocols. A request can name a route, never an address. */
export async function startGateway(routes: readonly Route[]): Promise<Gateway> {
  const pools = new Map<string, pg.Pool>()

  function clientClassFor(login: Login): new () => pg.Client {
    const config = routes.find(({ host }) => host === login.host)?.compute(login)
    if (config === undefined) throw new Refusal(400, 'no warehouse here takes that host and login')
    return clientClass(config)
  }

  function poolFor(login: Login): pg.Pool {
    const key = JSON.stringify(login)
    const known = pools.get(key)
    if (known !== undefined) return known
    const Client = clientClassFor(login)
    const pool = new pg.Pool({ Client, max: CONNECTIONS_PER_POOL }).on('error', () => {})
    pools.set(key, pool)
    return pool
  }

  async function serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const abandoned = new AbortController()
    response.on('close', () => {
      if (!response.writableEnded) abandoned.abort()
    })
    response.setHeader('content-type', 'application/json')
    try {
      const body = await readBody(request)
      if (request.method !== 'POST' || request.url?.split('?')[0] !== '/sql') {
        throw new Refusal(400, 'only POST /sql is served')
      }
      const pool = poolFor(readLogin(request.headers))
      const sqlRequest = readSqlRequest(request.headers, body)
      const answer = await execute(pool, sqlRequest, abandoned.signal)
      for (const name of sqlRequest.begin === undefined ? [] : BATCH_HEADERS) {
        const value = request.headers[name]
        if (value !== undefined) response.setHeader(name, value)
      }
      response.end(answer)
    } catch (error) {
      response.statusCode = error instanceof Refusal ? error.status : 400
      response.end(
        JSON.stringify(errorBody(error instanceof Error ? error : new Error(messageOf(error)))),
      )
    }
  }

  // Closing an idle connection could cross a request on it, which no client would send again.
  const server = createServer({ keepAliveTimeout: 0 }, serve)
  const sockets = new WebSocketServer({ noServer: true, path: '/v2', maxPayload: LARGEST_BODY })
  server.on('upgrade', (request, socket, head) => {
    sockets.handleUpgrade(request, socket, head, (visitor) => {
      // The driver asks for `?address=host:port`. The host picks a route, and the port is unused.
      const address = new URLSearchParams(request.url?.split('?')[1]).get('address') ?? ''
      const host = address.replace(/:\d+$/, '')
      void tunnel(createWebSocketStream(visitor), host, (login) => new (clientClassFor(login))())
    })
  })
  const port = await listen(server)
  return {
    endpoint: `http://${LOOPBACK}:${port}/sql`,
    async stop(): Promise<void> {
      sockets.close()
      for (const visitor of sockets.clients) visitor.terminate()
      await closeServer(server)
      await Promise.all([...pools.values()].map((pool) => pool.end()))
    },
  }
}

function clientClass(config: pg.ClientConfig): new () => pg.Client {
  // Set on each client, since the pool would also count the wait for a free connection against it.
  return class extends pg.Client {
    constructor() {
      super({ connectionTimeoutMillis: 10_000, ...config })
      // A lost connection also fails the statement that is using it, or leaves the pool if idle.
      this.on('error', () => {})
    }
  }
}

async function readBody(request: IncomingMessage): Promise<string> {
  const chunks: Buffer[] = []
  let bytes = 0
  for await (const chunk of request) {
    bytes += chunk.length
    if (bytes <= LARGEST_BODY) chunks.push(chunk)
  }
  if (bytes > LARGEST_BODY) {
    throw new Refusal(413, `request is too large (max is ${LARGEST_BODY} bytes)`)
  }
  return Buffer.concat(chunks).toString('utf8')
}
