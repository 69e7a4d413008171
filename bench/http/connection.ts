import { once } from 'node:events'
import { connect, type Socket } from 'node:net'

export interface Address {
  readonly port: number
  /** Picks the Worker, where several are behind one port. */
  readonly host: string
}

export interface Post {
  readonly path: string
  readonly headers?: Readonly<Record<string, string>>
  readonly body: string
}

export interface Reply {
  /** The status line and the headers. */
  readonly head: string
  readonly pieces: readonly Buffer[]
}

export function headerOf({ head }: Reply, name: string): string | undefined {
  return new RegExp(`^${name}: (.*)$`, 'im').exec(head)?.[1]
}

export function textOf({ pieces }: Reply): string {
  return Buffer.concat(pieces).toString()
}

/**
 * One kept-alive HTTP/1.1 connection. Node's own client takes about as long as an empty Worker,
 * which would be added to both sides and pull every ratio towards 1.
 */
export class Connection {
  readonly #socket: Socket
  readonly #host: string
  #unread: Buffer = Buffer.alloc(0)
  #wake: () => void = () => {}
  #failure: Error | undefined

  private constructor(socket: Socket, host: string) {
    this.#socket = socket
    this.#host = host
    socket.on('data', (data) => {
      this.#unread = this.#unread.length === 0 ? data : Buffer.concat([this.#unread, data])
      this.#wake()
    })
    socket.on('error', (error) => {
      this.#failure = error
    })
    socket.on('close', () => {
      this.#failure ??= new Error(`${host} closed the connection`)
      this.#wake()
    })
  }

  static async open({ port, host }: Address): Promise<Connection> {
    const socket = connect({ port, host: '127.0.0.1', noDelay: true })
    await once(socket, 'connect')
    return new Connection(socket, host)
  }

  encode({ path, headers, body }: Post): Buffer {
    const all = { Host: this.#host, 'Content-Length': Buffer.byteLength(body), ...headers }
    const lines = Object.entries(all).map(([name, value]) => `${name}: ${value}\r\n`)
    return Buffer.from(`POST ${path} HTTP/1.1\r\n${lines.join('')}\r\n${body}`)
  }

  /** Throws unless the status is 200. */
  async send(request: Buffer): Promise<Reply> {
    this.#socket.write(request)
    const pieces: Buffer[] = []
    const head = await this.#readUntil('\r\n\r\n')
    const length = /^content-length: (\d+)/im.exec(head)?.[1]
    if (length === undefined) await this.#readChunks(pieces)
    else await this.#readBytes(Number(length), pieces)
    if (head.startsWith('HTTP/1.1 200')) return { head, pieces }
    throw new Error(`${head}\n${textOf({ head, pieces })}`)
  }

  close(): void {
    this.#socket.destroy()
  }

  async #readChunks(pieces: Buffer[]): Promise<void> {
    for (let size = -1; size !== 0; ) {
      size = Number.parseInt(await this.#readUntil('\r\n'), 16)
      await this.#readBytes(size, pieces)
      await this.#readUntil('\r\n')
    }
  }

  async #readUntil(end: string): Promise<string> {
    while (!this.#unread.includes(end)) await this.#more()
    const at = this.#unread.indexOf(end)
    const text = this.#unread.toString('latin1', 0, at)
    this.#unread = this.#unread.subarray(at + end.length)
    return text
  }

  async #readBytes(count: number, pieces: Buffer[]): Promise<void> {
    for (let left = count; left > 0; ) {
      if (this.#unread.length === 0) await this.#more()
      const piece = this.#unread.subarray(0, left)
      pieces.push(piece)
      this.#unread = this.#unread.subarray(piece.length)
      left -= piece.length
    }
  }

  #more(): Promise<void> {
    if (this.#failure !== undefined) throw this.#failure
    return new Promise((resolve) => {
      this.#wake = resolve
    })
  }
}
