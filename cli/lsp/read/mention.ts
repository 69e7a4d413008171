export interface Word {
  readonly text: string
  readonly start: number
  readonly end: number
}

/** A declaration, or a pair of brackets, or a member such as `metric name: value`. */
export interface Block {
  readonly kind: 'file' | 'declaration' | 'object' | 'code' | 'arguments' | 'list' | 'member'
  readonly parent: Block | undefined
  readonly children: Block[]
  readonly start: number
  end: number
  /** The word before its name, or the property whose value it is: `Model`, `dimension`, `models`. */
  readonly key?: Word
  readonly name?: Word
  /** The type before an object's brace, or the function before the arguments. */
  readonly head?: string
  /** The properties that it has, in order. */
  readonly properties: Word[]
  /** A function's parameters, or the constants of a block of code. */
  readonly locals: Word[]
  /** The model that its members speak of, as after `model: orders`. */
  model?: readonly string[]
}

/**
 * - `declared` is the name of a declaration or a local, and `child` that of a field.
 * - `keyword` starts a declaration, and `key` a member. `choice` is a property's quoted value.
 * - `value` is a name in AML, and `model` one that must be a model or one of its fields.
 * - `aql` is a name in AQL, and `call` one that is followed by `(`.
 * - `sibling` is `{{ name }}`, `relation` is `{{ #name }}`, and `column` is `{{ #SOURCE.name }}`.
 */
export type Role =
  | 'declared'
  | 'child'
  | 'keyword'
  | 'key'
  | 'choice'
  | 'module'
  | 'value'
  | 'model'
  | 'aql'
  | 'call'
  | 'sibling'
  | 'relation'
  | 'column'

/** One word of a file that names something, or could. */
export interface Mention extends Word {
  readonly role: Role
  /** The path that leads to it and ends with it. An alias in SQL is spelt as its model. */
  readonly names: readonly string[]
  readonly block: Block
  /** The property whose value it is in. */
  readonly property: string | undefined
  /** In AQL, the function among whose arguments it stands. */
  readonly within?: string
  /** In a query's SQL, the aliases that it declares. */
  readonly aliases?: readonly string[]
}

export type Setting = Omit<Mention, keyof Word | 'names'>

/** A mention for each word of `a.b.c`. */
export function mentionsOf(
  words: readonly Word[],
  setting: Setting,
  prefix: readonly string[] = [],
): Mention[] {
  const names = [...prefix, ...words.map(({ text }) => text)]
  return words.map(({ text, start, end }, at) => ({
    ...setting,
    text,
    start,
    end,
    names: names.slice(0, prefix.length + at + 1),
  }))
}

export function wordsIn(written: string, offset: number): Word[] {
  return Array.from(written.matchAll(/\w+/g), ({ 0: text, index }) => ({
    text,
    start: offset + index,
    end: offset + index + text.length,
  }))
}

/** It and those around it, from the inside out. */
export function* outwards(block: Block | undefined): Generator<Block> {
  for (let each = block; each !== undefined; each = each.parent) yield each
}
