import type { ListedColumn, ListedTable, OtherKind } from '../listing.ts'
import { MARK_OPENING } from '../ownership.ts'
import type { Patience } from '../retry.ts'
import { WarehouseError } from '../warehouse.ts'
import { type NeonConnection, readWithRetries } from './neon.ts'
import { readTypes, typesStatement } from './types.ts'

interface CatalogTable extends Omit<ListedTable, 'columns'> {
  readonly columns: readonly (Omit<ListedColumn, 'type' | 'nativeType'> & { oid: number })[]
}

const LIST_TIMEOUT_MS: number = 60_000

/** Letters of `typcategory`: enums, ranges, addresses, times of day, intervals and bits. */
const WORD_CATEGORIES: ReadonlySet<string> = new Set('ERIDTV')
const WORD_TYPES: ReadonlySet<string> = new Set(['uuid', 'macaddr', 'macaddr8', 'oid', '"char"'])

function columnNames(relation: string, numbers: string): string {
  return `ARRAY(
    SELECT attname FROM unnest(${numbers}) WITH ORDINALITY AS part (number, place)
    JOIN pg_catalog.pg_attribute ON attrelid = ${relation} AND attnum = part.number
    ORDER BY place)`
}

/** A table is read with the rows of those that inherit from it, and its keys do not cover them. */
function hasHeirs(table: string): string {
  return `(${table}.relkind = 'r'
    AND EXISTS (SELECT FROM pg_catalog.pg_inherits WHERE inhparent = ${table}.oid))`
}

/** `conperiod`, which marks a key that matches by overlap, is no column before Postgres 18. */
const TABLES: string = `SELECT json_build_object(
  'schema', n.nspname,
  'name', c.relname,
  'path', format('%I.%I', n.nspname, c.relname),
  'comment', d.description,
  'obstacle', CASE
    WHEN NOT has_schema_privilege(n.oid, 'USAGE') THEN 'the role may not use its schema'
    WHEN NOT has_any_column_privilege(c.oid, 'SELECT') THEN 'the role may not read it'
    WHEN NOT c.relispopulated THEN 'it is a materialized view that was never refreshed' END,
  'columns', ARRAY(
    SELECT json_build_object(
      'name', attname,
      'oid', atttypid::bigint,
      'comment', col_description(attrelid, attnum),
      'isReadable', has_column_privilege(attrelid, attnum, 'SELECT'),
      'isSerial', attidentity <> '' OR (atthasdef AND EXISTS (
        SELECT FROM pg_catalog.pg_attrdef WHERE adrelid = attrelid AND adnum = attnum
          AND pg_get_expr(adbin, adrelid) LIKE 'nextval(%')))
    FROM pg_catalog.pg_attribute WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped
    ORDER BY attnum),
  'primaryKey', coalesce((
    SELECT ${columnNames('c.oid', 'conkey')} FROM pg_catalog.pg_constraint
    WHERE conrelid = c.oid AND contype = 'p' AND NOT ${hasHeirs('c')}), '{}'),
  'uniqueKeys', ARRAY(
    SELECT to_json(${columnNames('c.oid', '(indkey::int2[])[0:indnkeyatts - 1]')})
    FROM pg_catalog.pg_index
    WHERE indrelid = c.oid AND indisunique AND indisvalid AND indpred IS NULL AND indexprs IS NULL
      AND NOT ${hasHeirs('c')}),
  'foreignKeys', ARRAY(
    SELECT json_build_object(
      'columns', ${columnNames('c.oid', 'k.conkey')},
      'target', format('%I.%I', tn.nspname, t.relname),
      'targetColumns', ${columnNames('t.oid', 'k.confkey')},
      'findsOneRow', NOT ${hasHeirs('t')} AND to_jsonb(k) ->> 'conperiod' IS DISTINCT FROM 'true')
    FROM pg_catalog.pg_constraint k
    JOIN pg_catalog.pg_class t ON t.oid = k.confrelid
    JOIN pg_catalog.pg_namespace tn ON tn.oid = t.relnamespace
    WHERE k.conrelid = c.oid AND k.contype = 'f' AND k.conparentid = 0
    ORDER BY k.conkey, k.conname))
FROM pg_catalog.pg_class c
JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
LEFT JOIN pg_catalog.pg_description d
  ON d.objoid = c.oid AND d.classoid = 'pg_catalog.pg_class'::regclass AND d.objsubid = 0
WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f') AND NOT c.relispartition
  AND n.nspname <> 'information_schema' AND NOT starts_with(n.nspname, 'pg_')
  AND NOT starts_with(coalesce(d.description, ''), '${MARK_OPENING}')
  AND NOT EXISTS (SELECT FROM pg_catalog.pg_depend
    WHERE classid = 'pg_catalog.pg_class'::regclass AND objid = c.oid AND deptype = 'e')
ORDER BY n.nspname, c.relname`

export async function listTables(
  connection: NeonConnection,
  patience: Patience,
): Promise<readonly ListedTable[]> {
  // Compiling this statement would take longer than running it.
  const statements = [{ sql: 'SET LOCAL jit = off' }, { sql: TABLES }]
  const [, listed] = await readWithRetries(connection, statements, LIST_TIMEOUT_MS, patience)
  const tables = (listed?.rows ?? []).map(([json]): CatalogTable => JSON.parse(json ?? ''))

  const asked = typesStatement(tables.flatMap(({ columns }) => columns.map(({ oid }) => oid)))
  const [named] = await readWithRetries(connection, [asked], LIST_TIMEOUT_MS, patience)
  const types = readTypes(named?.rows ?? [])
  const categories = new Map(named?.rows.map(([oid, , , category]) => [Number(oid), category]))

  return tables.map((table) => ({
    ...table,
    columns: table.columns.map(({ oid, ...column }): ListedColumn => {
      const found = types.get(oid)
      if (found === undefined) {
        throw new WarehouseError('failed', `a type in ${table.path} was dropped as it was read`)
      }
      if (found.type !== 'other') return { ...column, ...found }
      return { ...column, ...found, otherKind: kindOf(found.nativeType, categories.get(oid) ?? '') }
    }),
  }))
}

function kindOf(nativeType: string, category: string): OtherKind {
  if (nativeType.endsWith('[]')) return 'list'
  if (nativeType === 'money') return 'money'
  return WORD_CATEGORIES.has(category) || WORD_TYPES.has(nativeType) ? 'word' : 'opaque'
}
