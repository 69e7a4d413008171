// Reading a warehouse's HTTP reply within a bounded heap.
import { concat } from './pieces.ts'
import { WarehouseError } from './warehouse.ts'

/** A row is parsed whole, at several times its size. */
export const MOST_ROW_BYTES: number = 4 * 2 ** 20

/** Rows are parsed in runs of about this size. */
export const RUN_BYTES: number = 16_384

/** A warehouse quotes a value in an error, however long it is. */
export const MOST_ERROR_BYTES: number = 65_536

const decoder: TextDecoder = new TextDecoder()

export function cutOff(): WarehouseError {
  const message = "the warehouse's answer was cut off or unreadable"
  return new WarehouseError('unreachable', message, { retryAfterMs: 0 })
}

export function noAnswerInTime(): WarehouseError {
  return new WarehouseError('timeout', 'the warehouse did not answer in time')
}

/** A short reply comes in one read, which costs less than a stream. */
export async function* piecesOf(response: Response): AsyncGenerator<Uint8Array> {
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

export function rowTooLarge(): WarehouseError {
  const message = `a row is larger than ${MOST_ROW_BYTES} bytes; ask for fewer columns, or put a limit on its nests`
  return new WarehouseError('limit', message)
}

export async function startOf(response: Response): Promise<string> {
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

/** The wait that the reply's `Retry-After` asks for, or 0. */
export function askedWaitMs({ headers }: Response): number {
  return 1000 * Number(/^\d{1,5}$/.exec(headers.get('Retry-After') ?? ''))
}

export function textOf(pieces: readonly Uint8Array[]): string {
  return decoder.decode(concat(pieces))
}
