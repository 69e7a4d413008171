import type { DialectName, SchemaColumn } from '../compiler/schema.ts'

/**
 * What a column of the type `other` holds.
 * - `word`: a value that can be grouped and reads well as text, as an enum, a uuid or a range.
 * - `opaque`: one that cannot, as bytes or a shape.
 */
export type OtherKind = 'word' | 'money' | 'list' | 'opaque'

export interface ListedColumn extends SchemaColumn {
  readonly otherKind?: OtherKind
  readonly comment: string | null
  readonly isReadable: boolean
  /** The warehouse numbers the rows with it. */
  readonly isSerial: boolean
}

export interface ForeignKey {
  readonly columns: readonly string[]
  /** The `path` of the table that it refers to. */
  readonly target: string
  readonly targetColumns: readonly string[]
  /** False where equal values may find several rows of the target, or miss the one that is meant. */
  readonly findsOneRow: boolean
}

export interface ListedTable {
  /** Absent for Postgres. */
  readonly dialect?: DialectName
  readonly schema: string
  readonly name: string
  /** Both, in the warehouse's own notation: `public."Order"`. */
  readonly path: string
  readonly comment: string | null
  /** Why no query can read it, where the catalog tells. */
  readonly obstacle: string | null
  readonly columns: readonly ListedColumn[]
  readonly primaryKey: readonly string[]
  /** Each set of columns that is unique over all rows, the primary key included. */
  readonly uniqueKeys: readonly (readonly string[])[]
  readonly foreignKeys: readonly ForeignKey[]
}
