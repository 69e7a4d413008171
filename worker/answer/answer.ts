import type { ResultColumn } from '../../compiler/language.ts'
import { contentHash } from '../../compiler/version.ts'
import type { ServedTable } from '../../registry/index.ts'
import type { RowSink, TextRow } from '../../warehouse/warehouse.ts'
import { type AnswerBody, BodyBuilder } from './body.ts'

/** Encoded a piece at a time, so that the whole answer is never held as a string as well. */
const CHUNK_LENGTH: number = 32_768

/** The warehouse's bytes are decoded, parsed and quoted, and each step makes a copy. */
export const HEAP_PER_ARRIVED_BYTE: number = 4

const encoder: TextEncoder = new TextEncoder()

/** All of a result but its rows. */
export interface Heading {
  readonly version: string
  readonly columns: readonly ResultColumn[]
  readonly timezone: string
  readonly limit: number
  /** The persisted tables that were read. */
  readonly tables?: readonly ServedTable[]
}

export interface Answer {
  readonly body: AnswerBody
  readonly etag: string
  /** What the format has no place for in its body. They are kept with it, and the ETag covers them. */
  readonly headers?: Readonly<Record<string, string>>
}

/** Writes rows as they arrive, and keeps none. `writeAnswer` sees it to its end. */
export interface AnswerWriter extends RowSink {
  finish(): Promise<Answer>
  discard(): void
}

export interface AnswerFormat {
  /** Part of every key, so it must cover all that `open` depends on beyond its argument. */
  readonly name: string
  open(heading: Heading): AnswerWriter
}

/** Finishes the answer once `fill` has given the writer its rows. A failure frees the writer's room. */
export async function writeAnswer(
  writer: AnswerWriter,
  fill: () => Promise<void> | void,
): Promise<Answer> {
  try {
    await fill()
    return await writer.finish()
  } catch (error) {
    writer.discard()
    throw error
  }
}

/** How a format lays an answer out as text. */
export interface Layout {
  readonly opening: string
  /** Between two rows. */
  readonly separator: string
  readonly writeRow: (row: TextRow) => Iterable<string>
  closing(isTruncated: boolean): string
  headers?(rowCount: number, isTruncated: boolean): Answer['headers']
  /** Hears the body's bytes so far, and throws if they pass a limit of the format's own. */
  checkSize?(bytes: number): void
}

export class TextAnswerWriter implements AnswerWriter {
  readonly #limit: number
  readonly #layout: Layout
  #body: BodyBuilder = new BodyBuilder()
  /** What has not been encoded yet. */
  #text: string
  #hashes: string[] = []
  #rowCount: number = 0

  constructor(limit: number, layout: Layout) {
    this.#limit = limit
    this.#layout = layout
    this.#text = layout.opening
  }

  restart(): void {
    this.discard()
    this.#body = new BodyBuilder()
    this.#text = this.#layout.opening
    this.#hashes = []
    this.#rowCount = 0
  }

  expect(bytes: number): Promise<void> {
    return this.#body.reserve(bytes * HEAP_PER_ARRIVED_BYTE)
  }

  async take(rows: readonly TextRow[]): Promise<void> {
    const { separator, writeRow } = this.#layout
    for (const row of rows) {
      if (++this.#rowCount > this.#limit) return
      if (this.#rowCount > 1) this.#text += separator
      for (const piece of writeRow(row)) {
        this.#text += piece
        if (this.#text.length >= CHUNK_LENGTH) await this.#flush()
      }
    }
  }

  async finish(): Promise<Answer> {
    const isTruncated = this.#rowCount > this.#limit
    this.#text += this.#layout.closing(isTruncated)
    if (this.#text !== '') await this.#flush()
    const headers = this.#layout.headers?.(Math.min(this.#rowCount, this.#limit), isTruncated)
    const parts = headers ? [...this.#hashes, JSON.stringify(headers)] : this.#hashes
    const hash = parts.length === 1 ? parts[0] : await contentHash(parts.join(''))
    return { body: await this.#body.finish(), etag: `"${hash}"`, headers }
  }

  discard(): void {
    this.#body.discard()
  }

  async #flush(): Promise<void> {
    const chunk = encoder.encode(this.#text)
    this.#text = ''
    this.#layout.checkSize?.(this.#body.size + chunk.byteLength)
    await this.#body.add(chunk)
    this.#hashes.push(await contentHash(chunk))
  }
}
