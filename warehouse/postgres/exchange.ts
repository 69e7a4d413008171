import { neonConfig } from '@neondatabase/serverless'
import {
  askedWaitMs,
  cutOff,
  MOST_ERROR_BYTES,
  MOST_ROW_BYTES,
  piecesOf,
  RUN_BYTES,
  rowTooLarge,
  startOf,
} from '../reply.ts'
import type { RowSink } from '../warehouse.ts'
import { RowSplitter } from './row-splitter.ts'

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
    this.retryAfterMs = askedWaitMs(response)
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

function errorIn(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch (error) {
    if (new TextEncoder().encode(text).length < MOST_ERROR_BYTES) throw error
    // Only a quoted value makes an error this long, and the class 22 is that of bad values.
    return { code: '22000', message: 'the error is too long to show' }
  }
}
