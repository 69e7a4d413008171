// Mistakes here have no place of their own: the caller knows what was being bound.

import { periodValue } from '../../conditions.ts'
import { known } from '../../mistake.ts'
import { call, callWith, type Expr } from '../../plan/expression.ts'
import { anyOf } from '../../plan/simplify.ts'
import { compareWithMoment } from '../../plan/time/bounds.ts'
import { AND, COMPARE, IN } from '../functions/operators.ts'
import type { Comparison } from '../syntax.ts'
import { unify } from './conversion.ts'
import type { Definitions, PeriodValue } from './scope.ts'

export type Comparand = Expr | PeriodValue

export function periodFrom(definitions: Definitions, text: string): PeriodValue {
  return { kind: 'period', ...periodValue(text, definitions.calendar()) }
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
