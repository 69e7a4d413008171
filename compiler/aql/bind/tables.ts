import { known } from '../../mistake.ts'
import { amongRowsOf, windowOf } from '../../plan/analysis.ts'
import {
  call,
  type Expr,
  type GroupedTable,
  type NamedExpr,
  type Table,
} from '../../plan/expression.ts'
import { COMPARE } from '../functions/operators.ts'
import { rankFor } from '../functions/windows.ts'
import type { CallSyntax, Labelled, Syntax } from '../syntax.ts'
import { badCall, chooseFrom, positional } from './arguments.ts'
import { bindPreferringModel } from './names.ts'
import { bindFamily } from './operators.ts'
import { bindExpr, describeValue, mistakeAt, type Scope, textOf, type Value } from './scope.ts'

export function bindSelect(scope: Scope, syntax: CallSyntax): Value {
  const table = inputTable(scope, syntax)
  const inner = scope.within(table)
  const columns = namedColumns(inner, syntax.args.slice(1), (value) =>
    fitForTable(inner, value, table, bindExpr(inner, value)),
  )
  return { kind: 'table', table: { ...table, columns } }
}

export function bindFilter(scope: Scope, syntax: CallSyntax): Value {
  const table = inputTable(scope, syntax)
  const inner = scope.within(table)
  const added = positional(scope, syntax, 2, Infinity)
    .slice(1)
    .map((it) => fitForTable(inner, it, table, bindFamily(inner, it, 'truefalse', 'filter')))
  return { kind: 'table', table: { ...table, conditions: [...table.conditions, ...added] } }
}

export function bindGroup(scope: Scope, syntax: CallSyntax): Value {
  const source = inputTable(scope, syntax)
  if (source.kind === 'groups') {
    const hint = 'to go a level deeper, put another unique(…) inside select(…)'
    throw badCall(scope, syntax, 'is given a table that is grouped already', undefined, hint)
  }
  const grouped = groupedOn(scope.within(source), syntax.name, syntax.args.slice(1))
  return { kind: 'table', table: { ...grouped, source, modifiers: source.modifiers } }
}

export function bindUnique(scope: Scope, syntax: CallSyntax): Value {
  if (syntax.args.length === 0) throw badCall(scope, syntax, 'is missing a dimension')
  return { kind: 'table', table: groupedOn(scope, syntax.name, syntax.args) }
}

/** `top` and `bottom`. */
export function bindRanked(scope: Scope, syntax: CallSyntax): Value {
  const named = (name: string | undefined): Labelled[] =>
    syntax.args.filter((it) => it.name === name)
  const stray = syntax.args.find(
    ({ name }) => name !== undefined && name !== 'by' && name !== 'logic',
  )
  if (stray) throw badCall(scope, syntax, `has no argument called "${stray.name}"`, stray)
  const [count, ...dimensions] = named(undefined)
  if (!count || dimensions.length === 0)
    throw badCall(scope, syntax, 'needs a count and a dimension')
  if (named('by').length === 0) throw badCall(scope, syntax, 'needs "by:", the metric to rank by')

  const keep = bindFamily(scope, count.value, 'number', syntax.name)
  if (keep.level !== 'constant' || (keep.kind === 'literal' && !/^\d+$/.test(keep.value ?? '0'))) {
    throw badCall(scope, syntax, 'needs a count that is a whole number, 0 or more', count)
  }
  const table = groupedOn(scope, syntax.name, dimensions)
  const by = named('by').map(({ value }) => bindExpr(scope.within(table), value))
  const logic = named('logic').at(-1)?.value
  const dense =
    !!logic && chooseFrom(scope, logic, scope.bind(logic), ['skip', 'dense']) === 'dense'
  const direction = { descending: syntax.name === 'top', nullsFirst: false }
  const order = by.map((expr) => ({ by: expr, direction }))
  const place = windowOf({ fn: rankFor(dense), count: null, args: [], order })
  const conditions = [amongRowsOf(table, call(COMPARE['<='], place, keep))]
  return { kind: 'table', table: { ...table, conditions } }
}

function inputTable(scope: Scope, syntax: CallSyntax): Table {
  if (syntax.args.length < 2) throw badCall(scope, syntax, 'is missing an argument')
  const first = known(syntax.args[0])
  const value = bindPreferringModel(scope, first.value)
  if (value.kind === 'table') return value.table
  const hint = syntax.name === 'filter' ? 'to narrow a metric, use where(…)' : undefined
  throw badCall(scope, syntax, `needs a table, but this is ${describeValue(value)}`, first, hint)
}

function groupedOn(scope: Scope, user: string, dimensions: readonly Labelled[]): GroupedTable {
  const columns = namedColumns(scope, dimensions, (value) => {
    const expr = bindExpr(scope, value)
    if (expr.level === 'row') return scope.table ? amongRowsOf(scope.table, expr) : expr
    const found = expr.level === 'metric' ? 'a metric' : 'a constant'
    throw mistakeAt(scope, value, 'wrong-level', `${user} needs a dimension, but this is ${found}`)
  })
  const keys = columns.map(({ expr }) => expr)
  return { kind: 'groups', keys, columns, conditions: [], modifiers: [] }
}

function namedColumns(
  scope: Scope,
  items: readonly Labelled[],
  bind: (value: Syntax) => Expr,
): NamedExpr[] {
  const seen = new Set<string>()
  return items.map((item) => {
    const name = item.name ?? textOf(scope, item)
    if (seen.has(name)) throw mistakeAt(scope, item, 'duplicate-name', `"${name}" is named twice`)
    seen.add(name)
    return { name, expr: bind(item.value) }
  })
}

function fitForTable(scope: Scope, syntax: Syntax, table: Table, expr: Expr): Expr {
  if (table.kind === 'groups' || expr.level !== 'metric') return amongRowsOf(table, expr)
  throw mistakeAt(
    scope,
    syntax,
    'wrong-level',
    `a metric has no value for a single row of "${table.model.name}"`,
    'group the table first, with group(…) or unique(…)',
  )
}
