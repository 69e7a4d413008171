/** What a column holds, in words that fit any warehouse. A `timestamp` has no zone and means UTC. */
export type ScalarType =
  | 'integer'
  | 'decimal'
  | 'real'
  | 'double'
  | 'text'
  | 'boolean'
  | 'date'
  | 'timestamp'
  | 'timestamptz'
  | 'json'
  | 'other'

/** The SQL that a warehouse speaks. */
export type DialectName = 'postgres' | 'clickhouse'

export const DIALECT_TITLES: Readonly<Record<DialectName, string>> = {
  postgres: 'Postgres',
  clickhouse: 'ClickHouse',
}

export interface SchemaColumn {
  readonly name: string
  /** `text` is for character types alone: a uuid, an enum or an array is `other`. */
  readonly type: ScalarType
  /** The warehouse's own name with no modifiers, a domain as its base type: `bigint`, `text[]`. */
  readonly nativeType: string
}

export type SchemaRequest =
  /** A table or view, in the warehouse's own notation: `public."Order"`. */
  | { readonly kind: 'table'; readonly name: string }
  /** One SELECT with no parameters. It is planned but yields no rows. It may end in a comment. */
  | { readonly kind: 'query'; readonly sql: string }

export type SchemaAnswer =
  | {
      readonly found: true
      readonly columns: readonly SchemaColumn[]
      /** Empty for a query, and for a table with no such constraint. */
      readonly primaryKey: readonly string[]
      /** SQL to read a table by, where its bare name would give other rows in our statements. */
      readonly readAs?: string
    }
  | {
      readonly found: false
      readonly message: string
      readonly hint?: string
      /** Where in a query's `sql` the warehouse stopped, in UTF-16 code units from 0. */
      readonly offset?: number
    }

/** The compiler does no I/O of its own: whoever runs it supplies this. */
export interface SchemaReader {
  /**
   * One answer per request, in order, in a few round trips however many there are. A connection
   * with no warehouse behind it gives `found: false`. Rejects only when the warehouse itself fails.
   */
  describe(connection: string, requests: readonly SchemaRequest[]): Promise<readonly SchemaAnswer[]>
  /** While this stays the same, so does every answer of `describe`. Undefined if that is not known. */
  fingerprint?(connection: string): Promise<string | undefined>
  /** Without an answer, the connection is to Postgres. */
  dialectOf?(connection: string): Promise<DialectName | undefined>
}
