import { piecewiseRowWriter } from '../../compiler/api/rows.ts'
import type { ResultColumn } from '../../compiler/language.ts'
import { contentHash } from '../../compiler/version.ts'
import type { ServedTable } from '../../registry/index.ts'
import type { RowSink, TextRow } from '../../warehouse/warehouse.ts'
import { type AnswerBody, BodyBuilder } from './body.ts'

/** Encoded a piece at a time, so that the whole answer is never held as a string as well. */
const CHUNK_LENGTH: number = 32_768

/** The warehouse's bytes are decoded, parsed and quoted, and each step makes a copy. */
const HEAP_PER_ARRIVED_BYTE: number = 4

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

export interface Result extends Heading {
  /** With one row past `limit`, if there is one. */
  readonly rows: readonly TextRow[]
}

export interface Answer {
  readonly body: AnswerBody
  readonly etag: string
}

/** Writes rows as they arrive, and keeps none. It ends in `finish`, or after a failure in `discard`. */
export interface AnswerWriter extends RowSink {
  finish(): Promise<Answer>
  discard(): void
}

export async function writeAnswer(result: Result): Promise<Answer> {
  const writer = new JsonAnswerWriter(result)
  try {
    await writer.take(result.rows)
    return await writer.finish()
  } catch (error) {
    writer.discard()
    throw error
  }
}

export class JsonAnswerWriter implements AnswerWriter {
  readonly #heading: Heading
  readonly #opening: string
  readonly #writeRow: (row: TextRow) => Iterable<string>
  #body: BodyBuilder = new BodyBuilder()
  /** What has not been encoded yet. */
  #json: string
  #hashes: string[] = []
  #rowCount: number = 0

  constructor(heading: Heading) {
    const { version, columns, timezone } = heading
    this.#heading = heading
    this.#opening = `{"version":${JSON.stringify(version)},"columns":${JSON.stringify(columns.map(describe))},"rows":[`
    this.#writeRow = piecewiseRowWriter(columns, timezone)
    this.#json = this.#opening
  }

  restart(): void {
    this.discard()
    this.#body = new BodyBuilder()
    this.#json = this.#opening
    this.#hashes = []
    this.#rowCount = 0
  }

  expect(bytes: number): Promise<void> {
    return this.#body.reserve(bytes * HEAP_PER_ARRIVED_BYTE)
  }

  async take(rows: readonly TextRow[]): Promise<void> {
    for (const row of rows) {
      if (++this.#rowCount > this.#heading.limit) return
      if (this.#rowCount > 1) this.#json += ','
      for (const piece of this.#writeRow(row)) {
        this.#json += piece
        if (this.#json.length >= CHUNK_LENGTH) await this.#flush()
      }
    }
  }

  async finish(): Promise<Answer> {
    const { limit, tables = [] } = this.#heading
    const read = tables.map(({ name, buildId, builtAt }) => ({
      name,
      build_id: buildId,
      built_at: new Date(builtAt).toISOString(),
    }))
    this.#json += `],"truncated":${this.#rowCount > limit},"tables":${JSON.stringify(read)}}`
    await this.#flush()
    const hashes = this.#hashes
    const hash = hashes.length === 1 ? hashes[0] : await contentHash(hashes.join(''))
    return { body: await this.#body.finish(), etag: `"${hash}"` }
  }

  discard(): void {
    this.#body.discard()
  }

  async #flush(): Promise<void> {
    const chunk = encoder.encode(this.#json)
    this.#json = ''
    await this.#body.add(chunk)
    this.#hashes.push(await contentHash(chunk))
  }
}

/** Only the keys that the API promises, whatever else a language keeps on a column. */
function describe({ name, type, label, format, columns }: ResultColumn): ResultColumn {
  return { name, type, label, format, columns: columns?.map(describe) }
}
