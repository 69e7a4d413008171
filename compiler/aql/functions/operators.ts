import { commonType, isFloat, isInstant, type Type } from '../../dataset/types.ts'
import { shift, shiftedType, toDay, toInstant, wallClock } from '../../sql/time.ts'
import { cast, keyword, list, type Operand, type Sql, sql } from '../../sql/tree.ts'
import type { Arithmetic, Comparison } from '../syntax.ts'
import type { ArgumentFacts, Scalar } from './definition.ts'

function test(name: string, write: Scalar['sql'], toleratesNull: boolean = false): Scalar {
  return { name, returns: 'boolean', toleratesNull, sql: write }
}

function infix(name: string, spelling: string = name): Scalar {
  const operator = keyword(spelling)
  return test(name, (a, b) => sql`(${a} ${operator} ${b})`)
}

export const COMPARE: Readonly<Record<Comparison, Scalar>> = {
  '==': infix('==', '='),
  '!=': infix('!=', '<>'),
  '<': infix('<'),
  '<=': infix('<='),
  '>': infix('>'),
  '>=': infix('>='),
}

export const LIKE: Scalar = infix('like')
export const ILIKE: Scalar = infix('ilike')
export const IN: Scalar = test('in', (x, ...values) => sql`(${x} in (${list(values)}))`, true)
export const AND: Scalar = test('and', (...items) => sql`(${list(items, ' and ')})`, true)
export const OR: Scalar = test('or', (...items) => sql`(${list(items, ' or ')})`, true)
export const NOT: Scalar = test('not', (x) => sql`(not ${x})`)
export const IS_NULL: Scalar = test('is null', (x) => sql`(${x} is null)`, true)
export const IS_NOT_NULL: Scalar = test('is not null', (x) => sql`(${x} is not null)`, true)
export const IS_TRUE: Scalar = test('is true', (x) => sql`(${x} is true)`, true)
export const IS_NOT_TRUE: Scalar = test('is not true', (x) => sql`(${x} is not true)`, true)

/** Pairs of a condition and its value, then the value for all else. */
export const CASE: Scalar = {
  name: 'case',
  toleratesNull: true,
  returns: (...args) => args.at(-1)?.type ?? 'unknown',
  sql: (...operands) => {
    const words = operands.map((operand, index) => {
      if (index === operands.length - 1) return sql`else ${operand}`
      return index % 2 === 0 ? sql`when ${operand}` : sql`then ${operand}`
    })
    return sql`case ${list(words, ' ')} end`
  },
}

/** A `real` keeps six digits, which one sum or product can use up. */
export function widened(number: Operand): Sql {
  return number.type === 'real' ? cast(number, 'double') : number
}

/** Postgres's own cast keeps six digits of a `real`, so that 1234567 would become 1234570. */
export function asDecimal(number: Operand): Sql {
  return cast(number.type === 'real' ? cast(number, 'text') : number, 'decimal')
}

/** The lowest 32-bit integer has no opposite of its own size. */
export function withRoomForSign(number: Operand): Sql {
  return number.type === 'integer' ? cast(number, 'integer') : number
}

/** The type of a result that need not be whole. */
export function fractional(...args: ArgumentFacts[]): Type {
  return args.some(({ type }) => isFloat(type)) ? 'double' : 'decimal'
}

function closedUnder(operator: '+' | '-' | '*'): Scalar {
  const spelling = keyword(operator)
  return {
    name: operator,
    returns: (a, b) => (commonType(a.type, b.type) === 'integer' ? 'integer' : fractional(a, b)),
    sql: (a, b) => {
      // Two 32-bit columns would overflow at two billion.
      const whole = a.type === 'integer' && b.type === 'integer'
      return sql`(${whole ? cast(a, 'integer') : widened(a)} ${spelling} ${widened(b)})`
    },
  }
}

export const CALCULATE: Readonly<Record<Arithmetic, Scalar>> = {
  '+': closedUnder('+'),
  '-': closedUnder('-'),
  '*': closedUnder('*'),
  '/': {
    name: '/',
    returns: fractional,
    sql: (a, b) => sql`(${cast(a, fractional(a, b))} / nullif(${b}, 0))`,
  },
}

export const NEGATE: Scalar = {
  name: 'negate',
  returns: (x) => x.type,
  sql: (x) => sql`(- ${withRoomForSign(x)})`,
}

export function shiftBy(amount: number, unit: string): Scalar {
  return {
    name: `shift ${amount} ${unit}`,
    returns: (time) => shiftedType(time.type, unit),
    interval: { amount, unit },
    sql: (time) => shift(time, amount, unit),
  }
}

/** A plain SQL cast, in UTC. */
export function retype(type: Type): Scalar {
  return { name: `retype ${type}`, returns: type, sql: (x) => cast(x, type) }
}

/** A conversion as AQL means it: times are read and written in the query's zone. */
export function convertTo(type: Type): Scalar {
  return { name: `convert ${type}`, returns: type, sql: (x) => converted(x, type) }
}

function converted(x: Operand, type: Type): Sql {
  if (isInstant(x.type) && type === 'date') return toDay(x)
  if (isInstant(x.type) && type === 'text') return cast(wallClock(x), 'text')
  if (x.type === 'date' && isInstant(type)) return toInstant(x)
  if (type === 'json' && x.type !== 'text') return sql`to_jsonb(${x})`
  if (x.type === 'json' && type !== 'text') return cast(sql`(${x} #>> '{}')`, type)
  if (x.type === 'boolean' && type !== 'text') return cast(sql`cast(${x} as integer)`, type)
  if (type === 'boolean' && x.type !== 'text') return sql`(${x} <> 0)`
  // Through `numeric`, halves round away from zero whatever the type, and '2.0' is an integer.
  return type === 'integer' ? cast(asDecimal(x), type) : cast(x, type)
}

export const GREATEST: Scalar = {
  name: 'greatest',
  toleratesNull: true,
  returns: (first) => first.type,
  sql: (...values) => sql`greatest(${list(values)})`,
}

export const COALESCE: Scalar = {
  name: 'coalesce',
  toleratesNull: true,
  returns: (first) => first.type,
  sql: (...values) => sql`coalesce(${list(values)})`,
}

/** As exact as its argument, where AQL's `sqrt` is of doubles. */
export const ROOT: Scalar = { name: 'root', returns: fractional, sql: (x) => sql`sqrt(${x})` }
