import type { Answer, Cell, Column, Row } from '../../client/api.ts'
import type { Table, TableCell } from '../terminal/table.ts'

const STRING_OR_NUMBER: RegExp = /"[^"\\]*(?:\\.[^"\\]*)*"|(-?\d[\d.eE+-]*)/g
/** Starts a string that stands for a number. Postgres has no text that holds it. */
const NUMBER_MARK: string = '\0'
const MARKED_NUMBER: RegExp = /(?<!\\)"\\u0000(-?\d[\d.eE+-]*)"/g

export const NULL_CELL: TableCell = { text: 'NULL', style: 'dim' }

/** From the answer's own text, so that numbers keep their digits, inside a `json` value too. */
export function tableOfAnswer(json: string): Table {
  const marked = json.replace(STRING_OR_NUMBER, (all, digits) =>
    digits ? `"\\u0000${digits}"` : all,
  )
  const { columns, rows }: Answer = JSON.parse(marked)
  return tableOf(columns, rows)
}

function tableOf(columns: readonly Column[], rows: readonly Row[]): Table {
  return {
    headings: columns.map(({ name, type }) => ({ title: name, isNumeric: type === 'number' })),
    rows: rows.map((row) => columns.map((column) => cellOf(column, row[column.name] ?? null))),
  }
}

function cellOf({ type, columns }: Column, value: Cell): TableCell {
  if (value === null) return NULL_CELL
  if (columns !== undefined && Array.isArray(value)) {
    return value.length > 0 ? tableOf(columns, value) : { text: 'no rows', style: 'dim' }
  }
  if (type === 'json' || typeof value !== 'string') {
    return JSON.stringify(value).replace(MARKED_NUMBER, '$1')
  }
  return value.startsWith(NUMBER_MARK) ? value.slice(NUMBER_MARK.length) : value
}
