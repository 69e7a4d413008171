// The rows that a measure is made of, as conditions that a whole query can take.
import { Mistake } from '../../mistake.ts'
import type { Expr, Modifier } from '../../plan/expression.ts'
import { allOf, anyOf } from '../../plan/simplify.ts'

/** A row counts if any aggregate of the measure takes it. Empty where one takes every row. */
export function ownConditions(name: string, measure: Expr): Expr[] {
  const refuse = (): never => {
    const message = `the rows of "${name}" depend on more than conditions on each row, so filtering by them is not supported`
    throw new Mistake(undefined, 'unsupported', message)
  }
  const tested = (modifier: Modifier): readonly Expr[] =>
    modifier.kind === 'where' ? modifier.conditions : refuse()

  function byAggregate(expr: Expr): Expr[][] {
    if (expr.level !== 'metric') return []
    if (expr.kind === 'call') return expr.args.flatMap(byAggregate)
    if (expr.kind === 'modified') {
      return byAggregate(expr.operand).map((inner) => [...inner, ...tested(expr.modifier)])
    }
    if (expr.kind !== 'aggregate' || expr.table.kind !== 'rows') return refuse()
    const { fn, args, table } = expr
    const counted = fn.name === 'count_if' ? args : []
    return [[...table.conditions, ...table.modifiers.flatMap(tested), ...counted]]
  }

  const choices = byAggregate(measure)
  if (choices.flat().some(({ level }) => level === 'metric')) refuse()
  if (choices.length === 0 || choices.some((conditions) => conditions.length === 0)) return []
  return [anyOf(choices.map(allOf))]
}
