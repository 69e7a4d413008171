// Gives each dimension its role in a fill, and says which periods may be added.
import type { Expr } from '@malloydata/malloy'
import { known, Mistake, placedAt } from '../../../mistake.ts'
import type { FillColumn, Filling } from '../../../sql/fill.ts'
import { printSql } from '../../../sql/printer.ts'
import { isClockUnit, toDay, toInstant, truncatedType } from '../../../sql/time.ts'
import { cast, keyword, type Operand, type Sql, sql, value } from '../../../sql/tree.ts'
import { floorTo, hull, type Instant, momentOf } from '../../../time/arithmetic.ts'
import type { Calendar } from '../../../time/calendar.ts'
import { type Column, outputName } from '../columns.ts'
import { allOf, anyOf } from '../conditions.ts'
import { inlined, inPlaceOf, mapKids, type Scope, sqlExpr } from '../exprs.ts'
import type { Logic } from '../filters.ts'
import { type Axis, axisOf, type Cut, isBase, isTimeType } from './axis.ts'
import { type Computed, type Stretch, stretchesOf } from './range.ts'
import { areAll, type Use, usesOf } from './uses.ts'

export interface Context extends Scope {
  readonly calendar: Calendar
  /** For an expression that reads no column. */
  sqlOf(computed: Computed): Sql
}

interface Dimension extends Computed {
  readonly column: Column
  readonly more: readonly Cut[]
}

interface Filled {
  readonly dimension: Dimension
  readonly axis: Axis
}

export function planPeriods(
  columns: readonly Column[],
  logic: Logic,
  context: Context,
): Pick<Filling, 'columns' | 'conditions'> {
  const { calendar } = context
  const dimensions = columns.map((column): Dimension => {
    const e = placedAt(column.span, () => inlined(column.term.e, context))
    const more = column.grain ? [{ grain: column.grain, calendar }] : []
    return { column, e, sql: column.sql, more }
  })
  const filled = filledOf(dimensions)
  const stretches = filled.map(({ axis, dimension }) =>
    placedAt(dimension.column.span, () => stretchesOf(logic, axis, context)),
  )
  const at = (computed: Computed, index: number, periods: readonly Operand[]): Sql => {
    const e = atStart(computed.e, known(filled[index]).axis, known(periods[index]))
    return context.sqlOf({ e, sql: computed.sql })
  }

  const columnOf = (dimension: Dimension): FillColumn => {
    const name = outputName(dimension.column)
    const own = filled.findIndex((it) => it.dimension === dimension)
    if (own >= 0) {
      const spans = known(stretches[own]).map(({ span }) => span)
      const span = spans.length > 0 ? hull(spans) : { from: 0n, to: 0n }
      return { name, role: 'period', grain: known(filled[own]).axis.grain, span }
    }
    const source = filled.findIndex((it) => follows(dimension, it))
    if (source >= 0) {
      return { name, role: 'value', filler: (periods) => at(dimension, source, periods) }
    }
    for (const each of filled) checkApart(dimension, each)
    return { name, role: 'dimension' }
  }
  const conditions = (periods: readonly Operand[]): Sql[] =>
    filled.map(({ axis }, index) => {
      const all = known(stretches[index])
      // Many stretches may share one test.
      const tests = new Set(all.flatMap((stretch) => stretch.tests))
      const written = new Map(Array.from(tests, (test) => [test, at(test, index, periods)]))
      const within = (stretch: Stretch): Sql =>
        allOf([
          ...touches(stretch, axis, known(periods[index])),
          ...stretch.tests.map((test) => known(written.get(test))),
        ])
      return anyOf(all.map(within))
    })
  return { columns: dimensions.map(columnOf), conditions }
}

/** Those that need a series of their own. A filled year beside a filled month follows from it. */
function filledOf(dimensions: readonly Dimension[]): Filled[] {
  let filled: Filled[] = []
  for (const dimension of dimensions.filter(({ column }) => column.isFilled)) {
    if (filled.some((other) => follows(dimension, other))) continue
    const { type } = dimension.column.term.definition
    const own = known(dimension.more[0])
    const next = {
      dimension,
      axis: axisOf(dimension.e, known(isTimeType(type) ? type : undefined), own),
    }
    filled = [...filled.filter((other) => !follows(other.dimension, next)), next]
  }
  for (const one of filled) {
    for (const other of filled) if (other !== one) checkApart(other.dimension, one)
  }
  return filled
}

function uses({ e, more }: Dimension, { axis }: Filled): Use[] {
  return usesOf(e, axis, more)
}

function follows(dimension: Dimension, filled: Filled): boolean {
  const found = uses(dimension, filled)
  return found.length > 0 && areAll(found, 'period', 'part')
}

/** Each of the dimension's values must be possible in every period. */
function checkApart(dimension: Dimension, filled: Filled): void {
  const found = uses(dimension, filled)
  if (areAll(found, 'cycle')) return
  if (found.includes('other') && areAll(found, 'other', 'cycle', 'time')) return
  const { result, span } = dimension.column
  const period = filled.dimension.column.result.name
  throw new Mistake(
    span,
    'bad-fill',
    `"${result.name}" depends on the same time as the filled "${period}", and an added ${filled.axis.grain.replace('_', ' ')} has no one value for it`,
    'fill a grain that decides it, such as the day, or leave it out',
  )
}

/** `e` for a row whose time is the start of the period. */
function atStart(root: Expr, axis: Axis, start: Operand): Expr {
  const time = axis.type === 'date' ? toDay(start) : cast(toInstant(start), axis.type)
  const standIn = sqlExpr([printSql(time, 'inline').sql])
  const visit = (e: Expr): Expr => (isBase(e, axis) ? inPlaceOf(e, standIn) : mapKids(e, visit))
  return visit(root)
}

function touches(
  { span: { from, to } }: Stretch,
  { grain, calendar }: Axis,
  start: Operand,
): Sql[] {
  const bound = (operator: string, instant: Instant): Sql => {
    const { utc, local } = momentOf(instant, calendar.timezone)
    const time = value(isClockUnit(grain) ? utc : local, truncatedType(grain))
    return sql`${start} ${keyword(operator)} ${time}`
  }
  return [
    ...(from === undefined ? [] : [bound('>=', floorTo(from, grain, calendar))]),
    ...(to === undefined ? [] : [bound('<=', floorTo(to - 1n, grain, calendar))]),
  ]
}
