import { refuseDuplicates } from '../../column-names.ts'
import { foldFilter } from '../../filters.ts'
import { type Findings, Mistake } from '../../mistake.ts'
import type { Expr } from '../../plan/expression.ts'
import type { Placed } from '../../plan/planner.ts'
import { allOf, anyOf } from '../../plan/simplify.ts'
import type { DimensionSelection, FieldFilter, Filter, StructuredQuery } from '../../query.ts'
import { placeOf, wholeSnippet } from '../../source/span.ts'
import type { Binder } from '../bind/binder.ts'
import { applyCondition, complement } from '../bind/conditions.ts'
import { openScope } from '../bind/expression.ts'
import { bindCondition } from '../bind/modifiers.ts'
import { bindExpr, type Scope, spanOf } from '../bind/scope.ts'
import { MOST_TOKENS } from '../limits.ts'
import { parseExpression } from '../parser.ts'
import type { PathSyntax, Syntax } from '../syntax.ts'
import { type BoundQuery, bindColumn, type Column, columnIndex, type Role } from './bound-query.ts'
import { ownConditions } from './own-conditions.ts'
import { onWallClock, refusePeriodsOnWallClock } from './wall-clock.ts'

/** Undefined where `findings` has gained a mistake. */
export function bindStructured(
  binder: Binder,
  query: StructuredQuery,
  findings: Findings,
): BoundQuery | undefined {
  const selected = (key: 'dimensions' | 'measures', role: Role): Column[] =>
    query[key]
      .map((item, index) =>
        findings.attempt(undefined, () => bindSelection(binder, item, `${key}[${index}]`, role)),
      )
      .filter((column) => column !== undefined)
  const dimensions = selected('dimensions', 'dimension')
  const measures = selected('measures', 'measure')
  const columns = [...dimensions, ...measures]
  const isWhole = findings.diagnostics.length === 0
  const filters: Placed[] = []
  for (const [index, filter] of query.filters.entries()) {
    const key = `filters[${index}]`
    const expr = findings.attempt(undefined, () => bindFilter(binder, filter, key, columns))
    if (expr) filters.push({ expr, span: placeOf(key, JSON.stringify(filter)) })
  }
  for (const [index, name] of (query.filtersOf ?? []).entries()) {
    const key = `filtersOf[${index}]`
    const span = placeOf(key, name)
    const conditions = findings.attempt(span, () =>
      ownConditions(name, bindSelection(binder, name, key, 'measure').expr),
    )
    for (const expr of conditions ?? []) filters.push({ expr, span })
  }
  if (!isWhole) return undefined
  findings.attempt(undefined, () => refusePeriodsOnWallClock(query, measures, filters))
  findings.attempt(undefined, () => refuseDuplicates(columns))
  const order = query.order.flatMap(({ field, direction, nulls }, index) => {
    const column = findings.attempt(placeOf(`order[${index}]`, field), () =>
      columnIndex(columns, field),
    )
    if (column === undefined) return []
    return [{ column, descending: direction === 'desc', nullsFirst: nulls === 'first' }]
  })
  return { dimensions, measures, filters, overrides: [], order }
}

function scopeOf(binder: Binder, key: string, text: string): Scope {
  return openScope(binder, { snippet: wholeSnippet(key, text), trusted: false })
}

/** A field's name is looked up as it stands, and never parsed. */
function pathOf(name: string): PathSyntax {
  return { kind: 'path', names: name.split('.'), start: 0, end: name.length }
}

function bindSelection(
  binder: Binder,
  item: string | DimensionSelection,
  key: string,
  role: Role,
): Column {
  const { name, field, expr, grain, fill, wallUnit }: DimensionSelection =
    typeof item === 'string' ? { field: item } : item
  const text = field ?? expr ?? ''
  const scope = scopeOf(binder, key, text)
  const value = field === undefined ? parseExpression(scope.snippet, MOST_TOKENS) : pathOf(field)
  const range = { start: value.start, end: value.end }
  const syntax: Syntax = grain
    ? { kind: 'call', name: grain, nameRange: range, args: [{ value, ...range }], ...range }
    : value
  const column = bindColumn(scope, syntax, name ?? text, role)
  if (wallUnit) return { ...column, expr: onWallClock(column.expr, wallUnit) }
  if (!fill) return column
  if (grain && column.expr.level === 'row') return { ...column, fill: binder.calendar() }
  throw new Mistake(
    column.span,
    'bad-fill',
    '"fill" needs a field with a "grain"',
    'write {"field": …, "grain": "month", "fill": true}',
  )
}

function bindFilter(binder: Binder, filter: Filter, key: string, columns: readonly Column[]): Expr {
  const counted = (expr: Expr): Expr => {
    binder.countParts(expr.size)
    return expr
  }
  return foldFilter<Expr>(filter, key, {
    expression(text, at) {
      const scope = scopeOf(binder, at, text)
      return counted(bindCondition(scope, parseExpression(scope.snippet, MOST_TOKENS), 'a filter'))
    },
    field: (test, at) =>
      counted(bindFieldFilter(scopeOf(binder, at, test.field), binder, test, columns)),
    not: (part) => counted(complement(part)),
    and: (parts) => counted(allOf(parts)),
    or: (parts) => counted(anyOf(parts)),
  })
}

/** A filter may name a column of the query. One named after its own field means the whole field. */
function bindFieldFilter(
  scope: Scope,
  binder: Binder,
  filter: FieldFilter,
  columns: readonly Column[],
): Expr {
  const path = pathOf(filter.field)
  const column = columns.find(({ name, field }) => name === filter.field && name !== field?.id)
  const subject = column?.expr ?? bindExpr(scope, path)
  try {
    return applyCondition(binder, subject, filter, 'iso')
  } catch (error) {
    throw error instanceof Mistake
      ? error.about(`the filter on "${filter.field}"`, spanOf(scope, path))
      : error
  }
}
