import type { Condition, ValueType } from '../../../client/index.ts'

export type Operator = Condition['op']
export type Arity = 'none' | 'one' | 'two' | 'list'
type Wording = Readonly<Partial<Record<Operator, string>>>

const ALL: Readonly<Record<Operator, string>> = {
  in: 'is',
  not_in: 'is not',
  '=': '=',
  '!=': '≠',
  '>': '>',
  '>=': '≥',
  '<': '<',
  '<=': '≤',
  between: 'is between',
  contains: 'contains',
  starts_with: 'starts with',
  ends_with: 'ends with',
  matches: 'is in period',
  is_null: 'has no value',
  is_not_null: 'has a value',
}

export const OPERATORS: readonly Operator[] = Object.keys(ALL) as Operator[]

const FOR_TIMES: readonly Operator[] = ['matches', 'between', '=', '<', '<=', '>', '>=']

/** The first is the one that a new filter has. */
const BY_TYPE: Readonly<Record<ValueType, readonly Operator[]>> = {
  text: ['in', 'not_in', 'contains', 'starts_with', 'ends_with'],
  number: ['>=', '>', '<=', '<', 'between', 'in', 'not_in'],
  boolean: ['='],
  date: FOR_TIMES,
  datetime: FOR_TIMES,
  json: [],
  table: [],
}

const TIME_WORDING: Wording = {
  '=': 'is on',
  '<': 'is before',
  '<=': 'is on or before',
  '>': 'is after',
  '>=': 'is on or after',
}

export function isTime(type: ValueType | undefined): boolean {
  return type === 'date' || type === 'datetime'
}

export function operatorsFor(type: ValueType): Operator[] {
  return [...BY_TYPE[type], 'is_not_null', 'is_null']
}

export function wordingOf(op: Operator, type: ValueType): string {
  if (type === 'boolean' && op === '=') return 'is'
  return (isTime(type) ? TIME_WORDING[op] : undefined) ?? ALL[op]
}

export function arityOf(op: Operator): Arity {
  if (op === 'is_null' || op === 'is_not_null') return 'none'
  if (op === 'in' || op === 'not_in') return 'list'
  return op === 'between' ? 'two' : 'one'
}
