import type { ValueType } from './catalog.ts'

/** A dataset as a diff compares it. */
export interface DatasetOutline {
  /** All that a query can name, hidden or not. A `$` keeps a param apart from a field of its name. */
  readonly fields: ReadonlyMap<string, FieldOutline>
  /** The logic of each way in which the dataset's fields can be combined, such as a relationship. */
  readonly links: ReadonlyMap<string, Logic>
  /** The logic of its row rules, if it has any. */
  readonly rules?: Logic
}

export interface FieldOutline {
  readonly role: 'dimension' | 'measure' | 'view' | 'param'
  readonly type: ValueType
  readonly logic: Logic
  /** Each thing that callers may rely on, such as a view's column or a param's default. */
  readonly promises?: readonly string[]
}

/** The promise of a param that has no list of allowed values. It keeps every such promise. */
export const ANY_VALUE: string = '\0any value'

/** Equal for two fields whose definitions, and all that is upstream of them, mean the same. */
export type Logic = number

/** Gives equal descriptions one number, so that a description may hold others and stay short. */
export type Numbering = (...description: readonly unknown[]) => Logic

export function newNumbering(): Numbering {
  const numbers = new Map<string, Logic>()
  return (...description) => {
    const text = JSON.stringify(description)
    if (!numbers.has(text)) numbers.set(text, numbers.size)
    return numbers.get(text) ?? -1
  }
}
