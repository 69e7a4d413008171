// Which columns of an answer group it, and which measure it.
import type { Answer, Cell, Column, Row } from '../../client/index.ts'
import { formatCell } from './format.ts'

export interface ShownColumn extends Column {
  readonly isMeasure: boolean
  readonly columns?: readonly ShownColumn[]
}

export interface Shape {
  readonly rows: readonly Row[]
  readonly columns: readonly ShownColumn[]
  /** Nests are neither. */
  readonly dimensions: readonly ShownColumn[]
  readonly measures: readonly ShownColumn[]
}

const KEY_NAME: RegExp = /(^|[._ ])(id|key|code|zip|number|no|year|yr)$|^(id|year)[_ ]/i
const PERIOD_NAME: RegExp = /(^|[._ ])(quarter|month|week|day|hour|dow)$/i
/** Enough to tell an id from an amount. */
const SAMPLE_ROWS: number = 200

export function shapeOf(
  answer: Pick<Answer, 'columns' | 'rows'>,
  measures: readonly string[] | undefined,
  isFormatted = true,
): Shape {
  const columns = describe(answer.columns, answer.rows, measures, isFormatted)
  const flat = columns.filter(({ type }) => type !== 'table')
  return {
    rows: answer.rows,
    columns,
    dimensions: flat.filter(({ isMeasure }) => !isMeasure),
    measures: flat.filter(({ isMeasure }) => isMeasure),
  }
}

export function isTime({ type }: Column): boolean {
  return type === 'date' || type === 'datetime'
}

export function isYear(cell: Cell | undefined): boolean {
  return /^(19|20)\d\d$/.test(String(cell))
}

export function nestedRows(cell: Cell | undefined): readonly Row[] {
  return Array.isArray(cell) ? cell : []
}

/** Equal for the rows that SQL would group: NULL is not "null", and 1.0 is 1. */
export function keyOf(row: Row, columns: readonly Column[]): string {
  return JSON.stringify(
    columns.map(({ name, type }) => {
      const cell = row[name]
      const isDecimal = type === 'number' && /^-?\d+\.\d+$/.test(String(cell))
      return isDecimal ? String(cell).replace(/\.?0*$/, '') : cell
    }),
  )
}

export function distinctCount(rows: readonly Row[], column: Column): number {
  return new Set(rows.map((row) => keyOf(row, [column]))).size
}

/** A value as a name in a chart, where no styling can tell NULL from text. */
export function nameOf(cell: Cell | undefined, column: ShownColumn): string {
  if (cell === '' || cell === 'NULL') return `"${cell}"`
  return formatCell(cell, column)
}

export function labelsOf(columns: readonly Column[]): string {
  return new Intl.ListFormat('en-GB').format(columns.map(({ label }) => label))
}

function describe(
  columns: readonly Column[],
  rows: readonly Row[],
  known: readonly string[] | undefined,
  isFormatted: boolean,
): ShownColumn[] {
  const sample = rows.slice(0, SAMPLE_ROWS)
  const measures = known ?? guessMeasures(columns, sample)
  return columns.map(({ columns: inner, ...column }) => {
    const innerRows = sample.flatMap((row) => nestedRows(row[column.name]))
    return {
      ...column,
      format: isFormatted ? column.format : null,
      isMeasure: measures.includes(column.name),
      ...(inner && { columns: describe(inner, innerRows, undefined, isFormatted) }),
    }
  })
}

/** Measures are the numbers that name nothing, and as a rule they come after the dimensions. */
function guessMeasures(columns: readonly Column[], rows: readonly Row[]): string[] {
  const flat = columns.filter(({ type }) => type !== 'table')
  const amounts = flat.filter((column) => column.type === 'number' && !isKey(column, rows))
  const lastOther = flat.findLastIndex((column) => !amounts.includes(column))
  // Several rows differ in something, so of numbers alone the first is a dimension.
  const from = lastOther === -1 && rows.length > 1 && flat.length > 1 ? 1 : lastOther + 1
  return (from < flat.length ? flat.slice(from) : amounts).map(({ name }) => name)
}

function isKey({ name, format }: Column, rows: readonly Row[]): boolean {
  const cells = rows.map((row) => row[name]).filter((cell) => cell !== null)
  if (format !== null || !cells.every((cell) => /^-?\d+$/.test(String(cell)))) return false
  const words = name.replace(/([a-z])([A-Z])/g, '$1_$2')
  if (/(^|_)(per|last|this|prev|previous|prior|next)_/i.test(words)) return false
  if (KEY_NAME.test(words)) return true
  return rows.length > 1 && (PERIOD_NAME.test(words) || (cells.length > 1 && cells.every(isYear)))
}
