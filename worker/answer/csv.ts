// An answer as RFC 4180 has it, which a spreadsheet can open without running any of it.
import { isoDate, isoDatetime } from '../../compiler/api/datetime.ts'
import {
  type Cell,
  cellAt,
  JSON_NUMBER,
  piecewiseCellWriter,
  type Row,
} from '../../compiler/api/rows.ts'
import type { ResultColumn } from '../../compiler/language.ts'
import { type AnswerFormat, type Heading, type Layout, TextAnswerWriter } from './answer.ts'

const LINE_END: string = '\r\n'

/**
 * Some spreadsheets skip white space, or read the full-width signs as the plain ones. Text that
 * already has apostrophes before such a start gets one more, so that a program can undo the guard.
 */
const FORMULA_START: RegExp = /^'*(?:[\t\r\n]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20])/
/** Beyond the RFC: the empty text, which is not NULL, and what some readers split at or trim. */
const NEEDS_QUOTES: RegExp = /[",;\t\r\n]|^\s|\s$|^$/

const BOOLEANS: ReadonlyMap<string, string> = new Map([
  ['t', 'true'],
  ['f', 'false'],
])

export const CSV_FORMAT: AnswerFormat = {
  name: 'csv',
  open: (heading) => new TextAnswerWriter(heading.limit, csvLayout(heading)),
}

export function csvHeaders(project: string): Record<string, string> {
  return {
    'Content-Type': 'text/csv; charset=utf-8; header=present',
    'Content-Disposition': `attachment; filename="${project}.csv"`,
  }
}

function csvLayout({ version, columns, timezone }: Heading): Layout {
  return {
    opening: columns.map(({ name }) => writeText(name)).join(',') + LINE_END,
    separator: '',
    writeRow: lineWriter(columns, timezone),
    closing: () => '',
    headers: (rowCount, isTruncated) => ({
      'Ledge-Version': version,
      'Ledge-Rows': `${rowCount}`,
      'Ledge-Truncated': `${isTruncated}`,
    }),
  }
}

function lineWriter(
  columns: readonly ResultColumn[],
  zone: string,
): (row: Row) => Iterable<string> {
  const writers = columns.map((column, index) => ({
    index,
    ending: index === columns.length - 1 ? LINE_END : ',',
    writeNest: column.type === 'table' ? piecewiseCellWriter(column, zone) : undefined,
    write: scalarWriter(column, zone),
  }))
  return function* (row) {
    let line = ''
    for (const { index, ending, writeNest, write } of writers) {
      const cell = cellAt(row, index)
      if (writeNest === undefined) {
        line += write(cell) + ending
        continue
      }
      // A piece at a time, since a nest's JSON may be far longer than its cell.
      yield `${line}"`
      for (const piece of writeNest(cell)) yield doubleQuotes(piece)
      line = `"${ending}`
    }
    yield line
  }
}

function scalarWriter({ type }: ResultColumn, zone: string): (cell: Cell) => string {
  return (cell) => {
    if (cell === null) return ''
    if (typeof cell !== 'string') throw new Error('A cell is not in text form')
    switch (type) {
      case 'number':
      case 'json':
        return JSON_NUMBER.test(cell) ? cell : writeText(cell)
      case 'boolean':
        return BOOLEANS.get(cell) ?? writeText(cell)
      case 'date':
        return writeText(isoDate(cell))
      case 'datetime':
        return writeText(isoDatetime(cell, zone))
      default:
        return writeText(cell)
    }
  }
}

function writeText(text: string): string {
  const guarded = FORMULA_START.test(text) ? `'${text}` : text
  return NEEDS_QUOTES.test(text) ? `"${doubleQuotes(guarded)}"` : guarded
}

/** With a string for its pattern, V8 would build a rope with two nodes for each quote. */
function doubleQuotes(text: string): string {
  return text.replace(/"/g, '""')
}
