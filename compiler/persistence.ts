// What a language says of the tables that it wants built, and of where its data comes from.
import type { SchemaColumn } from './schema.ts'

/** A model, a source or a pre-aggregate whose rows are kept in a table. */
export interface PersistedModel {
  /** Unique in the version. */
  readonly name: string
  readonly connection: string
  /** Where its tables go. */
  readonly schema: string
  /** In `schema`, production keeps a view of this name for outside readers. */
  readonly viewName?: string
  /**
   * One SELECT with no parameters, which may end in a comment. Each hole takes the table of another
   * persisted model, and they form no cycle. Labels and places in files do not show in it.
   */
  readonly sql: readonly (string | { readonly upstream: string })[]
  readonly columns: readonly SchemaColumn[]
  /** What it does when a model downstream of it is refreshed. */
  readonly onCascade: 'rebuild' | 'reuse'
  readonly incremental?: Incremental
  /** Statements that make the table, in place of the default one. */
  readonly customDdl?: readonly (string | { readonly variable: DdlVariable })[]
  /** Unix cron, in the project's zone. With none, the project's `schedule` holds. */
  readonly schedules: readonly string[]
}

export type DdlVariable = 'persisted_table' | 'parsed_query' | 'index_name'

/** Its columns are among the model's. */
export interface Incremental {
  readonly column: string
  /** Rows with equal values here, NULLs included, are one row. It may be empty. */
  readonly key: readonly string[]
  /** How far below the high-water mark to read again. A number column's has no unit. */
  readonly lookback?: {
    readonly amount: number
    readonly unit?: 'minute' | 'hour' | 'day' | 'week' | 'month' | 'year'
  }
}

export interface BuiltTable {
  /** Quoted and qualified, as SQL can use it. */
  readonly table: string
  readonly rows: number
}

/** By the persisted model's name. One that is absent runs inline. */
export type BuiltTables = ReadonlyMap<string, BuiltTable>

export interface Lineage {
  /** An id is its kind, a colon, and whatever makes it unique. Both languages may list one table. */
  readonly nodes: readonly LineageNode[]
  /** From upstream to downstream. */
  readonly edges: readonly { readonly from: string; readonly to: string }[]
}

export interface LineageNode {
  readonly id: string
  readonly kind: 'table' | 'model' | 'pre_aggregate' | 'dataset'
  readonly name: string
}
