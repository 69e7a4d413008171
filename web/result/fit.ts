// Which kinds of display suit an answer.
import type { Display, Kind } from './display.ts'
import { countOf } from './format.ts'
import { distinctCount, isTime, type Shape } from './shape.ts'

/** Why a display would be wrong for these rows. */
export interface Misfit {
  readonly misfit: string
}

const FEW_NUMBERS: number = 8
const FEW_BARS: number = 25
const FEW_SERIES: number = 6

/** What the columns lack for this kind, if anything. */
export function lackOf(kind: Kind, shape: Shape): string | undefined {
  const { rows, columns, dimensions, measures } = shape
  if (kind === 'table') return undefined
  if (columns.some(({ type }) => type === 'table')) return 'Only the table shows nested rows.'
  if (kind === 'number') {
    if (measures.length === 0) return 'A number needs a measure.'
    if (rows.length <= 1) return undefined
    return `A number needs one row, and the answer has ${countOf(rows.length, 'row')}.`
  }
  if (kind === 'pivot') {
    const fits = dimensions.length > 0 && measures.length > 0
    return fits ? undefined : 'A pivot needs a dimension and a measure.'
  }
  if (!measures.some(({ type }) => type === 'number')) {
    return `A ${kind} chart needs a measure that is a number.`
  }
  if (kind === 'bar') return dimensions.length > 0 ? undefined : 'A bar chart needs a dimension.'
  const hasAxis = dimensions.some((column) => isTime(column) || column.type === 'number')
  return hasAxis ? undefined : 'A line chart needs a dimension that is a date or a number.'
}

/** A chart is chosen only where it leaves nothing out. */
export function fittingKind(shape: Shape, { pivot = [] }: Display): Kind {
  const { rows, dimensions, measures } = shape
  const fits = (kind: Kind): boolean => lackOf(kind, shape) === undefined
  if (dimensions.some(({ name }) => pivot.includes(name)) && fits('pivot')) return 'pivot'
  if (dimensions.length === 0 && measures.length <= FEW_NUMBERS && fits('number')) return 'number'
  if (rows.length < 2 || measures.length > 2) return 'table'
  if (measures.some(({ type }) => type !== 'number')) return 'table'
  const others = dimensions.filter((column) => !isTime(column))
  if (dimensions.length - others.length === 1 && others.length <= 1 && fits('line')) {
    return others.every((column) => distinctCount(rows, column) <= FEW_SERIES) ? 'line' : 'table'
  }
  return dimensions.length === 1 && rows.length <= FEW_BARS && fits('bar') ? 'bar' : 'table'
}
