// Mistakes here have no place of their own: the caller knows what was being bound.

import { periodValue } from '../../conditions.ts'
import { describeType, familyOf } from '../../dataset/types.ts'
import { known, Mistake } from '../../mistake.ts'
import { call, callWith, type Expr, FALSE, literal, TRUE } from '../../plan/expression.ts'
import type { Moment } from '../../time/calendar.ts'
import { AND, COMPARE, IN, OR } from '../functions/operators.ts'
import type { Comparison } from '../syntax.ts'
import { unify } from './conversion.ts'
import { type Definitions, dayOf, type PeriodValue } from './scope.ts'

export type Comparand = Expr | PeriodValue

export function periodFrom(definitions: Definitions, text: string): PeriodValue {
  return { kind: 'period', ...periodValue(text, definitions.calendar()) }
}

export function allOf(conditions: readonly Expr[]): Expr {
  return conditions.length > 1 ? callWith(AND, conditions) : (conditions[0] ?? TRUE)
}

export function anyOf(conditions: readonly Expr[]): Expr {
  return conditions.length > 1 ? callWith(OR, conditions) : (conditions[0] ?? FALSE)
}

/** "After" a period is after all of it, while `==` is only its first instant. */
export function compare(
  definitions: Definitions,
  operator: Comparison,
  left: Expr,
  right: Comparand,
): Expr {
  if (right.kind !== 'period') {
    return callWith(COMPARE[operator], unify(definitions, [left, right], 'comparison'))
  }
  if (operator === '>') return compareWithMoment('>=', left, right.end)
  if (operator === '<=') return compareWithMoment('<', left, right.end)
  return compareWithMoment(operator, left, right.start)
}

export function isWithin(time: Expr, { start, end }: PeriodValue): Expr {
  return call(AND, compareWithMoment('>=', time, start), compareWithMoment('<', time, end))
}

/** Whether it equals one of the values or lies in one of the periods. */
export function isAmong(definitions: Definitions, left: Expr, items: readonly Comparand[]): Expr {
  const values = items.filter((item) => item.kind !== 'period')
  const tests = items.filter((item) => item.kind === 'period').map((it) => isWithin(left, it))
  if (values.length === 1) tests.push(compare(definitions, '==', left, known(values[0])))
  if (values.length > 1)
    tests.push(callWith(IN, unify(definitions, [left, ...values], 'comparison')))
  return anyOf(tests)
}

/** The column is left as it is, so that an index on it serves. A date meets the wall clock. */
function compareWithMoment(operator: Comparison, time: Expr, moment: Moment): Expr {
  if (time.type !== 'unknown' && familyOf(time.type) !== 'time') {
    const message = `only a date or a datetime can be compared with a period, not ${describeType(time.type)}`
    throw new Mistake(undefined, 'wrong-type', message)
  }
  if (time.type !== 'date') {
    const type = time.type === 'timestamp' ? 'timestamp' : 'timestamptz'
    return call(COMPARE[operator], time, literal(moment.utc, type))
  }
  const day = dayOf(moment)
  const bound = day === undefined ? literal(moment.local, 'timestamp') : literal(day, 'date')
  return call(COMPARE[operator], time, bound)
}
