import type { ScalarType, SchemaColumn } from '../../compiler/schema.ts'
import type { TextRow } from '../warehouse.ts'
import type { BatchStatement } from './neon.ts'

export type ColumnType = Omit<SchemaColumn, 'name'>

/** Built-in types have the same oid in every release. */
const SCALARS_BY_OID: ReadonlyMap<number, ScalarType> = new Map([
  [16, 'boolean'],
  [20, 'integer'],
  [21, 'integer'],
  [23, 'integer'],
  [114, 'json'],
  [700, 'real'],
  [701, 'double'],
  [1082, 'date'],
  [1114, 'timestamp'],
  [1184, 'timestamptz'],
  [1700, 'decimal'],
  [3802, 'json'],
])

/** `text`, `char` and `varchar`. */
const TEXT_OIDS: readonly number[] = [25, 1042, 1043]

/** Undefined for a type that only the catalog can tell. */
export function plainTypeOf(oid: number): ScalarType | undefined {
  return TEXT_OIDS.includes(oid) ? 'text' : SCALARS_BY_OID.get(oid)
}

/** Steps from a domain to its base and from an array to its element, until neither is left. */
const BASE_TYPES: string = `WITH RECURSIVE step (asked, reached, is_array, depth) AS (
  SELECT asked, asked, false, 0 FROM unnest($1::oid[]) AS asked
  UNION ALL
  SELECT asked, CASE WHEN typtype = 'd' THEN typbasetype ELSE typelem END,
    is_array OR typtype <> 'd', depth + 1
  FROM step JOIN pg_catalog.pg_type t ON t.oid = reached
  WHERE typtype = 'd' OR (typcategory = 'A' AND typelem <> 0)
)
SELECT DISTINCT ON (asked) asked, reached, is_array, typcategory, format_type(reached, NULL)
FROM step JOIN pg_catalog.pg_type t ON t.oid = reached
ORDER BY asked, depth DESC`

const STRING_CATEGORY: string = 'S'

export function typesStatement(oids: Iterable<number>): BatchStatement {
  return { sql: BASE_TYPES, params: [[...new Set(oids)].map(String)] }
}

/** Reads the rows of `typesStatement`, by the oid that was asked for. */
export function readTypes(rows: readonly TextRow[]): ReadonlyMap<number, ColumnType> {
  return new Map(
    rows.map(([asked, base, isArray, category, name]): [number, ColumnType] => {
      if (isArray === 't') return [Number(asked), { type: 'other', nativeType: `${name}[]` }]
      const type =
        category === STRING_CATEGORY ? 'text' : (SCALARS_BY_OID.get(Number(base)) ?? 'other')
      return [Number(asked), { type, nativeType: `${name}` }]
    }),
  )
}
