// `H.current_user.x`, which is a list, and a single value where it has just one.
import { NUMBER } from '../../conditions.ts'
import { familyOf, type Type } from '../../dataset/types.ts'
import { type Expr, type Literal, literal, NULL, numberLiteral } from '../../plan/expression.ts'
import type { Scalar } from '../../query.ts'
import { Refusal } from '../../viewer.ts'

/** On a push there is no viewer, and one NULL stands for the values. */
export function attributeItems(values: readonly Scalar[] | undefined): Literal[] {
  return values?.map((value) => ({ ...literalOf(value), adapts: true })) ?? [NULL]
}

export function soleValue<T>(name: string, items: readonly T[]): T | Literal {
  if (items.length <= 1) return items[0] ?? NULL
  const message = `the attribute "${name}" has ${items.length} values, but it is used as one`
  throw new Refusal('bad-attribute', message)
}

/** Apps differ on whether an id in a token is a string or a number, so it follows what it meets. */
export function adaptedTo(type: Type, expr: Expr): Expr {
  if (expr.kind !== 'literal' || !expr.adapts || expr.value === null) return expr
  const { value } = expr
  const family = familyOf(type)
  if (family === 'text') return literal(value, 'text')
  if (family === 'number' && NUMBER.test(value)) return numberLiteral(value, false)
  const isTruth = family === 'truefalse' && (value === 'true' || value === 'false')
  return isTruth ? literal(value, 'boolean') : expr
}

function literalOf(value: Scalar): Literal {
  if (typeof value === 'number') return numberLiteral(String(value), false)
  return literal(String(value), typeof value === 'boolean' ? 'boolean' : 'text')
}
