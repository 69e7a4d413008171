// Rows for a model to read: as many whole ones as fit, and a note on how to get the rest.
import type { ResultColumn } from '../../compiler/language.ts'
import type { Query } from '../../compiler/query.ts'
import { contentHash } from '../../compiler/version.ts'
import type { TextRow } from '../../warehouse/warehouse.ts'
import {
  type Answer,
  type AnswerWriter,
  HEAP_PER_ARRIVED_BYTE,
  type Heading,
} from '../answer/answer.ts'
import { BodyBuilder, sendable } from '../answer/body.ts'
import { headersOf, wishesOf } from '../cache/headers.ts'
import { serveQuery } from '../cache/serve.ts'
import { Problem } from '../problem.ts'
import { bytesOf, ROOM_BYTES, TOO_LARGE } from './size.ts'
import type { ToolCall } from './tool.ts'

export const MAX_ROWS: number = 1000

/** How a tool writes its rows. */
export interface RowStyle {
  /** The member that lists them. */
  readonly key: 'rows' | 'values'
  /** The members before it. */
  opening(heading: Heading): object
  rowWriter(columns: readonly ResultColumn[], zone: string): (row: TextRow) => Iterable<string>
}

/** What the cache keeps. The JSON is left open, for the members that depend on the request. */
interface Page {
  readonly json: string
  readonly count: number
  readonly cutBy?: 'limit' | 'size'
  /** It has nothing but NULL and 0, as totals of no rows do. */
  readonly isBlank: boolean
}

/** The notes for the answers that need one. */
export interface Advice {
  readonly ifCut: string
  readonly ifNone?: string
  readonly ifBlank?: string
}

export async function answerRows(
  { call, target, headers }: ToolCall,
  query: Query,
  style: RowStyle,
  advice: Advice,
): Promise<string> {
  const limit = Math.min(query.limit, MAX_ROWS)
  const served = await serveQuery(call, target, { ...query, limit }, wishesOf(call.request), {
    name: `mcp ${style.key}`,
    open: (heading) => new PageWriter(heading, style),
  })
  const { json, count, cutBy, isBlank } = await new Response(
    sendable(served.answer.body),
  ).json<Page>()
  for (const [name, value] of Object.entries(headersOf(served))) {
    if (name === 'Cache-Status' || name === 'Server-Timing') headers.set(name, value)
  }

  const close = (ending: object): string => `${json},${JSON.stringify(ending).slice(1)}`
  if (cutBy === undefined) {
    const ifNone = query.offset > 0 ? '"offset" is past the end.' : advice.ifNone
    const note = count === 0 ? ifNone : isBlank ? advice.ifBlank : undefined
    return close({ truncated: false, note })
  }
  if (limit === 0) return close({ truncated: true, note: 'There are rows, but "limit" is 0.' })
  const end = query.offset + count
  if (cutBy === 'size' && count === 0) {
    const remedy = `ask for fewer or shorter columns, put a limit in each nest, or skip it with "offset": ${end + 1}`
    throw new Problem(413, 'limit', `${TOO_LARGE}, and the first row alone is larger; ${remedy}`)
  }
  const ofLimit = limit === MAX_ROWS ? `an answer holds at most ${limit}` : `"limit" is ${limit}`
  const note =
    `The ${style.key} are cut off after ${count}, since ${cutBy === 'size' ? TOO_LARGE : ofLimit}. ` +
    `For the next ones, call again with "offset": ${end}. ${advice.ifCut}`
  return close({ truncated: true, next_offset: end, note })
}

class PageWriter implements AnswerWriter {
  readonly #opening: string
  readonly #limit: number
  readonly #writeRow: (row: TextRow) => Iterable<string>
  /** It holds this answer's claim on the isolate's memory while a large row arrives. */
  readonly #body: BodyBuilder = new BodyBuilder()
  #rows: string[] = []
  #left: number = 0
  #cutBy: Page['cutBy']
  #isBlank: boolean = true

  constructor(heading: Heading, { key, opening, rowWriter }: RowStyle) {
    this.#opening = `${JSON.stringify(opening(heading)).slice(0, -1)},"${key}":[`
    if (bytesOf(this.#opening) > ROOM_BYTES) {
      const detail = `${TOO_LARGE}, and the list of columns alone is larger; ask for fewer`
      throw new Problem(413, 'limit', detail)
    }
    this.#limit = heading.limit
    this.#writeRow = rowWriter(heading.columns, heading.timezone)
    this.restart()
  }

  restart(): void {
    this.#rows = []
    this.#left = ROOM_BYTES - bytesOf(this.#opening)
    this.#cutBy = undefined
    this.#isBlank = true
  }

  expect(bytes: number): Promise<void> {
    return this.#body.reserve(bytes * HEAP_PER_ARRIVED_BYTE)
  }

  take(rows: readonly TextRow[]): void {
    for (const row of rows) {
      this.#cutBy ??= this.#rows.length === this.#limit ? 'limit' : this.#add(row)
    }
  }

  #add(row: TextRow): Page['cutBy'] {
    let json = ''
    for (const piece of this.#writeRow(row)) {
      json += piece
      if (json.length > this.#left) return 'size'
    }
    this.#left -= bytesOf(json) + 1
    if (this.#left < 0) return 'size'
    this.#rows.push(json)
    this.#isBlank &&= row.every((cell) => cell === null || cell === '0')
    return undefined
  }

  async finish(): Promise<Answer> {
    const json = `${this.#opening}${this.#rows.join(',')}]`
    const page: Page = {
      json,
      count: this.#rows.length,
      cutBy: this.#cutBy,
      isBlank: this.#isBlank,
    }
    const bytes = new TextEncoder().encode(JSON.stringify(page))
    await this.#body.add(bytes)
    return { body: await this.#body.finish(), etag: `"${await contentHash(bytes)}"` }
  }

  discard(): void {
    this.#body.discard()
  }
}
