import { once } from 'node:events'
import type { Server as HttpServer } from 'node:http'
import { type AddressInfo, createServer, type Server } from 'node:net'

export const LOOPBACK: string = '127.0.0.1'

/** Listens on this machine alone, and gives the port. Port 0 takes a free one. */
export async function listen(server: Server, port: number = 0): Promise<number> {
  server.listen(port, LOOPBACK)
  await once(server, 'listening')
  return (server.address() as AddressInfo).port
}

export async function closeServer(server: HttpServer): Promise<void> {
  const closed = new Promise((resolve) => server.close(resolve))
  server.closeAllConnections()
  await closed
}

/** A port that was free a moment ago. Rejects if the one asked for is not. */
export async function freePort(wanted: number = 0): Promise<number> {
  const server = createServer()
  const port = await listen(server, wanted)
  await new Promise((resolve) => server.close(resolve))
  return port
}
