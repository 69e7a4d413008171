/** Offsets into the parsed text; `end` is excluded. */
export interface Range {
  readonly start: number
  readonly end: number
}

export type Comparison = '==' | '!=' | '<' | '<=' | '>' | '>='
export type Arithmetic = '+' | '-' | '*' | '/'
export type WordOperator = 'is' | 'matches' | 'like' | 'ilike' | 'in'

export type Syntax = Range &
  (
    | { readonly kind: 'number'; readonly text: string }
    | { readonly kind: 'string'; readonly value: string }
    | { readonly kind: 'boolean'; readonly value: boolean }
    | { readonly kind: 'null' }
    | { readonly kind: 'period'; readonly text: string }
    | { readonly kind: 'interval'; readonly amount: number; readonly unit: string }
    | { readonly kind: 'frame'; readonly from?: number; readonly to?: number }
    | { readonly kind: 'list' | 'row'; readonly items: readonly Syntax[] }
    | { readonly kind: 'negate'; readonly operand: Syntax }
    | { readonly kind: 'logic'; readonly operator: 'and' | 'or'; readonly items: readonly Syntax[] }
    | PathSyntax
    | CallSyntax
    | BinarySyntax
  )

export interface PathSyntax extends Range {
  readonly kind: 'path'
  readonly names: readonly string[]
}

/** A pipe is a call too: `x | f(a)` is `f(x, a)`. */
export interface CallSyntax extends Range {
  readonly kind: 'call'
  readonly name: string
  readonly nameRange: Range
  readonly args: readonly Labelled[]
}

export interface BinarySyntax extends Range {
  readonly kind: 'binary'
  readonly operator: Comparison | Arithmetic | WordOperator
  /** `is not`, `not like`, `not in`. */
  readonly negated: boolean
  readonly left: Syntax
  readonly right: Syntax
}

/** A named argument or an aliased column; the name is optional in both. */
export interface Labelled extends Range {
  readonly name?: string
  readonly value: Syntax
}

export interface SortSyntax extends Range {
  readonly name: string
  readonly descending: boolean
}

export interface ExploreSyntax extends Range {
  readonly kind: 'explore'
  readonly dimensions: readonly Labelled[]
  /** The dimensions written under `columns { }`. */
  readonly pivot: readonly Labelled[]
  readonly measures: readonly Labelled[]
  readonly filters: readonly Syntax[]
  readonly sorts: readonly SortSyntax[]
  readonly params: readonly Syntax[]
  readonly relationships: readonly Syntax[]
}

export interface DeclarationSyntax {
  readonly kind: 'metric' | 'dimension'
  readonly path: PathSyntax
  readonly value: Syntax
}

export interface QuerySyntax {
  readonly declarations: readonly DeclarationSyntax[]
  readonly body: ExploreSyntax | Syntax
}
