import { describeType, type Family, familyOf, type Type } from '../../dataset/types.ts'
import { call, callWith, type Expr, literal } from '../../plan/expression.ts'
import {
  CALCULATE,
  ILIKE,
  IS_NOT_NULL,
  IS_NOT_TRUE,
  IS_NULL,
  IS_TRUE,
  LIKE,
  NOT,
  shiftBy,
} from '../functions/operators.ts'
import type { Arithmetic, BinarySyntax, Comparison, Range, Syntax } from '../syntax.ts'
import { type Comparand, compare, isAmong, isWithin, periodFrom } from './comparison.ts'
import { assume, timeFromText } from './conversion.ts'
import { isInTable } from './membership.ts'
import {
  asExpr,
  bindExpr,
  describeValue,
  isExpr,
  mistakeAt,
  type Scope,
  type Value,
} from './scope.ts'

const MIRRORED: Readonly<Record<Comparison, Comparison>> = {
  '==': '==',
  '!=': '!=',
  '<': '>',
  '<=': '>=',
  '>': '<',
  '>=': '<=',
}

const WANTED: Readonly<Partial<Record<Family, { type: Type; words: string }>>> = {
  number: { type: 'integer', words: 'a number' },
  text: { type: 'text', words: 'text' },
  truefalse: { type: 'boolean', words: 'a condition' },
  time: { type: 'timestamptz', words: 'a date or a datetime' },
}

/** `user` is the operator or function that wants it, for the message. */
export function asFamily(
  scope: Scope,
  range: Range,
  value: Value,
  family: Family,
  user: string,
): Expr {
  const given = asExpr(scope, range, value)
  const wanted = WANTED[family]
  const read = family === 'time' ? timeFromText(scope.definitions, given) : given
  const expr = assume(read, wanted?.type ?? 'unknown')
  if (familyOf(expr.type) === family) return expr
  const message = `${user} needs ${wanted?.words}, but this is ${describeType(expr.type)}`
  const hint = user === '"+"' && expr.type === 'text' ? 'join text with concat(a, b)' : undefined
  throw mistakeAt(scope, range, 'wrong-type', message, hint)
}

export function bindFamily(scope: Scope, syntax: Syntax, family: Family, user: string): Expr {
  return asFamily(scope, syntax, scope.bind(syntax), family, user)
}

export function bindBinary(scope: Scope, syntax: BinarySyntax): Expr {
  const { operator, negated, left, right } = syntax
  const signed = (test: Expr): Expr => (negated ? call(NOT, test) : test)
  switch (operator) {
    case '+':
    case '-':
    case '*':
    case '/':
      return calculate(scope, operator, left, right)
    case 'like':
    case 'ilike': {
      const texts = [left, right].map((side) => bindFamily(scope, side, 'text', `"${operator}"`))
      return signed(callWith(operator === 'like' ? LIKE : ILIKE, texts))
    }
    case 'matches':
      return matches(scope, bindFamily(scope, left, 'time', '"matches"'), right)
    case 'is':
      return is(scope, left, right, negated)
    case 'in':
      return isIn(scope, left, right, negated)
    default:
      return comparison(scope, operator, left, right)
  }
}

function calculate(scope: Scope, operator: Arithmetic, left: Syntax, right: Syntax): Expr {
  const [a, b] = [scope.bind(left), scope.bind(right)]
  const user = `"${operator}"`
  if (b.kind === 'interval' && (operator === '+' || operator === '-')) {
    const time = asFamily(scope, left, a, 'time', 'an interval')
    return call(shiftBy(operator === '+' ? b.amount : 0 - b.amount, b.unit), time)
  }
  if (a.kind === 'interval' && operator === '+') {
    return call(shiftBy(a.amount, a.unit), asFamily(scope, right, b, 'time', 'an interval'))
  }
  if (a.kind === 'period' || (isExpr(a) && familyOf(a.type) === 'time')) {
    const hint = "use an interval, as in d + interval(7 days), or date_diff('day', from, to)"
    throw mistakeAt(scope, left, 'wrong-type', `${user} does not work on dates this way`, hint)
  }
  const first = asFamily(scope, left, a, 'number', user)
  return call(CALCULATE[operator], first, asFamily(scope, right, b, 'number', user))
}

function comparand(scope: Scope, range: Range, value: Value): Comparand {
  return value.kind === 'period' ? value : asExpr(scope, range, value)
}

function comparison(scope: Scope, operator: Comparison, left: Syntax, right: Syntax): Expr {
  // Whoever writes `== null` means the test, and not a result that is always NULL.
  if (right.kind === 'null' && (operator === '==' || operator === '!=')) {
    return is(scope, left, right, operator === '!=')
  }
  const [a, b] = [scope.bind(left), scope.bind(right)]
  if (a.kind === 'period' && b.kind !== 'period') {
    return compare(scope.definitions, MIRRORED[operator], asExpr(scope, right, b), a)
  }
  return compare(scope.definitions, operator, asExpr(scope, left, a), comparand(scope, right, b))
}

function is(scope: Scope, left: Syntax, right: Syntax, negated: boolean): Expr {
  if (right.kind === 'null') return call(negated ? IS_NOT_NULL : IS_NULL, bindExpr(scope, left))
  if (right.kind === 'boolean') {
    const flag = bindFamily(scope, left, 'truefalse', `"is ${right.value}"`)
    return call(negated ? IS_NOT_TRUE : IS_TRUE, right.value ? flag : call(NOT, flag))
  }
  const subject = bindExpr(scope, left)
  const other = comparand(scope, right, scope.bind(right))
  if (other.kind !== 'period')
    return compare(scope.definitions, negated ? '!=' : '==', subject, other)
  return negated ? call(NOT, isWithin(subject, other)) : isWithin(subject, other)
}

function matches(scope: Scope, time: Expr, right: Syntax): Expr {
  const period = scope.bind(right)
  if (period.kind === 'period') return isWithin(time, period)
  if (period.kind === 'literal' && period.value === null) return literal(null, 'boolean')
  if (period.kind === 'literal' && period.type === 'text' && period.value !== null) {
    return isWithin(time, periodFrom(scope.definitions, period.value))
  }
  if (period.kind === 'literal') return compare(scope.definitions, '==', time, period)
  const message = `"matches" needs a period, but this is ${describeValue(period)}`
  throw mistakeAt(scope, right, 'wrong-type', message, 'write @2024-03 or @(last 7 days)')
}

function isIn(scope: Scope, left: Syntax, right: Syntax, negated: boolean): Expr {
  const [subject, pool] = [scope.bind(left), scope.bind(right)]
  if (pool.kind === 'table') {
    const values = subject.kind === 'row' ? subject.items : [asExpr(scope, left, subject)]
    return isInTable(scope.definitions, values, pool.table, negated)
  }
  if (pool.kind !== 'list') {
    const message = `"in" needs a list or a table, but this is ${describeValue(pool)}`
    throw mistakeAt(scope, right, 'wrong-type', message, "write a list as ['a', 'b']")
  }
  const expr = asExpr(scope, left, subject)
  const items = pool.items.map((item) => comparand(scope, right, item))
  const test = isAmong(scope.definitions, expr, items)
  return negated ? call(NOT, test) : test
}
