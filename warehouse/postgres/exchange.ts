import { neonConfig } from '@neondatabase/serverless'
import { type RowSink, WarehouseError } from '../warehouse.ts'
import { cutOff } from './errors.ts'
import { RowSplitter, textOf } from './row-splitter.ts'

/** A row is parsed whole, at several times its size. */
export const MOST_ROW_BYTES: number = 4 * 2 ** 20

/** Rows are parsed in runs of about this size. */
const RUN_BYTES: number = 16_384

/** Postgres quotes a value in an error, however long it is. */
const MOST_ERROR_BYTES: number = 65_536

/** The first result is that of the settings. */
const STREAMED_RESULT: number = 1

/** All that the driver uses of a response. */
type Reply = Pick<Response, 'ok' | 'status' | 'text'> & { json(): Promise<unknown> }

/** The driver has one `fetch` for the whole isolate. The signal tells whose call it is. */
const exchanges: WeakMap<AbortSignal, Exchange> = new WeakMap()
neonConfig.fetchFunction = async (url: string, init: RequestInit): Promise<Reply> => {
  const response = await fetch(url, init)
  return (init.signal && exchanges.get(init.signal)?.replyTo(response)) ?? response
}

/** One request of the driver's. Left to itself, the driver would hold the reply whole, twice. */
export class Exchange {
  readonly controller: AbortController = new AbortController()
  /** The wait that the warehouse asked for, or 0. */
  retryAfterMs: number = 0
  /** What stopped the rows on this side: the sink's error, or a limit. */
  refusal: unknown
  readonly #sink: RowSink | undefined
  #rowsTaken: number = 0

  constructor(sink: RowSink | undefined) {
    this.#sink = sink
    exchanges.set(this.controller.signal, this)
  }

  replyTo(response: Response): Reply {
    const { ok, status } = response
    const sink = this.#sink
    if (ok && sink === undefined) return response
    const text = (): Promise<string> => startOf(response)
    if (ok && sink) return { ok, status, text, json: () => this.#readRows(response, sink) }
    this.retryAfterMs = 1000 * Number(/^\d{1,5}$/.exec(response.headers.get('Retry-After') ?? ''))
    return { ok, status, text, json: async () => errorIn(await text()) }
  }

  /** Rows that went past the sink, as under a replaced `fetchFunction`, would make a short answer. */
  checkCount(results: readonly { readonly rowCount: number | null }[]): void {
    const sent = results[STREAMED_RESULT]?.rowCount ?? this.#rowsTaken
    if (this.#sink !== undefined && sent !== this.#rowsTaken) throw cutOff()
  }

  async #readRows(response: Response, sink: RowSink): Promise<unknown> {
    const splitter = new RowSplitter(STREAMED_RESULT)
    const refuse = (error: unknown): never => {
      this.refusal = error
      throw error
    }
    const tell = async (call: () => Promise<void> | void): Promise<void> => call()
    const drain = async (): Promise<void> => {
      await tell(() => sink.expect(splitter.heldBytes)).catch(refuse)
      const rows = splitter.takeRows()
      this.#rowsTaken += rows.length
      await tell(() => sink.take(rows)).catch(refuse)
    }
    for await (const piece of piecesOf(response)) {
      for (let at = 0; at < piece.length; at += RUN_BYTES) {
        splitter.push(piece.subarray(at, at + RUN_BYTES))
        if (splitter.longestRow > MOST_ROW_BYTES) refuse(rowTooLarge())
        // Only what is not a batch's reply can be this long outside a row.
        if (splitter.heldBytes > 2 * MOST_ROW_BYTES) throw cutOff()
        if (splitter.heldBytes >= RUN_BYTES) await drain()
      }
    }
    const envelope = splitter.envelope()
    await drain()
    return envelope
  }
}

/** A short reply comes in one read, which costs less than a stream. */
async function* piecesOf(response: Response): AsyncGenerator<Uint8Array> {
  const { headers } = response
  const length = headers.has('Content-Encoding') ? null : headers.get('Content-Length')
  if (length !== null && Number(length) <= RUN_BYTES) {
    yield new Uint8Array(await response.arrayBuffer())
    return
  }
  if (response.body === null) throw cutOff()
  const reader = response.body.getReader()
  for (let read = await reader.read(); !read.done; read = await reader.read()) yield read.value
}

function rowTooLarge(): WarehouseError {
  const message = `a row is larger than ${MOST_ROW_BYTES} bytes; ask for fewer columns, or put a limit on its nests`
  return new WarehouseError('limit', message)
}

async function startOf(response: Response): Promise<string> {
  const reader = response.body?.getReader()
  const pieces: Uint8Array[] = []
  for (let bytes = 0; reader !== undefined && bytes < MOST_ERROR_BYTES; ) {
    const { done, value } = await reader.read()
    if (done) break
    pieces.push(value)
    bytes += value.length
  }
  return textOf(pieces)
}

function errorIn(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch (error) {
    if (new TextEncoder().encode(text).length < MOST_ERROR_BYTES) throw error
    // Only a quoted value makes an error this long, and the class 22 is that of bad values.
    return { code: '22000', message: 'the error is too long to show' }
  }
}
