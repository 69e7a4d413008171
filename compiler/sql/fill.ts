// Adds the periods that have no rows to a grouped result. Both languages write their fill with this.

import type { Type } from '../dataset/types.ts'
import { known, Mistake } from '../mistake.ts'
import type { Grain } from '../query.ts'
import type { Span } from '../source/span.ts'
import {
  floorTo,
  type Instant,
  inBaseUnit,
  lengthOf,
  momentOf,
  periodsIn,
  type TimeSpan,
} from '../time/arithmetic.ts'
import type { Calendar } from '../time/calendar.ts'
import type { KeyPair } from './dialect.ts'
import {
  boundariesCrossed,
  ifFinite,
  isClockUnit,
  periodSeries,
  secondsBetween,
  truncatedType,
} from './time.ts'
import {
  type Aliased,
  cast,
  type Join,
  keyword,
  list,
  type Operand,
  operand,
  type Select,
  type Sql,
  spelled,
  sql,
  value,
} from './tree.ts'

const MOST_FILLED_ROWS: number = 100_000

const TOO_MANY: string = `the fill makes more than ${MOST_FILLED_ROWS} rows`
const FEWER: string = 'filter to a shorter range, or choose a coarser grain or fewer dimensions'

export type FillColumn = { readonly name: Sql } & (
  | /** Of the type that `truncatedType` gives. An open end is the first or last in the rows. */
  { readonly role: 'period'; readonly grain: Grain; readonly span: TimeSpan; readonly place?: Span }
  /** Each combination that these have in the rows is filled. */
  | { readonly role: 'dimension' }
  /** The same, and crossed with the combinations of the dimensions. */
  | { readonly role: 'crossed' }
  /** What an added row holds, given its values of the period columns, in order. */
  | { readonly role: 'value'; filler(periods: readonly Operand[]): Sql }
)

type PeriodColumn = FillColumn & { readonly role: 'period' }

export interface Filling {
  /** The name of the common table that holds the rows. */
  readonly rows: Sql
  /** All of its columns, in the order in which they are wanted. */
  readonly columns: readonly FillColumn[]
  /** What an added row must meet. */
  conditions(periods: readonly Operand[]): readonly Sql[]
  readonly calendar: Calendar
}

/** The rows, and those that they lack. It throws a `Mistake` where the spans alone are too long. */
export function filledRows({ rows, columns, conditions, calendar }: Filling): Sql {
  const from = { sql: rows, as: 'f' }
  const periods = columns.filter((column) => column.role === 'period')
  refuseLongSpans(periods, calendar)
  const combinations = (['dimension', 'crossed'] as const).flatMap((role): Aliased[] => {
    const own = columns.filter((it) => it.role === role).map(({ name }) => ({ sql: name }))
    const select: Select = { kind: 'select', distinct: true, columns: own, from }
    return own.length > 0 ? [{ sql: select, as: `f_${role}` }] : []
  })
  const ranges = periods.map((period) => rangeOf(period, from, calendar))
  const sizes = [
    ...ranges.map(({ size }) => size),
    ...combinations.map((it) => scalar(keyword('count(*)'), it)),
  ]
  const size = list(
    sizes.map((it) => cast(it, 'double')),
    ' * ',
  )
  // In the series' own arguments, so that it is checked before the first period is made.
  const checked = spelled(({ values }) => {
    const exceeds = sql`${size} > ${keyword(MOST_FILLED_ROWS)}`
    return values.withinLimit(sql`${size} > 0`, exceeds, `${TOO_MANY}; ${FEWER}`, size)
  })
  const series = ranges.map(({ first, last, grain }, index) => {
    const start = { ...first, sql: scalar(sql`case when ${checked} then ${first} end`) }
    return periodSeries(start, last, grain, `f_period${index + 1}`)
  })
  const starts = series.map(({ start }) => start)
  const added = (column: FillColumn): Sql => {
    if (column.role === 'value') return column.filler(starts)
    if (column.role === 'period') return known(starts[periods.indexOf(column)])
    return sql`${keyword(`f_${column.role}`)}.${column.name}`
  }
  const matches = columns
    .filter(({ role }) => role !== 'value')
    .map(
      (column): KeyPair => ({
        outer: operand(added(column), 'unknown', calendar),
        inner: operand(sql`f.${column.name}`, 'unknown', calendar),
        matchesNull: true,
      }),
    )
  const isPresent = spelled(({ relations }) =>
    relations.hasMatch({ kind: 'select', columns: [], from }, matches, []),
  )
  const missing: Select = {
    kind: 'select',
    columns: columns.map((column) => ({ sql: added(column) })),
    from: { sql: { kind: 'select', columns: [] }, as: 'f_one' },
    joins: [
      ...series.map(({ source }): Join => ({ type: 'series', source, on: [] })),
      ...combinations.map((source): Join => ({ type: 'inner', source, on: [] })),
    ],
    where: [
      ...(periods.length === 0 ? [scalar(checked)] : []),
      ...conditions(starts),
      sql`not ${isPresent}`,
    ],
  }
  const present: Select = { kind: 'select', columns: columns.map((it) => ({ sql: it.name })), from }
  return { kind: 'union', selects: [present, missing] }
}

function refuseLongSpans(periods: readonly PeriodColumn[], calendar: Calendar): void {
  let rows = 1
  for (const { span, grain } of periods) {
    if (span.from === undefined || span.to === undefined) continue
    rows *= periodsIn(span.from, span.to, grain, calendar)
  }
  if (rows > MOST_FILLED_ROWS) throw new Mistake(periods[0]?.place, 'limit', TOO_MANY, FEWER)
}

interface PeriodRange {
  readonly grain: Grain
  readonly first: Operand
  readonly last: Operand
  readonly size: Sql
}

function rangeOf(
  { name, grain, span }: PeriodColumn,
  rows: Aliased,
  calendar: Calendar,
): PeriodRange {
  const type: Type = truncatedType(grain)
  const end = (instant: Instant | undefined, extreme: 'min' | 'max'): Operand => {
    if (instant === undefined) {
      const seen = sql`${keyword(extreme)}(${ifFinite(name)})`
      return operand(scalar(seen, rows), type, calendar)
    }
    const { utc, local } = momentOf(floorTo(instant, grain, calendar), calendar.timezone)
    const text = isClockUnit(grain) ? utc : local.replace(' 00:00:00', '')
    return operand(value(text, type), type, calendar)
  }
  const { from, to } = span
  const isEmpty = from !== undefined && to !== undefined && to <= from
  const first = isEmpty ? operand(cast(keyword('null'), type), type, calendar) : end(from, 'min')
  const last = end(to === undefined ? undefined : to - 1n, 'max')
  // Minutes up to a date such as 9999-12-31 are more than the integer of `boundariesCrossed` holds.
  const steps = isClockUnit(grain)
    ? sql`floor(${secondsBetween(first, last)} / ${keyword(inBaseUnit(lengthOf(grain)).amount)})`
    : boundariesCrossed(lengthOf(grain).unit, first, last)
  return { grain, first, last, size: sql`greatest(${steps} + 1, 0)` }
}

function scalar(column: Sql, from?: Aliased): Select {
  return { kind: 'select', columns: [{ sql: column }], from }
}
