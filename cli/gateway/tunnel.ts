import { once } from 'node:events'
import type { Duplex } from 'node:stream'
import pg from 'pg'
import { messageOf } from '../failure.ts'
import { type Login, Refusal } from './protocol.ts'

const PROTOCOL_VERSION: number = 196_608

const LONGEST_LOGIN_MESSAGE: number = 10_000

const ASK_FOR_PASSWORD: Buffer = message('R', Buffer.from([0, 0, 0, 3]))

const LOGGED_IN: Buffer = Buffer.concat([message('R', Buffer.alloc(4)), message('Z', 'I')])

/**
 * Does as Neon's WebSocket proxy: takes the login itself, connects, and then passes bytes both
 * ways. When the visitor goes, the connection is closed and nothing is cancelled.
 */
export async function tunnel(
  visitor: Duplex,
  host: string,
  clientFor: (login: Login) => pg.Client,
): Promise<void> {
  const gone = new AbortController()
  const leave = (): void => gone.abort()
  visitor.on('error', leave).on('end', leave).on('close', leave)
  let client: pg.Client | undefined
  try {
    client = clientFor({ host, ...(await takeLogin(visitor, gone.signal)) })
    await client.connect()
    gone.signal.throwIfAborted()
  } catch (error) {
    visitor.end(refusal(error)).resume()
    await client?.end()
    return
  }
  // `pg` has done the encryption and the login, and now hands its socket over.
  const server = client.connection.stream.removeAllListeners('data')
  visitor.write(LOGGED_IN)
  server.pipe(visitor).pipe(server, { end: false })
  gone.signal.addEventListener('abort', () => server.end(() => server.destroy()))
  server.on('close', () => visitor.end())
}

async function takeLogin(visitor: Duplex, gone: AbortSignal): Promise<Omit<Login, 'host'>> {
  let unread = Buffer.alloc(0)

  async function read(bytes: number): Promise<Buffer> {
    while (unread.length < bytes) {
      const chunk: Buffer | null = visitor.read()
      if (chunk === null) await once(visitor, 'readable', { signal: gone })
      else unread = Buffer.concat([unread, chunk])
    }
    const wanted = unread.subarray(0, bytes)
    unread = unread.subarray(bytes)
    return wanted
  }

  async function readBody(): Promise<Buffer> {
    const length = (await read(4)).readInt32BE()
    if (length > 4 && length <= LONGEST_LOGIN_MESSAGE) return read(length - 4)
    throw new Refusal(400, "this is not Postgres's protocol")
  }

  const startup = await readBody()
  if (startup.readInt32BE() !== PROTOCOL_VERSION) {
    throw new Refusal(400, "only version 3.0 of Postgres's protocol is served, without TLS")
  }
  const pairs = startup.toString('utf8', 4).matchAll(/([^\0]+)\0([^\0]*)\0/g)
  const given = new Map([...pairs].map(([, name, value]) => [name, value]))
  visitor.write(ASK_FOR_PASSWORD)
  const isPassword = (await read(1)).toString() === 'p'
  const password = isPassword ? (await readBody()).toString().slice(0, -1) : ''
  // The driver may send its first statement straight after the password.
  visitor.unshift(unread)
  const [user, database] = [given.get('user'), given.get('database')]
  // For a part left empty, `pg` would use this process's own.
  if (user && password && database) return { user, password, database }
  throw new Refusal(400, 'a login must hold a user, password and database')
}

function refusal(error: unknown): Buffer {
  const code = error instanceof pg.DatabaseError ? error.code : '08004'
  return message('E', `SFATAL\0C${code}\0M${messageOf(error)}\0\0`)
}

function message(type: string, body: string | Buffer): Buffer {
  const head = Buffer.alloc(5, type)
  head.writeInt32BE(Buffer.byteLength(body) + 4, 1)
  return Buffer.concat([head, Buffer.from(body)])
}
