// The JSON operators. Their values are data, and are never parsed as AQL.
import { likePattern, NUMBER, timeValue, valuesOf, wrongValue } from '../../conditions.ts'
import { describeType, familyOf, type Type, valueTypeOf } from '../../dataset/types.ts'
import { known, Mistake } from '../../mistake.ts'
import { call, type Expr, literal, numberLiteral } from '../../plan/expression.ts'
import { allOf, anyOf } from '../../plan/simplify.ts'
import type { Condition, Scalar } from '../../query.ts'
import {
  AND,
  ILIKE,
  IS_NOT_NULL,
  IS_NOT_TRUE,
  IS_NULL,
  NOT,
  OR,
  retype,
} from '../functions/operators.ts'
import { type Comparand, compare, isAmong, isWithin, periodFrom } from './comparison.ts'
import { isPadded } from './conversion.ts'
import type { Definitions } from './scope.ts'

/** A filter's dates are ISO 8601. A param's may also be periods, such as `last 7 days`. */
export type Dates = 'iso' | 'periods'

export function applyCondition(
  definitions: Definitions,
  subject: Expr,
  condition: Condition,
  dates: Dates,
): Expr {
  const { op } = condition
  const given = valuesOf(condition)
  const typed = (value: Scalar | undefined): Comparand =>
    comparandOf(definitions, value ?? null, subject.type, dates)
  switch (op) {
    case 'is_null':
    case 'is_not_null':
      return call(op === 'is_null' ? IS_NULL : IS_NOT_NULL, subject)
    case '=':
    case 'in':
    case '!=':
    case 'not_in': {
      const values = given.filter((value) => value !== null).map(typed)
      const tests = values.length > 0 ? [isAmong(definitions, subject, values)] : []
      if (given.includes(null)) tests.push(call(IS_NULL, subject))
      return op === '=' || op === 'in' ? anyOf(tests) : complement(anyOf(tests))
    }
    case 'between':
      return allOf([
        compare(definitions, '>=', subject, typed(given[0])),
        compare(definitions, '<=', subject, typed(given[1])),
      ])
    case 'matches':
      return isWithin(subject, periodFrom(definitions, String(given[0])))
    case 'contains':
    case 'starts_with':
    case 'ends_with':
      return textTest(subject, op, known(given[0]))
    default:
      return compare(definitions, op, subject, typed(given[0]))
  }
}

/** Holds for just the rows that the condition does not keep, so for those where it is NULL too. */
export function complement(condition: Expr): Expr {
  if (condition.kind === 'literal')
    return literal(String(condition.value !== 'true'), 'boolean', true)
  if (condition.kind !== 'call') return call(IS_NOT_TRUE, condition)
  const { fn, args } = condition
  // Taken inside, so that each test of a far model still asks for a linked row by itself.
  if (fn === AND) return anyOf(args.map(complement))
  if (fn === OR) return allOf(args.map(complement))
  return call(fn === IS_NULL || fn === IS_NOT_NULL ? NOT : IS_NOT_TRUE, condition)
}

/** A value from a request, as the type that it is compared with. */
export function comparandOf(
  definitions: Definitions,
  value: Scalar,
  type: Type,
  dates: Dates,
): Comparand {
  const text = String(value)
  const family = familyOf(type)
  if (value === null) return literal(null, type)
  if (family === 'number' && NUMBER.test(text)) return numberLiteral(text, false)
  if (family === 'text' && typeof value === 'string') return literal(text, 'text')
  if (family === 'truefalse' && (text === 'true' || text === 'false'))
    return literal(text, 'boolean')
  if (family === 'json') return literal(JSON.stringify(value), 'json')
  if (family === 'time') {
    const parsed = timeValue(text, type === 'date', definitions.calendar().timezone)
    if (parsed?.kind === 'day') return { kind: 'period', ...parsed.period }
    if (parsed) return literal(parsed.moment.utc, 'timestamptz')
    if (dates === 'periods') return periodFrom(definitions, text)
  }
  throw wrongValue(value, valueTypeOf(type), describeType(type))
}

function textTest(subject: Expr, op: string, value: Scalar): Expr {
  if (subject.type !== 'text') {
    const message = `"${op}" needs a text field, but this is ${describeType(subject.type)}`
    throw new Mistake(undefined, 'wrong-type', message)
  }
  return call(
    ILIKE,
    isPadded(subject) ? call(retype('text'), subject) : subject,
    literal(likePattern(op, value), 'text'),
  )
}
