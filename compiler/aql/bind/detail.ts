import type { Model } from '../../dataset/dataset.ts'
import { atLevel, dimensionalized } from '../../plan/analysis.ts'
import {
  call,
  type DetailModifier,
  type Expr,
  FALSE,
  literal,
  modified,
} from '../../plan/expression.ts'
import { CALCULATE, CASE } from '../functions/operators.ts'
import type { CallSyntax, Syntax } from '../syntax.ts'
import { impliedSource } from './aggregates.ts'
import { badCall, chooseFrom, FormArguments } from './arguments.ts'
import { asMetric } from './modifiers.ts'
import { bindPreferringModel } from './names.ts'
import { asFamily } from './operators.ts'
import { asExpr, mistakeAt, type Scope, type Value } from './scope.ts'

/** The dimensions that each kind of total keeps. */
const TOTALS: Readonly<Record<string, DetailModifier['targets']>> = {
  grand_total: [],
  column_total: ['columns'],
  legend_total: ['columns'],
  row_total: ['rows'],
  x_axis_total: ['rows'],
}

/** `of_all` and `keep_grains`. */
export function bindDetail(scope: Scope, syntax: CallSyntax): Expr {
  const given = new FormArguments(scope, syntax, ['keep_filters'])
  const metric = bindMetric(scope, syntax, given)
  const targets = given.unnamed.slice(1).flatMap((item) => bindTargets(scope, syntax, item))
  const kind = syntax.name.startsWith('keep') || given.unnamed.length === 1 ? 'keep' : 'exclude'
  return modified({ kind, targets, keepsFilters: given.flag('keep_filters', false) }, metric)
}

export function bindPercentOfTotal(scope: Scope, syntax: CallSyntax): Expr {
  const given = new FormArguments(scope, syntax, ['total'], 2)
  const metric = asFamily(scope, syntax, bindMetric(scope, syntax, given), 'number', syntax.name)
  const written = given.optional('total', 1)
  const total = written
    ? chooseFrom(scope, written, scope.bind(written), Object.keys(TOTALS))
    : 'grand_total'
  const targets = TOTALS[total ?? 'grand_total'] ?? []
  const share = call(
    CALCULATE['/'],
    metric,
    modified({ kind: 'keep', targets, keepsFilters: true }, metric),
  )
  return total === null ? call(CASE, FALSE, share, literal(null, share.type)) : share
}

export function bindDimensionalize(scope: Scope, syntax: CallSyntax): Expr {
  if (scope.defines !== 'dimension' || scope.table) {
    const isNested = scope.defines === 'dimensionalized'
    const message = `${syntax.name} ${isNested ? 'cannot hold another' : "belongs in a dimension's definition"}`
    const hint = 'define a dimension with it, and name that here'
    throw mistakeAt(scope, syntax.nameRange, 'wrong-level', message, hint)
  }
  const inner = scope.defining('dimensionalized')
  const given = new FormArguments(inner, syntax, [])
  const metric = bindMetric(inner, syntax, given)
  const grain = given.unnamed.slice(1).flatMap((item) => bindDimensions(inner, syntax, item))
  return dimensionalized(scope.model ?? impliedSource(scope, syntax, grain), metric, grain)
}

export function bindIsAtLevel(scope: Scope, syntax: CallSyntax): Expr {
  const written = new FormArguments(scope, syntax, [], 1).required('dimension', 0)
  return atLevel(asDimension(scope, syntax, written, scope.bind(written)))
}

export function bindMetric(scope: Scope, syntax: CallSyntax, given: FormArguments): Expr {
  const written = given.required('metric', 0)
  return asMetric(scope, syntax, written, scope.bind(written))
}

/** One dimension, or a list of them. */
export function bindDimensions(scope: Scope, syntax: CallSyntax, written: Syntax): Expr[] {
  const items = written.kind === 'list' ? written.items : [written]
  return items.map((item) => asDimension(scope, syntax, item, scope.bind(item)))
}

function bindTargets(scope: Scope, syntax: CallSyntax, written: Syntax): (Expr | Model)[] {
  return (written.kind === 'list' ? written.items : [written]).map((item) => {
    const value = bindPreferringModel(scope, item)
    const table = value.kind === 'table' && item.kind === 'path' ? value.table : undefined
    return table?.kind === 'rows' ? table.model : asDimension(scope, syntax, item, value)
  })
}

function asDimension(scope: Scope, syntax: CallSyntax, written: Syntax, value: Value): Expr {
  const expr = asExpr(scope, written, value)
  if (expr.level === 'row') return expr
  const found = expr.level === 'metric' ? 'a metric' : 'a constant'
  throw badCall(scope, syntax, `needs a dimension, but this is ${found}`, written)
}
