import type { Patience } from '../retry.ts'
import { identityOf, type NeonConnection, readWithRetries } from './neon.ts'

const TIMEOUT_MS: number = 10_000

/** By their content, since loading a table rewrites its row here and changes no answer. */
const BY_CONTENT: readonly (readonly [row: string, source: string])[] = [
  [
    `oid, relname, relnamespace, relkind, relowner, relacl, reloptions, relrowsecurity,
      relforcerowsecurity, relispopulated`,
    `pg_class WHERE relpersistence <> 't' AND relkind NOT IN ('i', 't')`,
  ],
  [
    'attrelid, attnum, attname, atttypid, atttypmod, attcollation, attacl',
    'pg_attribute WHERE attnum > 0',
  ],
  ['oid, rolname, rolsuper, rolinherit, rolbypassrls', 'pg_roles'],
  ['oid, datdba, datacl', 'pg_database WHERE datname = current_database()'],
]

/** By the transaction that last wrote each row. */
const BY_WRITER: readonly string[] = [
  'pg_namespace',
  'pg_type',
  'pg_enum',
  'pg_constraint',
  'pg_inherits',
  'pg_rewrite',
  'pg_policy',
  'pg_proc',
  'pg_aggregate',
  'pg_operator',
  'pg_opclass',
  'pg_amop',
  'pg_cast',
  'pg_collation',
  'pg_ts_config',
  'pg_ts_dict',
  'pg_foreign_table',
  'pg_foreign_server',
  'pg_auth_members',
  'pg_db_role_setting',
]

const DIGESTS: readonly string[] = [
  ...BY_CONTENT.map(([row, source]) => [`hash_record_extended(ROW(${row}), 0)`, source]),
  ...BY_WRITER.map((source) => ['hashtextextended(xmin::text, 0)', source]),
].map(([hash, source]) => `(SELECT sum(pg_catalog.${hash}) FROM pg_catalog.${source})`)

const FINGERPRINT: string = `SELECT version(), current_user, current_schemas(true)::text,
  current_setting('standard_conforming_strings'), current_setting('row_security'),
  ${DIGESTS.join(',\n  ')}`

/**
 * Sums up the catalogs that planning a statement reads: tables, views, types, functions and
 * privileges. A server before Postgres 14 refuses it.
 */
export async function fingerprint(
  connection: NeonConnection,
  patience: Patience,
): Promise<string | undefined> {
  const [result] = await readWithRetries(connection, [{ sql: FINGERPRINT }], TIMEOUT_MS, patience)
  return result && JSON.stringify([identityOf(connection), result.rows])
}
