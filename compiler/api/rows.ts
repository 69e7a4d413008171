import type { ResultColumn } from '../language.ts'
import { isoDate, isoDatetime } from './datetime.ts'

/** Inside a `table` cell, a deeper table is already a list. */
export type Cell = string | null | readonly Row[]
export type Row = readonly Cell[]

const JSON_NUMBER: RegExp = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?$/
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
    for (const { index, key, write } of writers) {
      const cell = row[index]
      if (cell === undefined) throw new Error('A row has fewer cells than there are columns')
      json += key + write(cell)
    }
    return `${json}}`
  }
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
