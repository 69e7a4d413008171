import { assumedType, describeType, familyOf, type Type } from '../../dataset/types.ts'
import { known } from '../../mistake.ts'
import { call, callWith, type Expr, literal, NULL } from '../../plan/expression.ts'
import { allOf, anyOf } from '../../plan/simplify.ts'
import { CASE, IS_NULL, NOT } from '../functions/operators.ts'
import type { CallSyntax } from '../syntax.ts'
import { badCall, chooseFrom, positional } from './arguments.ts'
import { convert, timeFromText, unify } from './conversion.ts'
import { bindFamily } from './operators.ts'
import { bindExpr, describeValue, type Scope, type Value } from './scope.ts'

const CAST_TYPES: ReadonlyMap<string, Type> = new Map([
  ['text', 'text'],
  ['number', 'decimal'],
  ['int', 'integer'],
  ['integer', 'integer'],
  ['date', 'date'],
  ['datetime', 'timestamptz'],
  ['truefalse', 'boolean'],
])

export function bindCase(scope: Scope, syntax: CallSyntax): Expr {
  const hasElse = syntax.args.at(-1)?.name === 'else'
  const branches = hasElse ? syntax.args.slice(0, -1) : syntax.args
  for (const [index, arg] of branches.entries()) {
    const expected = index % 2 === 0 ? 'when' : 'then'
    if (arg.name !== expected) throw badCall(scope, syntax, `needs "${expected}:" here`, arg)
  }
  if (branches.length === 0 || branches.length % 2 === 1) {
    throw badCall(scope, syntax, 'needs a "then:" for each "when:"')
  }
  const whens = branches.filter(({ name }) => name === 'when')
  const conditions = whens.map(({ value }) => bindFamily(scope, value, 'truefalse', '"when:"'))
  const outcomes = syntax.args.filter(({ name }) => name !== 'when')
  const values = outcomes.map(({ value }) => bindExpr(scope, value))
  const results = unify(scope.definitions, hasElse ? values : [...values, NULL], 'result')
  const pairs = conditions.flatMap((condition, index) => [condition, known(results[index])])
  return callWith(CASE, [...pairs, known(results.at(-1))])
}

/** `and(…)` and `or(…)`. */
export function bindConnective(scope: Scope, syntax: CallSyntax): Expr {
  const conditions = positional(scope, syntax, 1, Infinity).map((item) =>
    bindFamily(scope, item, 'truefalse', syntax.name),
  )
  return syntax.name === 'and' ? allOf(conditions) : anyOf(conditions)
}

export function bindNot(scope: Scope, syntax: CallSyntax): Expr {
  const [condition] = positional(scope, syntax, 1, 1)
  return call(NOT, bindFamily(scope, known(condition), 'truefalse', 'not'))
}

export function bindIsNull(scope: Scope, syntax: CallSyntax): Expr {
  return call(IS_NULL, bindExpr(scope, known(positional(scope, syntax, 1, 1)[0])))
}

/** `is(x, v)` and `in(x, v, …)`, as their operators. */
export function bindOperatorCall(scope: Scope, syntax: CallSyntax): Value {
  const operator = syntax.name === 'is' ? 'is' : 'in'
  const [left, ...items] = positional(scope, syntax, 2, operator === 'is' ? 2 : Infinity)
  const { start, end } = syntax
  const right = operator === 'is' ? known(items[0]) : ({ kind: 'list', items, start, end } as const)
  return scope.bind({
    kind: 'binary',
    operator,
    negated: false,
    left: known(left),
    right,
    start,
    end,
  })
}

export function bindCast(scope: Scope, syntax: CallSyntax): Expr {
  const args = positional(scope, syntax, 2, 2)
  const [subject, target] = [known(args[0]), known(args[1])]
  const given = bindExpr(scope, subject)
  const name = chooseFrom(scope, target, scope.bind(target), [...CAST_TYPES.keys()])
  const type = CAST_TYPES.get(name ?? '')
  if (!type) throw badCall(scope, syntax, 'needs the name of a type', target)
  const expr = familyOf(type) === 'time' ? timeFromText(scope.definitions, given) : given
  const families = [familyOf(expr.type), familyOf(type)]
  if (
    families.includes('time') &&
    (families.includes('number') || families.includes('truefalse'))
  ) {
    const fault = `cannot turn ${describeType(expr.type)} into ${describeType(type)}`
    throw badCall(scope, syntax, fault, subject, 'epoch and from_unixtime go between the two')
  }
  return name === 'number' && families[0] === 'number' ? expr : convert(expr, type)
}

export function bindFirst(scope: Scope, syntax: CallSyntax): Value {
  const [subject] = positional(scope, syntax, 1, 1)
  const list = scope.bind(known(subject))
  if (list.kind !== 'list') {
    throw badCall(scope, syntax, `needs a param, but this is ${describeValue(list)}`, subject)
  }
  return list.items[0] ?? literal(null, assumedType(list.param?.type ?? 'unknown'))
}
