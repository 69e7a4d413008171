import type { DeclaredType } from '../aml/definitions.ts'
import type { ValueType } from '../catalog.ts'
import type { ScalarType } from '../schema.ts'

/** `unknown` fits anywhere: it is the type of `null`, and of an untyped column offline. */
export type Type = ScalarType | 'unknown'

/** Types that can be compared with one another. */
export type Family = 'number' | 'text' | 'truefalse' | 'time' | 'json' | 'other' | 'unknown'

const FAMILIES: Readonly<Record<Type, Family>> = {
  integer: 'number',
  decimal: 'number',
  real: 'number',
  double: 'number',
  text: 'text',
  boolean: 'truefalse',
  date: 'time',
  timestamp: 'time',
  timestamptz: 'time',
  json: 'json',
  other: 'other',
  unknown: 'unknown',
}

const DECLARED: Readonly<Record<DeclaredType, Type>> = {
  number: 'decimal',
  text: 'text',
  truefalse: 'boolean',
  date: 'date',
  datetime: 'timestamptz',
  json: 'json',
  unknown: 'unknown',
}

/** The warehouse's names for two types that need more care than the rest of their kind. */
export const PADDED_TEXT: string = 'character'
export const MONEY: string = 'money'
/** As either warehouse spells the native type. */
export const UUID: RegExp = /^(uuid|UUID|Nullable\(UUID\))$/

export function familyOf(type: Type): Family {
  return FAMILIES[type]
}

/** What a declared type is taken to be until the warehouse says more. */
export function assumedType(declared: DeclaredType): Type {
  return DECLARED[declared]
}

export function isFloat(type: Type): boolean {
  return type === 'real' || type === 'double'
}

export function isInstant(type: Type): boolean {
  return type === 'timestamp' || type === 'timestamptz'
}

/** The type that holds values of both, if there is one. */
export function commonType(a: Type, b: Type): Type | undefined {
  if (a === b || b === 'unknown') return a
  if (a === 'unknown') return b
  if (familyOf(a) !== familyOf(b)) return undefined
  if (familyOf(a) === 'time') return 'timestamptz'
  return isFloat(a) || isFloat(b) ? 'double' : 'decimal'
}

export function valueTypeOf(type: Type): ValueType {
  if (familyOf(type) === 'number') return 'number'
  if (isInstant(type)) return 'datetime'
  return type === 'boolean' || type === 'date' || type === 'json' ? type : 'text'
}

/** For messages, in AML's words. */
export function describeType(type: Type): string {
  if (type === 'text' || type === 'json') return type
  if (type === 'unknown') return 'null'
  if (type === 'other') return 'a value of another type'
  return type === 'boolean' ? 'a truefalse' : `a ${valueTypeOf(type)}`
}
