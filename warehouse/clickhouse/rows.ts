// A result is tab-separated text in which every row and the end are marked. ClickHouse writes an
// error that comes after its 200 into the body, where the marks tell it from a row.
import type { ScalarType } from '../../compiler/schema.ts'
import { MOST_ERROR_BYTES, MOST_ROW_BYTES, rowTooLarge } from '../reply.ts'
import type { TextRow } from '../warehouse.ts'
import { columnType } from './types.ts'

export const ROW_MARK: string = '>'
export const END_MARK: string = '<end'

const NULL: string = '\\N'

const ESCAPES: Readonly<Record<string, string>> = {
  b: '\b',
  f: '\f',
  n: '\n',
  r: '\r',
  t: '\t',
  0: '\0',
}

const SPECIAL_FLOATS: Readonly<Record<string, string>> = {
  nan: 'NaN',
  '-nan': 'NaN',
  inf: 'Infinity',
  '-inf': '-Infinity',
}

/** From here on Postgres writes an exponent, and digits alone would pass for an exact integer. */
const SMALLEST_WITH_EXPONENT: number = 1e15

type Rewrite = (cell: string) => string

const AS_POSTGRES_WRITES: Readonly<Partial<Record<ScalarType, Rewrite>>> = {
  boolean: (cell) => cell.charAt(0),
  real: floatText,
  double: floatText,
  timestamptz: (cell) => `${cell.replace('T', ' ').replace(/(?:\.0*|(\.\d*?)0*)?Z$/, '$1')}+00`,
}

export class RowReader {
  types: readonly ScalarType[] = []
  readonly #decoder: TextDecoder = new TextDecoder('utf-8', { fatal: false, ignoreBOM: true })
  #rewrites: readonly Rewrite[] = []
  #linesRead: number = 0
  #hasEnded: boolean = false
  #lastRow: string = ''
  /** The start of a line. */
  #held: string = ''
  /** Everything from the first line that was out of place. */
  #stray: string | undefined

  get heldLength(): number {
    return this.#held.length
  }

  /** The end was marked, and nothing came after it. */
  get isWhole(): boolean {
    return this.#hasEnded && this.#stray === undefined && this.#held === ''
  }

  /** Where an error's text would be. It may have begun in the middle of a row. */
  get rest(): string {
    return (this.#stray ?? this.#lastRow) + this.#held
  }

  /** Gives the rows that this piece completes. */
  push(piece: Uint8Array): TextRow[] {
    const text = this.#decoder.decode(piece, { stream: true })
    const lines = text.split('\n')
    lines[0] = this.#held + lines[0]
    if (this.#stray === undefined && lines[0].length > MOST_ROW_BYTES) throw rowTooLarge()
    this.#held = lines.pop()?.slice(0, MOST_ROW_BYTES) ?? ''
    const rows: TextRow[] = []
    for (const line of lines) {
      const row = this.#stray === undefined && !this.#hasEnded ? this.#read(line) : this.#keep(line)
      if (row !== undefined) rows.push(row)
    }
    return rows
  }

  #read(line: string): TextRow | undefined {
    if (line === END_MARK && this.#linesRead >= 2) {
      this.#hasEnded = true
      return undefined
    }
    if (!line.startsWith(ROW_MARK)) return this.#keep(line)
    const cells = line.slice(ROW_MARK.length).split('\t')
    // The first line has the columns' names, and the second their types.
    if (++this.#linesRead <= 2) {
      this.types = cells.map((cell) => columnType(unescaped(cell)).type)
      this.#rewrites = this.types.map((type) => AS_POSTGRES_WRITES[type] ?? unescaped)
      return undefined
    }
    if (cells.length !== this.types.length) return this.#keep(line)
    this.#lastRow = line
    return this.#rewrites.map((rewrite, at) =>
      cells[at] === NULL ? null : rewrite(cells[at] ?? ''),
    )
  }

  #keep(line: string): undefined {
    this.#stray ??= ''
    if (this.#stray.length < MOST_ERROR_BYTES) this.#stray += `${line}\n`
    return undefined
  }
}

function unescaped(cell: string): string {
  if (!cell.includes('\\')) return cell
  return cell.replace(/\\(.)/g, (_, character: string) => ESCAPES[character] ?? character)
}

function floatText(cell: string): string {
  const value = Number(cell)
  if (Math.abs(value) >= SMALLEST_WITH_EXPONENT) return value.toExponential()
  return SPECIAL_FLOATS[cell] ?? cell
}
