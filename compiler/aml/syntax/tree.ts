import type { SourceFile, Span } from '../../source/span.ts'

export interface FileSyntax {
  readonly file: SourceFile
  readonly uses: readonly Use[]
  readonly declarations: readonly Declaration[]
}

export interface Name {
  readonly text: string
  readonly span: Span
}

export interface Use {
  /** Dotted. */
  readonly path: Name
  /** Absent when every name of the module is used. */
  readonly items?: readonly { readonly name: Name; readonly as: Name }[]
}

export type Declaration = ValueDeclaration | FunctionDeclaration | TypeDeclaration

/** `const x = …`, `Int x = …` or `Model x { … }`. */
export interface ValueDeclaration {
  readonly kind: 'value'
  readonly name: Name
  readonly type?: TypeSyntax
  readonly value: Expression
  readonly annotations: readonly Annotation[]
}

export interface FunctionDeclaration {
  readonly kind: 'function'
  readonly name: Name
  readonly parameters: readonly Slot[]
  readonly returns?: TypeSyntax
  readonly body: Expression
}

export interface TypeDeclaration {
  readonly kind: 'type'
  readonly name: Name
  readonly type: TypeSyntax
}

/** A function's parameter, or a record's property. */
export interface Slot {
  readonly name: Name
  readonly type?: TypeSyntax
  readonly fallback?: Expression
  readonly optional?: boolean
}

export type TypeSyntax = { readonly span: Span } & (
  | { readonly kind: 'named'; readonly name: string; readonly of: readonly TypeSyntax[] }
  | { readonly kind: 'literal'; readonly text: string }
  | { readonly kind: 'union'; readonly options: readonly TypeSyntax[] }
  | { readonly kind: 'record'; readonly slots: readonly Slot[] }
)

export interface Annotation {
  readonly name: string
  readonly args: readonly Argument[]
}

export interface Argument {
  readonly name?: Name
  readonly value: Expression
}

/** `key: value`, `key { … }`, `key name { … }`, `key name: value`, or `key name` with no value. */
export interface Member {
  readonly key: Name
  readonly name?: Name
  readonly value?: Expression
  readonly annotations: readonly Annotation[]
}

/** A run of a string's text. Where it is as long as its span, the two match offset for offset. */
export interface Piece {
  readonly kind: 'piece'
  readonly text: string
  readonly span: Span
}

export type Expression = { readonly span: Span } & (
  | {
      readonly kind: 'text'
      readonly tag?: string
      readonly parts: readonly (Piece | Expression)[]
    }
  | { readonly kind: 'number'; readonly digits: string }
  | { readonly kind: 'boolean'; readonly value: boolean }
  | { readonly kind: 'null' }
  /** `a` or `a.b.c` */
  | { readonly kind: 'path'; readonly names: readonly Name[] }
  | { readonly kind: 'list'; readonly items: readonly Expression[] }
  | {
      readonly kind: 'object'
      readonly type?: TypeSyntax
      readonly members: readonly Member[]
      /** Some of its text could not be parsed, so members may be missing. */
      readonly damaged: boolean
    }
  | { readonly kind: 'member'; readonly target: Expression; readonly name: Name }
  | { readonly kind: 'call'; readonly callee: Expression; readonly args: readonly Argument[] }
  | { readonly kind: 'extend'; readonly base: Expression; readonly args: readonly Argument[] }
  | { readonly kind: 'unary'; readonly operator: string; readonly operand: Expression }
  | {
      readonly kind: 'binary'
      readonly operator: string
      readonly left: Expression
      readonly right: Expression
    }
  | {
      readonly kind: 'if'
      readonly branches: readonly { readonly when: Expression; readonly result: Expression }[]
      readonly otherwise?: Expression
    }
  | {
      readonly kind: 'block'
      readonly constants: readonly ValueDeclaration[]
      readonly result: Expression
    }
  /** Stands for text whose mistake is already reported. */
  | { readonly kind: 'invalid' }
)

export type ExpressionOf<Kind> = Extract<Expression, { readonly kind: Kind }>

export function spanOver(first: Span, last: Span): Span {
  return { file: first.file, start: first.start, end: Math.max(first.end, last.end) }
}

export function dotted(names: readonly Name[]): string {
  return names.map(({ text }) => text).join('.')
}

export function writtenAt({ file, start, end }: Span): string {
  return file.text.slice(start, end)
}
