// The shapes that the HTTP API answers with.

export type ValueType = 'number' | 'text' | 'boolean' | 'date' | 'datetime' | 'json' | 'table'

export interface Field {
  /** As a query spells it. */
  readonly name: string
  readonly type: ValueType
  readonly label: string
  readonly description: string | null
  /** A display pattern. It is never applied to the values in an answer. */
  readonly format: string | null
  readonly tags: Readonly<Record<string, unknown>>
}

export interface Dataset {
  readonly name: string
  readonly language: 'aml' | 'malloy'
  readonly label: string
  readonly description: string | null
  /** The file that defines a Malloy source. */
  readonly model?: string
  readonly dimensions: readonly Field[]
  readonly measures: readonly Field[]
  readonly views: readonly Field[]
  readonly params: readonly Field[]
}

export interface Catalog {
  readonly version: string
  readonly datasets: readonly Dataset[]
}

export interface Column {
  readonly name: string
  readonly type: ValueType
  readonly label: string
  readonly format: string | null
  /** Of a nest's rows. */
  readonly columns?: readonly Column[]
}

export type Cell = string | number | boolean | null | readonly Cell[] | Row

export interface Row {
  readonly [column: string]: Cell
}

export interface Answer<R = Row> {
  readonly version: string
  readonly columns: readonly Column[]
  readonly rows: R[]
  /** A limit cut rows off. */
  readonly truncated: boolean
  /** The persisted tables that were read. */
  readonly tables: readonly { name: string; build_id: string; built_at: string }[]
  /** From the headers. */
  readonly served: Served
}

export interface CsvAnswer {
  /** A line of the columns' names, and then the rows. It has no byte-order mark. */
  readonly csv: string
  readonly version: string
  readonly rowCount: number
  /** A limit cut rows off. */
  readonly truncated: boolean
  readonly served: Served
}

export interface Served {
  readonly isCached: boolean
  /** Milliseconds for each stage. */
  readonly timings: Readonly<Record<string, number>>
  readonly requestId: string | undefined
}

export interface Statement {
  readonly version: string
  readonly sql: string
  readonly params: readonly (string | null)[]
}

export interface Diagnostic {
  readonly severity: 'error' | 'warning'
  readonly code: string
  readonly message: string
  readonly hint?: string
  /** A model's file, or the key of the request that holds the text, such as `aql`. */
  readonly file?: string
  /** Lines and columns start at 1. Columns count UTF-16 code units. */
  readonly line?: number
  readonly column?: number
  readonly length?: number
}

export interface Environment {
  readonly ref: string
  readonly commit: string
  readonly version: string
  readonly production: boolean
}

export interface Deployment {
  readonly version: string
  readonly commit: string
  readonly message: string
  readonly author: string
  readonly deployed_at: string
  readonly cause: string
  /** False once the version has been cleaned up, after which nothing can roll back to it. */
  readonly stored: boolean
}

export interface Change {
  readonly kind: 'added' | 'removed' | 'changed'
  readonly dataset: string
  readonly model?: string
  /** Null for the dataset as a whole. */
  readonly field: string | null
  readonly role?: string
  readonly breaking: boolean
  readonly aspects?: readonly string[]
  /** A measure's grand totals. A number is the text of its digits. */
  readonly before?: Cell
  readonly after?: Cell
  readonly before_error?: string
  readonly after_error?: string
}

export interface Diff {
  readonly from: string
  readonly to: string
  readonly changes: readonly Change[]
}

export interface Build {
  readonly name: string
  readonly build_id: string
  readonly table: string | null
  readonly status: 'pending' | 'running' | 'ready' | 'failed'
  readonly rows: number | null
  readonly built_at: string | null
  readonly error: string | null
  readonly warning: string | null
}

export interface LineageNode {
  readonly id: string
  readonly kind: 'table' | 'model' | 'pre_aggregate' | 'dataset'
  readonly name: string
}

export interface Lineage {
  readonly version: string
  readonly nodes: readonly LineageNode[]
  /** From upstream to downstream. */
  readonly edges: readonly { readonly from: string; readonly to: string }[]
  /** The version was stored without lineage, and lists its datasets alone. */
  readonly incomplete?: boolean
}
