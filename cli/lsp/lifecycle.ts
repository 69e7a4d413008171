// The protocol's rules on what may come before `initialize` and after `shutdown`, and on the exit.
import { PassThrough, type Readable, type Writable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import {
  type Connection,
  createConnection,
  ErrorCodes,
  Message,
  type ResponseMessage,
  StreamMessageReader,
  StreamMessageWriter,
} from 'vscode-languageserver/node'

type State = 'new' | 'running' | 'shut down'

const QUIET_TURNS: number = 6
const TURN_MS: number = 5

export interface Session {
  readonly connection: Connection
  /** The exit status, after `exit` or the end of the input. */
  readonly ended: Promise<number>
}

export function openSession(input: Readable, output: Writable): Session {
  // The library is kept from seeing the input end, since it would then answer nothing more.
  const reader = new StreamMessageReader(input.pipe(new PassThrough(), { end: false }))
  const writer = new StreamMessageWriter(output)
  let state: State = 'new'
  let handled = 0
  let end = (): void => {}
  reader.onError(({ message }) =>
    console.error(`ledge lsp: a message was not understood: ${message}`),
  )

  const connection = createConnection(reader, writer, {
    messageStrategy: {
      handleMessage(message, next): void | Promise<void> {
        handled++
        if (!Message.isRequest(message) && !Message.isNotification(message)) return next(message)
        // The library would end the process at once, with its last answers unwritten.
        if (message.method === 'exit') return end()
        const error = refusalOf(message.method, state)
        if (error === undefined) {
          if (message.method === 'initialize') state = 'running'
          if (message.method === 'shutdown') state = 'shut down'
          return next(message)
        }
        if (!Message.isRequest(message)) return undefined
        const response: ResponseMessage = { jsonrpc: '2.0', id: message.id, error }
        // It fails only when the editor has gone, and the input then ends too.
        return writer.write(response).catch(() => {})
      },
    },
  })

  async function ended(): Promise<number> {
    await new Promise<void>((resolve) => {
      end = resolve
      input.once('end', resolve).once('error', () => resolve())
    })
    // What came just before the end is still in the library's queue.
    for (let quiet = 0; quiet < QUIET_TURNS; ) {
      const seen = handled
      await sleep(TURN_MS)
      quiet = seen === handled ? quiet + 1 : 0
    }
    return state === 'shut down' ? 0 : 1
  }
  return { connection, ended: ended() }
}

function refusalOf(method: string, state: State): ResponseMessage['error'] {
  if (state === 'shut down') {
    return { code: ErrorCodes.InvalidRequest, message: 'the server has been shut down' }
  }
  if (state === 'new' && method !== 'initialize') {
    return { code: ErrorCodes.ServerNotInitialized, message: '"initialize" comes first' }
  }
  if (state === 'running' && method === 'initialize') {
    return { code: ErrorCodes.InvalidRequest, message: 'the server is already initialized' }
  }
  return undefined
}
