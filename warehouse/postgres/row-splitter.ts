import { totalLength } from '../pieces.ts'
import { textOf } from '../reply.ts'

import type { TextRow } from '../warehouse.ts'

const QUOTE: number = 0x22
const BACKSLASH: number = 0x5c
const OPEN_LIST: number = 0x5b
const CLOSE_LIST: number = 0x5d
const OPEN_OBJECT: number = 0x7b
const CLOSE_OBJECT: number = 0x7d

/** In `{"results": [{"rows": [[…]]}]}`. No other list lies as deep as a row. */
const RESULT_DEPTH: number = 3
const ROW_DEPTH: number = 5

/** Takes the rows of one result out of a batch's JSON as it arrives, and keeps the rest. */
export class RowSplitter {
  /** Bytes that have arrived, and have not been given as rows. */
  heldBytes: number = 0
  /** The longest row so far, counting one that has not ended. */
  longestRow: number = 0

  readonly #wanted: number
  readonly #envelope: Uint8Array[] = []
  #ended: Uint8Array[] = []
  #unended: Uint8Array[] = []
  #depth: number = 0
  #result: number = -1
  #isInText: boolean = false
  #isEscaped: boolean = false
  #isInRows: boolean = false
  /** Counted from the start of the next chunk, and so negative. */
  #rowStart: number = 0

  /** `wanted` is the result's place in the batch. */
  constructor(wanted: number) {
    this.#wanted = wanted
  }

  push(chunk: Uint8Array): void {
    let from = 0
    let rowEnd = 0
    for (let at = this.#nextBracket(chunk, 0); at >= 0; at = this.#nextBracket(chunk, at + 1)) {
      const byte = chunk[at]
      if (byte === OPEN_LIST || byte === OPEN_OBJECT) {
        if (++this.#depth === RESULT_DEPTH) this.#result++
        if (this.#depth !== ROW_DEPTH || byte !== OPEN_LIST) continue
        this.#rowStart = at
        if (this.#isInRows || this.#result !== this.#wanted) continue
        this.#envelope.push(chunk.slice(from, at))
        this.#isInRows = true
        from = at
      } else if (this.#depth-- === ROW_DEPTH && this.#isInRows) {
        rowEnd = at + 1
        this.longestRow = Math.max(this.longestRow, rowEnd - this.#rowStart)
      } else if (this.#isInRows && this.#depth === RESULT_DEPTH) {
        this.#endRows(chunk.subarray(from, at))
        this.#isInRows = false
        from = at
      }
    }
    if (!this.#isInRows) this.#envelope.push(chunk.slice(from))
    else {
      if (rowEnd > from) this.#endRows(chunk.subarray(from, rowEnd))
      this.#unended.push(chunk.subarray(Math.max(from, rowEnd)))
    }
    this.#rowStart -= chunk.length
    if (this.#isInRows && this.#depth >= ROW_DEPTH) {
      this.longestRow = Math.max(this.longestRow, -this.#rowStart)
    }
    this.heldBytes += chunk.length
  }

  /** The rows that have ended since the last call. Throws if they are not JSON. */
  takeRows(): readonly TextRow[] {
    if (this.#ended.length === 0) return []
    const text = textOf(this.#ended)
    this.heldBytes -= totalLength(this.#ended)
    this.#ended = []
    const first = text.indexOf('[')
    return first < 0 ? [] : JSON.parse(`[${text.slice(first)}]`)
  }

  /** The reply without those rows. Throws unless all of it has arrived. */
  envelope(): unknown {
    return JSON.parse(textOf(this.#envelope))
  }

  #endRows(last: Uint8Array): void {
    for (const piece of this.#unended) this.#ended.push(piece)
    this.#ended.push(last)
    this.#unended = []
  }

  /** The next one outside a string, or -1. In UTF-8, no other character holds these bytes. */
  #nextBracket(chunk: Uint8Array, from: number): number {
    let isInText = this.#isInText
    let at = this.#isEscaped ? from + 1 : from
    for (; at < chunk.length; at++) {
      const byte = chunk[at]
      if (byte === QUOTE) isInText = !isInText
      else if (byte === BACKSLASH) at++
      else if (!isInText && isBracket(byte)) break
    }
    this.#isInText = isInText
    this.#isEscaped = at > chunk.length
    return at < chunk.length ? at : -1
  }
}

function isBracket(byte: number | undefined): boolean {
  return byte === OPEN_LIST || byte === CLOSE_LIST || byte === OPEN_OBJECT || byte === CLOSE_OBJECT
}
