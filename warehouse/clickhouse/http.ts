import { RowCollector } from '../collector.ts'
import { askedWaitMs, cutOff, noAnswerInTime, piecesOf, RUN_BYTES, startOf } from '../reply.ts'
import { type Patience, retrying, USUAL_PATIENCE } from '../retry.ts'
import type { Connection, ResultTypes, RowSink, TextRow, WarehouseError } from '../warehouse.ts'
import { addressOf } from './address.ts'
import { notReached, serverError, statusError } from './errors.ts'
import { requestFor, type Statement } from './request.ts'
import { RowReader } from './rows.ts'
import { READING, type Settings, WRITING } from './settings.ts'

/** One server's HTTP interface. Its methods reject with a `WarehouseError`, or with the sink's own. */
export class Server {
  readonly connection: Connection
  readonly #patience: Patience

  constructor(connection: Connection, patience: Patience = USUAL_PATIENCE) {
    this.connection = connection
    this.#patience = patience
  }

  /** Read-only, and tried again if need be. */
  stream(
    statement: Statement,
    timeoutMs: number,
    sink: RowSink,
    reading: Settings = READING,
  ): Promise<ResultTypes> {
    return retrying(timeoutMs, this.#patience, (withinMs) => {
      sink.restart()
      const settings = { ...reading, max_execution_time: timeoutMs / 1000 }
      return this.#send(statement, settings, withinMs, (response, url) => pour(response, url, sink))
    })
  }

  async read(
    statement: Statement,
    timeoutMs: number,
    reading?: Settings,
  ): Promise<readonly TextRow[]> {
    const collector = new RowCollector()
    await this.stream(statement, timeoutMs, collector, reading)
    return collector.rows
  }

  /** Sent once. ClickHouse goes on with it if the request is dropped. */
  write(sql: string, timeoutMs: number, more: Settings = {}): Promise<void> {
    const settings = { ...WRITING, max_execution_time: timeoutMs / 1000, ...more }
    const withinMs = timeoutMs + this.#patience.allowanceMs
    return this.#send({ sql }, settings, withinMs, async (response, url) => {
      const error = serverError(await startOf(response).catch(wasCutOff), url)
      if (error !== undefined) throw error
    })
  }

  /** For the text of an error that the server has logged. */
  errorIn(text: string): WarehouseError | undefined {
    return serverError(text, addressOf(this.connection).url)
  }

  async #send<T>(
    statement: Statement,
    settings: Settings,
    withinMs: number,
    read: (response: Response, url: URL) => Promise<T>,
  ): Promise<T> {
    const address = addressOf(this.connection)
    const [url, init] = requestFor(address, statement, settings)
    const controller = new AbortController()
    const timer = setTimeout(() => controller.abort(), withinMs)
    try {
      const response = await fetch(url, { ...init, signal: controller.signal }).catch(() => {
        throw notReached()
      })
      if (response.status === 200) return await read(response, address.url)
      const text = await startOf(response).catch(wasCutOff)
      throw (
        serverError(text, address.url) ?? statusError(response.status, text, askedWaitMs(response))
      )
    } catch (error) {
      const isLate = controller.signal.aborted
      // Whatever is left of the reply is not read.
      controller.abort()
      throw isLate ? noAnswerInTime() : error
    } finally {
      clearTimeout(timer)
    }
  }
}

function wasCutOff(): never {
  throw cutOff()
}

async function pour(response: Response, url: URL, sink: RowSink): Promise<ResultTypes> {
  const reader = new RowReader()
  const pieces = piecesOf(response)
  for (;;) {
    // After a late error ClickHouse breaks the connection, and what came before says why.
    const next = await pieces.next().catch(() => undefined)
    if (next?.done && reader.isWhole)
      return reader.types.map((it) => (it === 'other' ? undefined : it))
    if (next === undefined || next.done) throw serverError(reader.rest, url) ?? cutOff()
    for (let at = 0; at < next.value.length; at += RUN_BYTES) {
      await sink.expect(reader.heldLength + RUN_BYTES)
      await sink.take(reader.push(next.value.subarray(at, at + RUN_BYTES)))
    }
  }
}
