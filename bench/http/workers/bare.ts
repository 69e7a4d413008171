// Sends the statement in the request's body through Neon's driver, and answers with its rows.
import { type NeonQueryFunction, neon, neonConfig } from '@neondatabase/serverless'

interface Order {
  readonly sql: string
  readonly params: string[]
  readonly settings?: string
  /** Also misses the Cache API first, and writes to it afterwards. */
  readonly usesCache?: boolean
}

type Secrets = Record<'LEDGE_NEON_ENDPOINT' | 'LEDGE_WAREHOUSE_URL', string>

const TEXT: object = { types: { getTypeParser: () => (text: string) => text } }

let driver: NeonQueryFunction<false, false>

/** Given `settings`, it sends Ledge's whole batch: those and the statement, in a transaction. */
async function rowsOf({ sql, params, settings }: Order): Promise<unknown> {
  const query = driver.query(sql, params, TEXT)
  if (settings === undefined) return query
  const [, rows] = await driver.transaction([driver.query(settings), query], { readOnly: true })
  return rows
}

export default {
  async fetch(request: Request, env: Secrets, context: ExecutionContext): Promise<Response> {
    neonConfig.fetchEndpoint = env.LEDGE_NEON_ENDPOINT
    driver ??= neon(env.LEDGE_WAREHOUSE_URL)
    const order = await request.json<Order>()
    if (!order.usesCache) return Response.json({ rows: await rowsOf(order) })

    const cache = await caches.open('bare')
    const address = `https://bare.test/${crypto.randomUUID()}`
    await cache.match(address)
    const body = JSON.stringify({ rows: await rowsOf(order) })
    const headers = { 'Cache-Control': 'max-age=60' }
    context.waitUntil(cache.put(address, new Response(body, { headers })))
    return new Response(body)
  },
}
