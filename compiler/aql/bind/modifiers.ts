import { known, placedAt } from '../../mistake.ts'
import { type Expr, type Modifier, modified, type Override } from '../../plan/expression.ts'
import { comparesRowsWithMetric } from '../../plan/planner.ts'
import { conjunctsOf } from '../../plan/simplify.ts'
import type { CallSyntax, Syntax } from '../syntax.ts'
import { badCall, chooseFrom, positional } from './arguments.ts'
import { isInTable } from './membership.ts'
import { fieldNamed, unknownName } from './names.ts'
import { asFamily } from './operators.ts'
import { asExpr, mistakeAt, type Scope, spanOf, textOf, type Value } from './scope.ts'

/** A bare table is short for "its columns are in it". */
export function bindCondition(scope: Scope, syntax: Syntax, user: string): Expr {
  const value = scope.bind(syntax)
  if (value.kind !== 'table') return asFamily(scope, syntax, value, 'truefalse', user)
  return placedAt(spanOf(scope, syntax), () =>
    isInTable(scope.definitions, undefined, value.table, false),
  )
}

export function bindWhere(scope: Scope, syntax: CallSyntax): Value {
  return applyModifier(scope, syntax, (inner, args) => ({
    kind: 'where',
    conditions: args.map((arg) => {
      const condition = bindCondition(inner, arg, 'where')
      if (condition.usesWindow) {
        const hint = 'put the window in a dimension, or choose groups with top(…) or filter(…)'
        throw mistakeAt(scope, arg, 'wrong-level', 'where cannot test a window', hint)
      }
      const testsGroups = (part: Expr): boolean =>
        part.level === 'metric' && !comparesRowsWithMetric(part)
      if (!conjunctsOf(condition).some(testsGroups)) return condition
      throw mistakeAt(
        scope,
        arg,
        'wrong-level',
        'where chooses rows, so it cannot test a metric, other than against a dimension',
        'to choose groups, write a.id in unique(a.id) | filter(the_metric > 0)',
      )
    }),
  }))
}

export function bindWithRelationships(scope: Scope, syntax: CallSyntax): Value {
  return applyModifier(scope, syntax, (_, args) => ({
    kind: 'relationships',
    overrides: args.map((arg) => bindOverride(scope, arg)),
  }))
}

export function bindEval(scope: Scope, syntax: CallSyntax): Value {
  const [metric, ...modifiers] = positional(scope, syntax, 2, 20)
  const piped = modifiers.reduce((value: Syntax, modifier): Syntax => {
    if (modifier.kind !== 'call')
      throw badCall(scope, syntax, 'needs a function call here', modifier)
    return { ...modifier, args: [{ value, start: value.start, end: value.end }, ...modifier.args] }
  }, known(metric))
  return scope.bind(piped)
}

/** `a.x > b.y`, `a.x - b.y`, or `relationship(a.x > b.y, active, direction)`. */
export function bindOverride(scope: Scope, syntax: Syntax): Override {
  if (syntax.kind !== 'call' || syntax.name !== 'relationship') return activated(scope, syntax)
  const [ends, active, direction, extra] = syntax.args.map(({ value }) => value)
  if (!ends || active?.kind !== 'boolean' || extra) {
    const message = "expected relationship(a.x > b.y, true or false, 'one_way' or 'two_way')"
    throw mistakeAt(scope, syntax, 'bad-argument', message)
  }
  const override = { ...activated(scope, ends), active: active.value }
  if (!direction) return override
  const directions = ['two_way', 'one_way', 'one_to_many']
  const chosen = chooseFrom(scope, direction, scope.bind(direction), directions)
  return { ...override, oneWay: chosen !== 'two_way' }
}

function activated(scope: Scope, syntax: Syntax): Override {
  const isLink = syntax.kind === 'binary' && (syntax.operator === '>' || syntax.operator === '-')
  if (!isLink || syntax.left.kind !== 'path' || syntax.right.kind !== 'path') {
    const message = 'expected a relationship, such as orders.customer_id > customers.id'
    throw mistakeAt(scope, syntax, 'bad-argument', message)
  }
  const [left, right] = [syntax.left, syntax.right].map((path) => {
    const field = fieldNamed(scope, path)
    if (!field) throw unknownName(scope, path)
    return field.id
  })
  const { dataset } = scope.definitions
  const relationship = dataset.relationships.find(({ stored: { from, to, cardinality } }) => {
    const [fromId, toId] = [from, to].map(({ model, field }) => `${model}.${field}`)
    if ((cardinality === 'one_to_one') !== (syntax.operator === '-')) return false
    const isMirrored = cardinality !== 'many_to_one' && fromId === right && toId === left
    return isMirrored || (fromId === left && toId === right)
  })
  if (relationship) return { relationship, active: true, oneWay: relationship.stored.oneWay }
  throw mistakeAt(
    scope,
    syntax,
    'unknown-relationship',
    `the dataset "${dataset.name}" has no relationship ${textOf(scope, syntax)}`,
    'declare it in the dataset, where it may be inactive',
  )
}

function applyModifier(
  scope: Scope,
  syntax: CallSyntax,
  bindModifier: (inner: Scope, args: readonly Syntax[]) => Modifier,
): Value {
  const [first, ...args] = positional(scope, syntax, 2, Infinity)
  const subject = scope.bind(known(first))
  if (subject.kind === 'table') {
    const { table } = subject
    const modifiers = [...table.modifiers, bindModifier(scope.within(table), args)]
    return { kind: 'table', table: { ...table, modifiers } }
  }
  const metric = asMetric(scope, syntax, known(first), subject)
  return modified(bindModifier(scope, args), metric)
}

/** The first argument of a function that changes a metric's context. */
export function asMetric(scope: Scope, syntax: CallSyntax, at: Syntax, value: Value): Expr {
  const metric = asExpr(scope, at, value)
  if (metric.level !== 'row') return metric
  const hint = `aggregate first, as in sum(x) | ${syntax.name}(…)`
  throw badCall(scope, syntax, 'needs a metric, but this is a dimension', at, hint)
}
