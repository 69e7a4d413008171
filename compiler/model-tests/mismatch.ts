import { cellWriter, type Row } from '../api/rows.ts'
import type { ResultColumn } from '../language.ts'
import { counted, shortened } from '../wording.ts'
import { differingColumn } from './compare.ts'

const ROWS_SHOWN: number = 5
const WIDEST_ROW: number = 200

export interface ActualRows {
  readonly columns: readonly ResultColumn[]
  readonly timezone: string
  readonly rows: readonly Row[]
  /** The query has more rows than were fetched. */
  readonly hasMore: boolean
}

type ExpectedRows = readonly (readonly unknown[])[]

/** Says how the rows differ, in a few lines of bounded length. Undefined if they agree. */
export function describeMismatch(expected: ExpectedRows, actual: ActualRows): string | undefined {
  const difference = firstDifference(expected, actual)
  if (difference === undefined) return undefined
  const writers = actual.columns.map((column) => cellWriter(column, actual.timezone))
  const writeActual = (row: Row): string =>
    `[${writers.map((write, index) => write(row[index] ?? null)).join(', ')}]`
  const writeExpected = (row: readonly unknown[]): string =>
    `[${row.map((cell) => JSON.stringify(cell)).join(', ')}]`
  const from = Math.max(0, difference.row - 2)
  return [
    difference.summary,
    `columns: ${shortened(actual.columns.map(({ name }) => name).join(', '), WIDEST_ROW)}`,
    `expected ${counted(expected.length, 'row')}:`,
    ...excerpt(expected, from, writeExpected),
    `actual ${rowCount(actual)}:`,
    ...excerpt(actual.rows, from, writeActual),
  ].join('\n')
}

function firstDifference(
  expected: ExpectedRows,
  actual: ActualRows,
): { readonly row: number; readonly summary: string } | undefined {
  const { columns, rows, timezone } = actual
  for (const [row, cells] of expected.entries()) {
    const got = rows[row]
    if (got === undefined) break
    if (cells.length !== columns.length) {
      const has = `${counted(cells.length, 'value')}, and the query has ${counted(columns.length, 'column')}`
      return { row, summary: `expected row ${row + 1} has ${has}` }
    }
    const column = columns[differingColumn(cells, got, columns, timezone)]
    if (column !== undefined) {
      return { row, summary: `row ${row + 1} differs in "${shortened(column.name, WIDEST_ROW)}"` }
    }
  }
  if (expected.length === rows.length) return undefined
  return {
    row: Math.min(expected.length, rows.length),
    summary: `the query gave ${rowCount(actual)}, not ${expected.length}`,
  }
}

function rowCount({ rows, hasMore }: ActualRows): string {
  return `${hasMore ? 'more than ' : ''}${counted(rows.length, 'row')}`
}

function excerpt<T>(rows: readonly T[], from: number, write: (row: T) => string): string[] {
  const lines = rows
    .slice(from, from + ROWS_SHOWN)
    .map((row, index) => `  ${from + index + 1}: ${shortened(write(row), WIDEST_ROW)}`)
  return rows.length > from + ROWS_SHOWN ? [...lines, '  ...'] : lines
}
