// An AML dataset as a version stores it. AQL stays as text, so that the format does not follow the
// compiler's inner trees, and no place in a file is kept, so that a comment changes nothing.

import type {
  Aggregation,
  DeclaredType,
  FieldFragment,
  FieldReference,
  PermissionDefinition,
  QueryFragment,
} from '../aml/definitions.ts'
import type { Grain } from '../query.ts'
import type { DialectName } from '../schema.ts'
import type { Branch } from './branches.ts'
import type { Type } from './types.ts'

export const DATASET_FORMAT = 1 as const
/** For a dataset whose rows depend on the viewer, which a release that knows only format 1 must refuse. */
export const GUARDED_FORMAT = 2 as const
/** For a dataset that is not on Postgres, whose SQL a release that knows only Postgres would get wrong. */
export const DIALECT_FORMAT = 3 as const

export interface StoredDataset {
  readonly format: typeof DATASET_FORMAT | typeof GUARDED_FORMAT | typeof DIALECT_FORMAT
  readonly name: string
  readonly connection: string
  /** Absent for Postgres. */
  readonly dialect?: DialectName
  readonly models: readonly StoredModel[]
  /** Models that the dataset's query models read, and that a query cannot name. */
  readonly upstream: readonly StoredModel[]
  readonly relationships: readonly StoredRelationship[]
  readonly metrics: readonly StoredField[]
  readonly rollups?: readonly StoredRollup[]
  readonly rules?: readonly StoredRule[]
}

export type StoredRule = Omit<PermissionDefinition, 'span'>

/** Says that there may be a table to read, which was built with no params set. */
export interface Persisted {
  /** The one time zone in which its rows are right, if they depend on the zone. */
  readonly zone?: string
}

/** A pre-aggregate. */
export interface StoredRollup extends Persisted {
  /** The dataset's name, a dot, and its own. */
  readonly name: string
  /** A table that someone else keeps. It has none of the columns that Ledge adds to its own. */
  readonly external?: string
  readonly dimensions: readonly (RollupColumn & { readonly grain?: Grain })[]
  readonly measures: readonly (RollupColumn & { readonly aggregation?: Aggregation })[]
}

export interface RollupColumn {
  readonly name: string
  readonly field: FieldReference
}

export interface StoredModel {
  readonly name: string
  readonly source:
    | { readonly kind: 'table'; readonly table: string; readonly readAs?: string }
    | { readonly kind: 'query'; readonly fragments: readonly QueryFragment[] }
  /** The columns of the table, or of the query's result. */
  readonly columns: readonly string[]
  readonly fields: readonly StoredField[]
  readonly persisted?: Persisted
}

export interface StoredField {
  readonly name: string
  readonly kind: 'dimension' | 'measure' | 'param'
  readonly type: DeclaredType
  readonly label: string
  readonly format: string | null
  readonly hidden: boolean
  /** A dimension that the dataset adds to the model. Query models do not see it. */
  readonly ofDataset?: true
  readonly primaryKey?: true
  readonly aggregation: Aggregation
  /** The aggregation is followed by `running_total()`. */
  readonly running?: true
  readonly body: SqlBody | StoredAql | { readonly kind: 'none' | 'broken' }
  readonly allowedValues?: readonly (string | number | boolean)[]
}

export interface SqlBody {
  readonly kind: 'sql'
  readonly fragments: readonly FieldFragment[]
  /** What the warehouse says that the SQL yields, before any `aggregation_type`. */
  readonly type: Type
  /** Set where the dialect needs it, and for the type `other`. Two columns join as they are if it is equal. */
  readonly nativeType?: string
}

export interface StoredAql {
  readonly kind: 'aql'
  readonly text: string
  /** Pairs of a name in the text and the model or module it stands for, where they differ. */
  readonly names: readonly (readonly [string, string])[]
  /** For a field's definition that is chosen by the viewer. They take the place of `text`. */
  readonly branches?: readonly (Branch & { readonly aql: StoredAql })[]
}

export interface StoredRelationship {
  readonly cardinality: 'many_to_one' | 'one_to_one' | 'many_to_many'
  readonly from: FieldReference
  readonly to: FieldReference
  /** Fields that must be equal. Empty where `conditions` alone decides. */
  readonly pairs: readonly { readonly from: FieldReference; readonly to: FieldReference }[]
  readonly conditions: readonly StoredAql[]
  readonly active: boolean
  readonly oneWay: boolean
  readonly rulesOneWay?: boolean
}
