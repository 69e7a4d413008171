import type { Cell, ValueType } from '../../client/index.ts'
import { patternedNumber, plainNumber } from './format-number.ts'
import { patternedTime, plainTime } from './format-time.ts'

export interface CellStyle {
  readonly type: ValueType
  readonly format?: string | null
  /** With no format, only a measure gets thousands separators: a dimension may be a year or an id. */
  readonly isMeasure?: boolean
}

/** A value as it is shown. A format that does not suit the value gives the plain value. */
export function formatCell(value: Cell | undefined, style: CellStyle): string {
  if (value === null || value === undefined) return 'NULL'
  const { type, format, isMeasure = false } = style
  if (type === 'table' && Array.isArray(value)) return countOf(value.length, 'row')
  if (type === 'json' || typeof value === 'object') return JSON.stringify(value)
  const text = String(value)
  if (type === 'number') {
    return (format && patternedNumber(text, format)) || plainNumber(text, isMeasure)
  }
  if (type === 'date' || type === 'datetime') {
    return (format && patternedTime(text, format)) || plainTime(text)
  }
  return text
}

/** The value as the server gave it, where `shown` may leave something out. */
export function exactCell(value: Cell | undefined, shown: string): string | undefined {
  if (value === null || value === undefined || typeof value === 'object') return undefined
  const exact = String(value)
  return shown.replaceAll(',', '') === exact || shown === exact ? undefined : exact
}

export function countOf(count: number, noun: string, plural = `${noun}s`): string {
  return `${count.toLocaleString('en-US')} ${count === 1 ? noun : plural}`
}
