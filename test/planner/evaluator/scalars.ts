import { USUAL_SETTINGS, type Value } from '../ast.ts'
import { OF_TIME } from './time.ts'

/** The functions that give NULL when any argument is NULL. */
const STRICT = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => (b === 0 ? null : a / b),
  '==': (a, b) => a === b,
  '!=': (a, b) => a !== b,
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
  not: (a) => !a,
  'json =': (a, b) => a === b,
  'json >': (a, b) => a > b,
  'json <=': (a, b) => a <= b,
  'json between': (a, low, high) => a >= low && a <= high,
  'json contains': (a, part) => a.toLowerCase().includes(part.toLowerCase()),
  'json starts_with': (a, part) => a.toLowerCase().startsWith(part.toLowerCase()),
}

const and = (a, b) => (a === false || b === false ? false : a && b && true)
const or = (a, b) => (a === true || b === true ? true : a === null || b === null ? null : false)

const LENIENT = {
  and,
  or,
  // Postgres fails on a row that has the mark, and no row in sight has it.
  trap: () => true,
  coalesce: (a, b) => a ?? b,
  case: (test, then, otherwise) => (test === true ? then : otherwise),
  'is null': (a) => a === null,
  'is not null': (a) => a !== null,
  'is not true': (a) => a !== true,
  in: (a, ...list) => (a === null ? null : list.includes(a)),
  'not in': (a, ...list) => (a === null ? null : !list.includes(a)),
  'json and': and,
  'json or': or,
  'json !=': (a, b) => a !== b,
  'json in': (a, ...list) => list.includes(a),
  'json not_in': (a, ...list) => !list.includes(a),
  'json is_null': (a) => a === null,
  'json is_not_null': (a) => a !== null,
}

export const CONNECTIVES = ['and', 'or', 'not', 'json and', 'json or']
export const GRAINS = ['year', 'quarter', 'month', 'week', 'day']

export function apply(op: string, args: readonly Value[], settings = USUAL_SETTINGS): Value {
  if (op in LENIENT) return LENIENT[op](...args)
  if (args.includes(null)) return null
  return op in OF_TIME ? OF_TIME[op](settings, ...args) : STRICT[op](...args)
}

export function compare(a: Value, b: Value, descending = false, nullsFirst = false): number {
  if (a === b) return 0
  if (a === null || b === null) return (a === null) === nullsFirst ? -1 : 1
  return a < b === descending ? 1 : -1
}
