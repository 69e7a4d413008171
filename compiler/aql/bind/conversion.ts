// Mistakes here have no place of their own: the caller knows what was being bound.

import type { DeclaredType } from '../../aml/definitions.ts'
import {
  assumedType,
  commonType,
  describeType,
  familyOf,
  isInstant,
  PADDED_TEXT,
  type Type,
} from '../../dataset/types.ts'
import { Mistake } from '../../mistake.ts'
import { call, type Expr, literal } from '../../plan/expression.ts'
import { dateAt, parseMoment } from '../../time/moment.ts'
import { convertTo, retype } from '../functions/operators.ts'
import { adaptedTo } from './attributes.ts'
import type { Definitions } from './scope.ts'

export function convert(expr: Expr, type: Type): Expr {
  if (expr.type === type || type === 'unknown') return expr
  if (expr.kind === 'literal' && expr.value === null) return literal(null, type)
  return call(convertTo(type), expr)
}

/** Gives `null`, or a column whose type is not known offline, the type that its place calls for. */
export function assume(expr: Expr, type: Type): Expr {
  return expr.type === 'unknown' ? convert(expr, type) : expr
}

/**
 * Brings values to one type. For a comparison, numbers and datetimes are left to the warehouse,
 * which can then use an index.
 */
export function unify(
  definitions: Definitions,
  given: readonly Expr[],
  purpose: 'comparison' | 'result',
): Expr[] {
  const met = given.find((expr) => expr.kind !== 'literal' || !expr.adapts)?.type ?? 'unknown'
  const exprs = given.map((expr) => adaptedTo(met, expr))
  const hasTime = exprs.some(({ type }) => familyOf(type) === 'time')
  const typed = hasTime ? exprs.map((expr) => timeFromText(definitions, expr)) : exprs
  const type = staysReal(typed, purpose) ? 'real' : sharedType(typed)
  const ignoresPadding = purpose === 'comparison' && typed.some(isPadded)
  return typed.map((expr) => {
    if (ignoresPadding && expr.kind === 'literal' && expr.value?.endsWith(' ')) {
      return literal(expr.value.replace(/(?<! ) +$/, ''), 'text')
    }
    const comparable = familyOf(type) === 'number' ? type !== 'real' : isInstant(expr.type)
    return purpose === 'comparison' && comparable ? assume(expr, type) : convert(expr, type)
  })
}

/** Makes a value what its field's `type` says, or says why it cannot be. */
export function conform(expr: Expr, declared: DeclaredType, isMeasure: boolean): Expr {
  if (declared === 'unknown') return expr.type === 'other' ? convert(expr, 'text') : expr
  const wanted = assumedType(declared)
  // A field declared as a date is the same day in every time zone.
  if (wanted === 'date' && isInstant(expr.type)) return call(retype('date'), expr)
  if (familyOf(expr.type) === familyOf(wanted)) {
    return expr.type === 'date' ? convert(expr, wanted) : expr
  }
  // As text, a measure of 10 would sort before one of 9.
  const isPrintable = !isMeasure || familyOf(expr.type) !== 'number'
  if (expr.type === 'unknown' || wanted === 'json' || (wanted === 'text' && isPrintable)) {
    return convert(expr, wanted)
  }
  throw new Mistake(
    undefined,
    'wrong-type',
    `the type is declared as '${declared}', but the value is ${describeType(expr.type)}`,
    'change the type, or cast the value in the definition',
  )
}

function sharedType(exprs: readonly Expr[]): Type {
  let shared: Type = 'unknown'
  for (const { type } of exprs) {
    const next = commonType(shared, type)
    if (!next) {
      const message = `${describeType(shared)} and ${describeType(type)} do not go together`
      throw new Mistake(undefined, 'wrong-type', message, "convert one, as in cast(x, 'text')")
    }
    shared = next
  }
  return shared
}

/** A real column that shows 0.15 equals the constant 0.15 only as a real. */
function staysReal(exprs: readonly Expr[], purpose: 'comparison' | 'result'): boolean {
  const fits = (expr: Expr): boolean => {
    if (expr.level !== 'constant') return expr.type === 'real'
    if (expr.type === 'unknown') return true
    if (familyOf(expr.type) !== 'number') return false
    if (expr.kind !== 'literal') return purpose === 'comparison'
    const size = Math.abs(Number(expr.value))
    const isInRange = size === 0 || (size > 1e-37 && size < 1e38)
    return isInRange && (purpose === 'comparison' || Number(size.toPrecision(6)) === size)
  }
  return exprs.some(({ type }) => type === 'real') && exprs.every(fits)
}

/** A `char(n)` column. It is shown with trailing spaces, which it loses on meeting other text. */
export function isPadded(expr: Expr): boolean {
  if (expr.kind !== 'field') return false
  if (expr.definition) return isPadded(expr.definition)
  return expr.field.body.kind === 'sql' && expr.field.body.nativeType === PADDED_TEXT
}

/** Reads `'2024-03-09'` as a date where one is wanted. Other text is left for the type check. */
export function timeFromText(definitions: Definitions, expr: Expr): Expr {
  if (expr.kind !== 'literal' || expr.type !== 'text') return expr
  if (expr.value === null) return literal(null, 'unknown')
  const parsed = parseMoment(expr.value, definitions.calendar().timezone)
  if (!parsed) return expr
  if (parsed.kind === 'instant') return literal(parsed.moment.utc, 'timestamptz')
  return literal(dateAt(parsed.period.start) ?? expr.value, 'date')
}
