import { createServer, type IncomingMessage, type ServerResponse } from 'node:http'
import pg from 'pg'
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

export interface Gateway {
  /** The value for `LEDGE_NEON_ENDPOINT`. */
  readonly endpoint: string
  stop(): Promise<void>
}

const CONNECTIONS_PER_POOL: number = 20

/** Serves Neon's SQL-over-HTTP protocol. A request can name a route, never an address. */
export async function startGateway(routes: readonly Route[]): Promise<Gateway> {
  const pools = new Map<string, pg.Pool>()

  function poolFor(login: Login): pg.Pool {
    const key = JSON.stringify(login)
    const known = pools.get(key)
    if (known !== undefined) return known
    const config = routes.find(({ host }) => host === login.host)?.compute(login)
    if (config === undefined) throw new Refusal(400, 'no warehouse here takes that host and login')
    const pool = createPool(config)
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
  const port = await listen(server)
  return {
    endpoint: `http://${LOOPBACK}:${port}/sql`,
    async stop(): Promise<void> {
      await closeServer(server)
      await Promise.all([...pools.values()].map((pool) => pool.end()))
    },
  }
}

function createPool(config: pg.ClientConfig): pg.Pool {
  // Set on each client, since the pool would also count the wait for a free connection against it.
  class Client extends pg.Client {
    constructor() {
      super({ connectionTimeoutMillis: 10_000, ...config })
      // A lost connection also fails the statement that is using it, or leaves the pool if idle.
      this.on('error', () => {})
    }
  }
  return new pg.Pool({ Client, max: CONNECTIONS_PER_POOL }).on('error', () => {})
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
