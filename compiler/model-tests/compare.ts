import { isoDate, isoDatetime } from '../api/datetime.ts'
import { type Cell, nestedRows, type Row, writeBoolean } from '../api/rows.ts'
import { readJson } from '../json.ts'
import type { ResultColumn } from '../language.ts'
import { parseMoment } from '../time/moment.ts'
import { sameNumber } from './numbers.ts'

/** The index of the first column in which a row of the right length differs, or -1. */
export function differingColumn(
  expected: readonly unknown[],
  actual: Row,
  columns: readonly ResultColumn[],
  zone: string,
): number {
  return columns.findIndex(
    (column, index) => !sameCell(expected[index], actual[index] ?? null, column, zone),
  )
}

function sameCell(expected: unknown, actual: Cell, column: ResultColumn, zone: string): boolean {
  if (column.type === 'table') {
    return sameNest(expected, nestedRows(actual), column.columns ?? [], zone)
  }
  if (typeof actual !== 'string') return expected === null && actual === null
  switch (column.type) {
    case 'number':
      return (
        (typeof expected === 'number' || typeof expected === 'string') &&
        sameNumber(String(expected), actual)
      )
    case 'text':
      return expected === actual
    case 'boolean':
      return JSON.stringify(expected) === writeBoolean(actual)
    case 'date':
      return expected === isoDate(actual)
    case 'datetime':
      return typeof expected === 'string' && sameInstant(expected, isoDatetime(actual, zone), zone)
    case 'json': {
      const value = readJson({ path: column.name, text: actual })
      return value.ok ? sameJson(expected, value.value) : expected === actual
    }
  }
}

function sameNest(
  expected: unknown,
  actual: readonly Row[],
  columns: readonly ResultColumn[],
  zone: string,
): boolean {
  if (!Array.isArray(expected) || expected.length !== actual.length) return false
  return actual.every((row, index) => {
    const cells = inColumnOrder(expected[index], columns)
    return cells?.length === columns.length && differingColumn(cells, row, columns, zone) < 0
  })
}

/** A nested row is a list, as the outer ones are, or an object, as an answer has it. */
function inColumnOrder(row: unknown, columns: readonly ResultColumn[]): unknown[] | undefined {
  if (Array.isArray(row)) return row
  if (!isContainer(row)) return undefined
  const cells = new Map(Object.entries(row))
  return cells.size === columns.length ? columns.map(({ name }) => cells.get(name)) : undefined
}

function sameInstant(expected: string, actual: string, zone: string): boolean {
  if (expected === actual) return true
  const [wanted, got] = [expected, actual].map((text) => {
    const read = parseMoment(/^[\d-]{10}$/.test(text) ? `${text}T00:00:00` : text, zone)
    return read?.kind === 'instant' ? read.moment : undefined
  })
  return wanted !== undefined && sameJson(wanted, got)
}

/** The order of an object's keys does not count. */
function sameJson(a: unknown, b: unknown): boolean {
  if (!isContainer(a) || !isContainer(b)) return a === b
  const others = new Map(Object.entries(b))
  const entries = Object.entries(a)
  return (
    Array.isArray(a) === Array.isArray(b) &&
    entries.length === others.size &&
    entries.every(([key, value]) => sameJson(value, others.get(key)))
  )
}

function isContainer(value: unknown): value is object {
  return typeof value === 'object' && value !== null
}
