import type { Branch } from '../../dataset/branches.ts'
import type { Span } from '../../source/span.ts'
import type { Name, Piece } from '../syntax/tree.ts'

export type Value =
  | TextValue
  /** `digits` keeps a literal as written, which a double may not. */
  | { readonly kind: 'number'; readonly value: number; readonly digits: string }
  | { readonly kind: 'boolean'; readonly value: boolean }
  | { readonly kind: 'null' }
  | { readonly kind: 'list'; readonly items: readonly Located[] }
  | ObjectValue
  /** `H.current_user.name` */
  | { readonly kind: 'attribute'; readonly name: string }
  /** Text in which `{{ H.current_user.name }}` stands for each attribute that was written into it. */
  | { readonly kind: 'template'; readonly code: TextValue }
  /** One of several values, by the viewer's attributes. None of them is a choice itself. */
  | { readonly kind: 'choice'; readonly options: readonly Option[] }
  /** Stands for a value whose mistake is already reported. Whatever uses it is broken too. */
  | { readonly kind: 'broken' }

export interface Located {
  readonly value: Value
  readonly span: Span
}

export interface Option extends Located, Branch {}

/** A string or, with a tag, a heredoc. */
export interface TextValue {
  readonly kind: 'text'
  readonly tag?: string
  readonly text: string
  /** Together they spell `text`. */
  readonly pieces: readonly Piece[]
  readonly span: Span
}

export interface ObjectValue {
  readonly kind: 'object'
  readonly type?: string
  /** Where a missing property is reported. An extension keeps its base's. */
  readonly span: Span
  /** By `key`, or by `key name` for a named child. */
  readonly entries: ReadonlyMap<string, Entry>
  /** Entries may be missing, through a mistake that is already reported. */
  readonly damaged: boolean
  /** The fully qualified name under which it was declared. */
  readonly declaredAs?: string
  readonly annotations?: readonly Tag[]
  /** For a record: checks an extension of it against the same type. */
  readonly recheck?: (extended: ObjectValue) => Value
}

export interface Entry {
  readonly key: Name
  readonly name?: Name
  /** Where the value is written. */
  readonly span: Span
  readonly value: Lazy
  readonly annotations?: readonly Tag[]
  /** It took the place of an inherited entry. */
  readonly overrides?: boolean
}

export interface Tag {
  readonly name: string
  readonly args: readonly Lazy[]
}

/** Evaluates on the first call, and remembers. */
export type Lazy = () => Value

export const BROKEN: Value = { kind: 'broken' }

export function numberValue(value: number, digits: string = String(value)): Value {
  return { kind: 'number', value, digits }
}

export function objectOf(
  type: string | undefined,
  span: Span,
  entries: readonly Entry[],
): ObjectValue {
  const byKey = new Map(entries.map((entry) => [entry.key.text, entry]))
  return { kind: 'object', type, span, entries: byKey, damaged: false }
}

export function entryOf(key: string, { value, span }: Located): Entry {
  return { key: { text: key, span }, span, value: () => value }
}

export function dependsOnViewer({ kind }: Value): boolean {
  return kind === 'attribute' || kind === 'template' || kind === 'choice'
}

export function describe(value: Value): string {
  switch (value.kind) {
    case 'text':
      return value.tag === undefined ? 'a string' : `@${value.tag}`
    case 'object':
      return value.type === undefined
        ? 'an object'
        : `${/^[AEIOU]/.test(value.type) ? 'an' : 'a'} ${value.type}`
    case 'boolean':
      return String(value.value)
    case 'null':
      return 'null'
    case 'attribute':
      return `H.current_user.${value.name}`
    case 'template':
      return `${describe(value.code)} that holds an attribute`
    case 'choice':
      return 'chosen by H.current_user'
    default:
      return `a ${value.kind}`
  }
}
