// What is asked of a request's own AQL, and not of a model's.
import {
  AND,
  CASE,
  COMPARE,
  IN,
  IS_NOT_NULL,
  IS_NOT_TRUE,
  IS_NULL,
  IS_TRUE,
  NOT,
  OR,
} from '../functions/operators.ts'
import { grainOf } from '../functions/time.ts'
import { LONGEST_NAME, MOST_ARGUMENTS, MOST_LIST_VALUES, refuseMoreThan } from '../limits.ts'
import type { Syntax } from '../syntax.ts'
import { isExpr, type Value } from './scope.ts'

const SAFE_FUNCTIONS: ReadonlySet<string> = new Set(
  [
    ...Object.values(COMPARE),
    AND,
    OR,
    NOT,
    IN,
    CASE,
    IS_NULL,
    IS_NOT_NULL,
    IS_TRUE,
    IS_NOT_TRUE,
  ].map(({ name }) => name),
)

/** Tests and truncations cannot fail. Anything else that a request computes for a row might. */
export function mayFail(syntax: Syntax, value: Value): boolean {
  if (value.kind !== 'call' || value.level !== 'row') return false
  const isSafe = syntax.kind === 'path' || SAFE_FUNCTIONS.has(value.fn.name) || grainOf(value.fn)
  const isPattern = syntax.kind === 'binary' && syntax.operator.endsWith('like')
  return !isSafe || isPattern
}

export function refuseOversized(syntax: Syntax): void {
  if (syntax.kind === 'list')
    refuseMoreThan(MOST_LIST_VALUES, syntax.items.length, 'values in this list')
  if (syntax.kind === 'call')
    refuseMoreThan(MOST_ARGUMENTS, syntax.args.length, 'arguments in this call')
  if (syntax.kind === 'path')
    refuseMoreThan(LONGEST_NAME, syntax.end - syntax.start, 'characters in this name')
}

export function partsOf(value: Value): number {
  if (isExpr(value)) return value.size
  return value.kind === 'list' || value.kind === 'row' ? value.items.length : 1
}
