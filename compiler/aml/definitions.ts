// What a project's AML evaluates to. Names of models are resolved; AQL and SQL are not yet checked.

import type { Branch, BranchFragment } from '../dataset/branches.ts'
import type { Type } from '../dataset/types.ts'
import type { Diagnostic } from '../diagnostic.ts'
import type { PersistedModel } from '../persistence.ts'
import type { Condition, Grain } from '../query.ts'
import type { Snippet, Span } from '../source/span.ts'

export interface ProjectDefinition {
  /** Every model, in a dataset or not, by its fully qualified name. */
  readonly models: ReadonlyMap<string, ModelDefinition>
  readonly datasets: readonly DatasetDefinition[]
  readonly diagnostics: readonly Diagnostic[]
}

export type DeclaredType =
  'text' | 'number' | 'date' | 'datetime' | 'truefalse' | 'json' | 'unknown'

export interface Described {
  /** For a model or a dataset, fully qualified. */
  readonly name: string
  /** Where the name is written. */
  readonly span: Span
  readonly label: string
  readonly description: string | null
}

/** Where it depends on the viewer, `branches` has every form of it, and the last is also given bare. */
export type Branching<T> = T & { readonly branches?: readonly (T & Branch)[] }

export interface ModelDefinition extends Described {
  /** `data_source_name`. */
  readonly connection?: string
  /** `broken` stands for a source whose mistake is already reported. */
  readonly source:
    | { readonly kind: 'table'; readonly table: string; readonly span: Span }
    | ({ readonly kind: 'query' } & Branching<{ readonly sql: SqlTemplate<QueryFragment> }>)
    | { readonly kind: 'broken' }
  readonly fields: readonly FieldDefinition[]
  readonly persistence?: PersistenceDefinition
  /** Fields may be missing through a mistake already reported, so an unknown one is no news. */
  readonly incomplete?: boolean
}

export type Aggregation =
  | 'sum'
  | 'count'
  | 'count distinct'
  | 'avg'
  | 'min'
  | 'max'
  | 'median'
  | 'stdev'
  | 'stdevp'
  | 'var'
  | 'varp'
  | 'custom'

export interface FieldDefinition extends Described {
  readonly kind: 'dimension' | 'measure' | 'param'
  readonly type: DeclaredType
  readonly hidden: boolean
  /** The viewers whose catalog lists it, though it is hidden. */
  readonly shownTo?: readonly Branch[]
  readonly primaryKey: boolean
  readonly format: string | null
  /** Annotations, and a format's separators. */
  readonly tags: Readonly<Record<string, unknown>>
  /**
   * A dimension that states none gets `{{ #SOURCE.<name> }}`, placed at its name. A param has
   * `none`, and `broken` stands for a definition whose mistake is already reported.
   */
  readonly body:
    | ({ readonly kind: 'sql' } & Branching<{ readonly sql: SqlTemplate<FieldFragment> }>)
    | ({ readonly kind: 'aql' } & Branching<{ readonly aql: AqlText }>)
    | { readonly kind: 'none' | 'broken' }
  readonly aggregation: Aggregation
  /** Set by `aggregation_type: 'running …'`. */
  readonly running: boolean
  readonly allowedValues?: readonly (string | number | boolean)[]
}

export interface AqlText {
  readonly snippet: Snippet
  /**
   * The fully qualified model or module that a bare name stands for where this text was written:
   * `album` may be `catalog.album`.
   */
  qualify(name: string): string | undefined
}

/** `start` and `end` are offsets into the template's snippet. */
export type Placed<T> = T & { readonly start: number; readonly end: number }

export interface SqlTemplate<Fragment> {
  readonly snippet: Snippet
  readonly fragments: readonly Placed<Fragment>[]
}

/** `{{ H.current_user.name }}` */
export interface AttributeFragment {
  readonly kind: 'attribute'
  readonly name: string
  /** `inferred` is one value, of the type that Postgres expects in its place. So are a list's. */
  readonly form: 'inferred' | 'text' | 'decimal' | 'list' | 'array'
}

export type FieldFragment =
  | AttributeFragment
  | BranchFragment
  /** With `castTo`, it is no text of the author's, but Postgres's cast of all before it to that type. */
  | { readonly kind: 'text'; readonly text: string; readonly castTo?: Type }
  /** `{{ #SOURCE.name }}` */
  | { readonly kind: 'column'; readonly name: string }
  /** `{{ name }}`, a sibling that is known to exist. */
  | { readonly kind: 'sibling'; readonly name: string }

/** Models are fully qualified; they, their fields and the params are known to exist. */
export type QueryFragment =
  | AttributeFragment
  | BranchFragment
  | { readonly kind: 'text'; readonly text: string }
  /** `{{ #model as alias }}`. With no alias written, it is the last part of the model's name. */
  | { readonly kind: 'relation'; readonly model: string; readonly alias: string }
  /** `{{ #alias.name }}` */
  | {
      readonly kind: 'field'
      readonly model: string
      readonly alias: string
      readonly name: string
    }
  /** `{{ #alias.* }}` */
  | { readonly kind: 'all'; readonly model: string; readonly alias: string }
  /** `{{ name }}` */
  | { readonly kind: 'param'; readonly name: string }
  /** `{% filter(param) %}` and `{% end %}`. They come in pairs, and never nest. */
  | { readonly kind: 'filter'; readonly param: string }
  | { readonly kind: 'end' }

export interface DatasetDefinition extends Described {
  readonly connection: string
  /** Fully qualified, known to exist, and each once. */
  readonly models: readonly { readonly name: string; readonly span: Span }[]
  /** Both ends are dimensions of the dataset's models, or of `dimensions`. */
  readonly relationships: readonly RelationshipDefinition[]
  readonly dimensions: readonly (FieldDefinition & { readonly model: string })[]
  /** Their kind is `measure`. */
  readonly metrics: readonly FieldDefinition[]
  readonly permissions?: readonly PermissionDefinition[]
  readonly preAggregates?: readonly PreAggregateDefinition[]
  /** Models, relationships or fields were left out through a mistake that is already reported. */
  readonly incomplete?: boolean
}

/** A row rule. Its field is a dimension of the dataset. */
export interface PermissionDefinition {
  readonly name: string
  readonly span: Span
  readonly field: FieldReference
  readonly test:
    | { readonly attribute: string }
    | { readonly condition: Condition; readonly negated?: true }
  /** The condition's values that are attributes, by their place in its list. */
  readonly operands?: readonly {
    readonly at: number
    readonly attribute: string
    readonly prefix?: string
  }[]
  /** A permission whose value is chosen by an `if` is one of these for each branch. */
  readonly when?: Branch['when']
}

export interface FieldReference {
  readonly model: string
  readonly field: string
}

export interface RelationshipDefinition {
  readonly span: Span
  readonly cardinality: 'many_to_one' | 'one_to_one' | 'many_to_many'
  readonly from: FieldReference
  readonly to: FieldReference
  /** Further pairs that must be equal, each `from` on the model of `from`. */
  readonly also: readonly { readonly from: FieldReference; readonly to: FieldReference }[]
  /** The whole join condition of a range or many-to-many relationship, in place of equality. */
  readonly match?: AqlText
  /** Limits which rows of each end can match. */
  readonly whereFrom?: AqlText
  readonly whereTo?: AqlText
  readonly active: boolean
  readonly oneWay: boolean
  /** Where row rules cross it otherwise than filters do. */
  readonly rulesOneWay?: boolean
  readonly nullable: boolean
}

/** Its settings, with the schedules that name it. Its columns are not yet checked. */
export interface PersistenceDefinition
  extends Pick<
    PersistedModel,
    'schema' | 'viewName' | 'onCascade' | 'incremental' | 'customDdl' | 'schedules'
  > {
  readonly span: Span
}

export interface PreAggregateDefinition {
  readonly name: string
  readonly span: Span
  readonly dimensions: readonly (PreAggregateColumn & { readonly grain?: Grain })[]
  /** With no `aggregation`, `field` is itself a measure. */
  readonly measures: readonly (PreAggregateColumn & { readonly aggregation?: Aggregation })[]
  /** `external` is the name of a table that someone else keeps. */
  readonly persistence: PersistenceDefinition | { readonly external: string; readonly span: Span }
}

/** Its name is unique in the pre-aggregate, and its field is one of the dataset's. */
export interface PreAggregateColumn {
  readonly name: string
  readonly span: Span
  readonly field: FieldReference
}
