import type { ResultColumn } from '../language.ts'
import { isoDate, isoDatetime } from './datetime.ts'

/** Inside a `table` cell, a deeper table is already a list. */
export type Cell = string | null | readonly Row[]
export type Row = readonly Cell[]

export const JSON_NUMBER: RegExp = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?$/
const LONG_INTEGER: RegExp = /^-?(\d{16,})(?:\.0+)?$/
const TWO_TO_THE_53: string = '9007199254740992'

/**
 * Returns a function that writes a row of the warehouse's text as a JSON object. No value passes
 * through a double. Text that is not of its column's type, such as `NaN`, is written as a string.
 */
export function rowWriter(columns: readonly ResultColumn[], zone: string): (row: Row) => string {
  const writers = columns.map((column, index) => ({
    index,
    key: `${index === 0 ? '' : ','}${JSON.stringify(column.name)}:`,
    write: cellWriter(column, zone),
  }))
  return (row) => {
    let json = '{'
    for (const { index, key, write } of writers) json += key + write(cellAt(row, index))
    return `${json}}`
  }
}

/**
 * As `rowWriter`, but a nest comes a row at a time: it repeats its columns' names in each, so its
 * JSON may be far longer than the cell.
 */
export function piecewiseRowWriter(
  columns: readonly ResultColumn[],
  zone: string,
): (row: Row) => Iterable<string> {
  if (columns.every(({ type }) => type !== 'table')) {
    const writeRow = rowWriter(columns, zone)
    return (row) => [writeRow(row)]
  }
  const writers = columns.map((column, index) => ({
    index,
    key: `${index === 0 ? '{' : ','}${JSON.stringify(column.name)}:`,
    write: piecewiseCellWriter(column, zone),
  }))
  return function* (row) {
    for (const { index, key, write } of writers) {
      yield key
      yield* write(cellAt(row, index))
    }
    yield '}'
  }
}

export function piecewiseCellWriter(
  column: ResultColumn,
  zone: string,
): (cell: Cell) => Iterable<string> {
  if (column.type !== 'table') {
    const writeCell = cellWriter(column, zone)
    return (cell) => [writeCell(cell)]
  }
  const writeRow = piecewiseRowWriter(column.columns ?? [], zone)
  return function* (cell) {
    yield '['
    for (const [index, row] of nestedRows(cell).entries()) {
      if (index > 0) yield ','
      yield* writeRow(row)
    }
    yield ']'
  }
}

export function cellAt(row: Row, index: number): Cell {
  const cell = row[index]
  if (cell === undefined) throw new Error('A row has fewer cells than there are columns')
  return cell
}

export function cellWriter(
  { type, columns = [] }: ResultColumn,
  zone: string,
): (cell: Cell) => string {
  switch (type) {
    case 'number':
      return scalarWriter(writeNumber)
    case 'text':
      return scalarWriter(JSON.stringify)
    case 'boolean':
      return scalarWriter(writeBoolean)
    case 'date':
      return scalarWriter((text) => JSON.stringify(isoDate(text)))
    case 'datetime':
      return scalarWriter((text) => JSON.stringify(isoDatetime(text, zone)))
    case 'json':
      return scalarWriter(writeJson)
    case 'table': {
      const writeRow = rowWriter(columns, zone)
      return (cell) => `[${nestedRows(cell).map(writeRow).join(',')}]`
    }
  }
}

export function nestedRows(cell: Cell): readonly Row[] {
  return (typeof cell === 'string' ? JSON.parse(cell) : cell) ?? []
}

function scalarWriter(write: (text: string) => string): (cell: Cell) => string {
  return (cell) => {
    if (cell === null) return 'null'
    // A number inside a table's JSON would already have lost digits.
    if (typeof cell !== 'string') throw new Error('A cell is not in text form')
    return write(cell)
  }
}

function writeNumber(text: string): string {
  const digits = LONG_INTEGER.exec(text)?.[1] ?? ''
  const isBeyondDouble = digits.length > TWO_TO_THE_53.length || digits > TWO_TO_THE_53
  return JSON_NUMBER.test(text) && !isBeyondDouble ? text : JSON.stringify(text)
}

export function writeBoolean(text: string): string {
  if (text === 't' || text === 'true') return 'true'
  return text === 'f' || text === 'false' ? 'false' : JSON.stringify(text)
}

/** Parsed only to be sure of it: text that is not JSON would break out of its place. */
function writeJson(text: string): string {
  try {
    JSON.parse(text)
    return text
  } catch {
    return JSON.stringify(text)
  }
}
