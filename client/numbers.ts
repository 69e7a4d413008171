// JSON.parse rounds to a double, and the API writes as text what a double would get wrong.
import type { Cell, Column } from './api.ts'
import { LedgeError } from './error.ts'

type OpenRow = Record<string, Cell>

const STRING_OR_NUMBER: RegExp = /"[^"\\]*(?:\\.[^"\\]*)*"|(-?\d[\d.eE+-]*)/g
const NOT_FINITE: readonly string[] = ['NaN', 'Infinity', '-Infinity']

/** Parses JSON, with each number as the text of its digits. */
export function parseKeepingDigits<T>(json: string): T {
  return JSON.parse(json.replace(STRING_OR_NUMBER, (all, digits) => (digits ? `"${all}"` : all)))
}

/** Makes every cell of a number column a number, or throws. */
export function settleNumbers(columns: readonly Column[], rows: readonly OpenRow[]): void {
  for (const { name, type, columns: inner = [] } of columns) {
    if (type !== 'number' && type !== 'table') continue
    for (const row of rows) {
      const cell = row[name]
      if (Array.isArray(cell)) settleNumbers(inner, cell)
      else if (typeof cell === 'string') row[name] = notFinite(name, cell)
      // A true infinity comes as text, so this is a decimal that overflowed.
      else if (cell === Infinity || cell === -Infinity) throw unsafe(name, 'a decimal past 1e308')
    }
  }
}

function notFinite(column: string, text: string): number {
  if (NOT_FINITE.includes(text)) return Number(text)
  throw unsafe(column, text)
}

function unsafe(column: string, what: string): LedgeError {
  const message = `"${column}" holds ${what}, which a JavaScript number cannot; use queryExact`
  return new LedgeError(200, 'unsafe-number', message)
}

/** Takes the number columns from `digits`, the same rows as `parseKeepingDigits` gives them. */
export function copyDigits(
  columns: readonly Column[],
  rows: readonly OpenRow[],
  digits: readonly OpenRow[],
): void {
  for (const { name, type, columns: inner = [] } of columns) {
    if (type !== 'number' && type !== 'table') continue
    for (const [index, row] of rows.entries()) {
      const [cell, exact = null] = [row[name], digits[index]?.[name]]
      if (Array.isArray(cell) && Array.isArray(exact)) copyDigits(inner, cell, exact)
      else row[name] = exact
    }
  }
}
