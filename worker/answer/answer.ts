import { rowWriter } from '../../compiler/api/rows.ts'
import type { ResultColumn } from '../../compiler/language.ts'
import { contentHash } from '../../compiler/version.ts'
import type { ServedTable } from '../../registry/index.ts'
import type { TextRow } from '../../warehouse/warehouse.ts'
import { Problem } from '../problem.ts'

const MAX_ANSWER_BYTES: number = 33_554_432

/** Encoded a piece at a time, so that the whole answer is never held as a string as well. */
const CHUNK_LENGTH: number = 65_536

export interface Result {
  readonly version: string
  readonly columns: readonly ResultColumn[]
  readonly timezone: string
  /** With one row past `limit`, if there is one. */
  readonly rows: readonly TextRow[]
  readonly limit: number
  /** The persisted tables that were read. */
  readonly tables?: readonly ServedTable[]
}

export interface Answer {
  readonly body: Blob
  readonly etag: string
}

export async function writeAnswer(result: Result): Promise<Answer> {
  const encoder = new TextEncoder()
  const chunks: Uint8Array[] = []
  let hashes = ''
  let bytes = 0
  for (const text of pieces(result)) {
    const chunk = encoder.encode(text)
    bytes += chunk.byteLength
    if (bytes > MAX_ANSWER_BYTES) {
      const detail = `the answer is larger than ${MAX_ANSWER_BYTES} bytes; ask for fewer rows or columns`
      throw new Problem(413, 'limit', detail)
    }
    chunks.push(chunk)
    hashes += await contentHash(text)
  }
  return { body: new Blob(chunks), etag: `"${await contentHash(hashes)}"` }
}

function* pieces(result: Result): Generator<string> {
  const { version, columns, timezone, rows, limit, tables = [] } = result
  const writeRow = rowWriter(columns, timezone)
  let json = `{"version":${JSON.stringify(version)},"columns":${JSON.stringify(columns.map(describe))},"rows":[`
  let separator = ''
  for (const row of rows.slice(0, limit)) {
    json += separator + writeRow(row)
    separator = ','
    if (json.length >= CHUNK_LENGTH) {
      yield json
      json = ''
    }
  }
  const read = tables.map(({ name, buildId, builtAt }) => ({
    name,
    build_id: buildId,
    built_at: new Date(builtAt).toISOString(),
  }))
  yield `${json}],"truncated":${rows.length > limit},"tables":${JSON.stringify(read)}}`
}

/** Only the keys that the API promises, whatever else a language keeps on a column. */
function describe({ name, type, label, format, columns }: ResultColumn): ResultColumn {
  return { name, type, label, format, columns: columns?.map(describe) }
}
