import type { Cell, ValueType } from '../../client/index.ts'
import { isRounded, patternedNumber, plainNumber } from './format-number.ts'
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

/** The whole value, where `formatCell` leaves some of it out. */
export function exactCell(
  value: Cell | undefined,
  { type, format }: CellStyle,
): string | undefined {
  if (value === null || value === undefined) return undefined
  const text = String(value)
  if (type === 'number')
    return format && isRounded(text, format) ? plainNumber(text, false) : undefined
  return type === 'datetime' || (type === 'date' && format) ? text : undefined
}

export function countOf(count: number, noun: string, plural = `${noun}s`): string {
  return `${count.toLocaleString('en-US')} ${count === 1 ? noun : plural}`
}
