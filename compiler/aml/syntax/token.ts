import type { SourceFile } from '../../source/span.ts'
import type { Piece } from './tree.ts'

export interface Token {
  /** An `invalid` token's mistake is already reported. */
  readonly kind:
    | 'name'
    | 'number'
    | 'symbol'
    | 'string'
    | 'heredoc'
    | 'annotation'
    | 'invalid'
    | 'end'
  /** A name, a number or a symbol as written; the word after the `@` of the others that have one. */
  readonly text: string
  readonly start: number
  readonly end: number
  readonly startsLine: boolean
  readonly parts: readonly StringPart[] | undefined
}

/** The tokens of a `${…}` end with an `end` token. */
export type StringPart = Piece | { readonly kind: 'embedded'; readonly tokens: readonly Token[] }

/** What the readers of strings need from the lexer. */
export interface Scanner {
  readonly file: SourceFile
  position: number
  report(start: number, end: number, message: string, hint?: string): void
  /** Reads the `${…}` at `position` and moves past it. Undefined if it is not closed. */
  embedded(): StringPart | undefined
}
