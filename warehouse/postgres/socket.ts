import { Client } from '@neondatabase/serverless'
import {
  directHost,
  endpointFor,
  type NeonConnection,
  parseUrl,
  TRANSPORT_ALLOWANCE_MS,
} from './neon.ts'

/**
 * A session over Neon's WebSocket proxy, or undefined if none can be opened. It avoids the
 * pooler, which may cancel the work of a client that has gone. The caller ends it.
 */
export async function openSession(connection: NeonConnection): Promise<Client | undefined> {
  const url = parseUrl(connection)
  const endpoint = endpointFor(connection, url)
  if (typeof WebSocket === 'undefined') return undefined
  try {
    // As over HTTP, the URL's parameters have no effect.
    const client = new Client({
      host: directHost(url.hostname),
      user: decodeURIComponent(url.username),
      password: decodeURIComponent(url.password),
      database: decodeURIComponent(url.pathname.slice(1)),
      connectionTimeoutMillis: TRANSPORT_ALLOWANCE_MS,
    })
    // A lost connection also fails the statement that is using it.
    client.on('error', () => {})
    // Otherwise `connect` succeeds before the login is judged.
    client.neonConfig.pipelineConnect = false
    if (endpoint !== undefined) {
      const proxy = new URL('v2', endpoint)
      client.neonConfig.wsProxy = proxy.host + proxy.pathname
      client.neonConfig.useSecureWebSocket = proxy.protocol === 'https:'
    }
    return await client.connect().then(
      () => client,
      () => void client.end(),
    )
  } catch {
    return undefined
  }
}
