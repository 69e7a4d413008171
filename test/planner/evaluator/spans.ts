/** What the dimensions and the filters on a date say about the times that a group sees. */

import { type Expr, type Field, fieldsIn, same } from '../ast.ts'
import { ALWAYS, type Calendar, followsFrom, holds, overlap, type Range } from './calendar.ts'
import type { Context, Filter } from './context.ts'

export interface Part {
  /** The function of the date that is tested. */
  readonly op: string
  passes(time: number): boolean
}

export interface Span {
  readonly unit?: string
  readonly bucket?: Range
  /** The filters' range. */
  readonly bounds: Range
  /** The other tests of the date. */
  readonly parts: readonly Part[]
  /** Stands in for an open end: the latest day with rows. */
  latest(): Range
}

/** Whether a test of this part outlasts reaching back. */
export const variesWithin = (op: string, unit?: string) =>
  unit ? !followsFrom(op, unit, 1) : op === 'dow_num'

export function isOn(expr: Expr, date: Expr): boolean {
  const fields = fieldsIn(expr)
  return fields.length > 0 && fields.every((it) => same(it, date))
}

export function boundsOf(calendar: Calendar, test: Expr): Range | undefined {
  if (test.kind !== 'call') return undefined
  const named = (index: number) => calendar.named(test.args[index].value)
  if (test.op === 'since') return { ...ALWAYS, start: named(1).start }
  if (test.op === 'before') return { ...ALWAYS, end: named(1).start }
  if (test.op === 'through') return { ...ALWAYS, end: named(1).end }
  return test.op === 'matches' ? { start: named(1).start, end: named(2).end } : undefined
}

/** The span that the filters on `date` make. */
export function filteredSpan(
  context: Context,
  calendar: Calendar,
  date: Field,
): Omit<Span, 'latest'> & Partial<Span> {
  const filters = context.filters.filter(({ on }) => isOn(on, date))
  let span = filters.find((it) => it.span)?.span ?? { bounds: ALWAYS, parts: [] }
  for (const { on } of filters.filter((it) => !it.span)) {
    const bounds = boundsOf(calendar, on)
    const part = { op: on.args[0].op, passes: (time) => calendar.valueAt(on, time) === true }
    span = bounds
      ? { ...span, bounds: overlap(span.bounds, bounds) }
      : { ...span, parts: [...span.parts, part] }
  }
  return span
}

export const rangeOf = ({ bucket = ALWAYS, bounds }: Span) => overlap(bucket, bounds)

export const isOpen = ({ bucket, bounds, parts }: Span) =>
  !bucket && parts.length === 0 && bounds.start === -Infinity && bounds.end === Infinity

export function spanFilter(calendar: Calendar, date: Field, span: Span): Filter {
  return {
    reads: [date],
    on: date,
    span,
    narrows: false,
    keeps(linked) {
      const value = linked.value(date)
      if (value === null) return false
      const time = calendar.timeOf(value)
      return holds(rangeOf(span), time) && span.parts.every(({ passes }) => passes(time))
    },
  }
}
