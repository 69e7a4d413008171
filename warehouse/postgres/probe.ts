import type { SchemaRequest } from '../../compiler/schema.ts'
import type { BatchResult, BatchStatement } from './neon.ts'

export interface Shape {
  readonly fields: BatchResult['fields']
  readonly primaryKey: readonly string[]
}

export interface Failure {
  readonly message: string
  readonly hint?: string
  readonly offset?: number
}

/** A sound query has neither part: PL/pgSQL cannot see a cursor's columns. */
export interface Probe {
  readonly shape?: Shape
  readonly failure?: Failure
}

export const QUERY_OPENING: string = 'SELECT * FROM (\n'
export const QUERY_CLOSING: string = '\n) AS described LIMIT 0'

export function withoutRows(sql: string): string {
  return QUERY_OPENING + sql + QUERY_CLOSING
}

/**
 * A batch ends at its first error and does not say where, so the requests are tried inside one
 * block that catches each error. A block takes no parameters and returns nothing: both travel in
 * settings that last for the transaction.
 *
 * Opening a cursor plans a statement and checks its privileges, runs none of it, and refuses a
 * second statement. `ONLY` keeps a bare keyword such as `user` from being read as a function.
 * A parent's primary key says nothing of the rows that it inherits, so it is left out.
 */
const TRY_EACH: string = `DO $probe$
DECLARE
  request record;
  name_parts text[];
  relation regclass;
  portal refcursor;
  hint text;
  answer json;
  answers json[] := '{}';
BEGIN
  FOR request IN
    SELECT * FROM unnest(
      current_setting('ledge.kinds')::text[], current_setting('ledge.texts')::text[]
    ) AS given (kind, body)
  LOOP
    name_parts := NULL;
    relation := NULL;
    answer := '{}';
    BEGIN
      IF request.kind = 'query' THEN
        OPEN portal FOR EXECUTE request.body;
      ELSE
        name_parts := parse_ident(request.body);
        relation := request.body::regclass;
        OPEN portal FOR EXECUTE 'SELECT FROM ONLY ' || request.body || ' LIMIT 0';
        answer := json_build_object('shape', json_build_object(
          'fields', ARRAY(
            SELECT json_build_object('name', attname, 'dataTypeID', atttypid::bigint)
            FROM pg_catalog.pg_attribute
            WHERE attrelid = relation AND attnum > 0 AND NOT attisdropped
              AND has_column_privilege(attrelid, attnum, 'SELECT')
            ORDER BY attnum),
          'primaryKey', ARRAY(
            SELECT attname
            FROM pg_catalog.pg_constraint
            CROSS JOIN unnest(conkey) WITH ORDINALITY AS part (number, place)
            JOIN pg_catalog.pg_attribute ON attrelid = conrelid AND attnum = part.number
            WHERE conrelid = relation AND contype = 'p' AND NOT EXISTS (
              SELECT FROM pg_catalog.pg_inherits JOIN pg_catalog.pg_class c ON c.oid = inhparent
              WHERE inhparent = relation AND relkind = 'r')
            ORDER BY place)));
      END IF;
      CLOSE portal;
      -- Rolling back frees the locks, of which thousands of tables would take too many.
      RAISE SQLSTATE 'LG000';
    EXCEPTION
      WHEN SQLSTATE 'LG000' THEN NULL;
      WHEN insufficient_resources OR operator_intervention OR transaction_rollback
        OR system_error OR lock_not_available THEN RAISE;
      WHEN OTHERS THEN
        GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
        IF SQLSTATE = '42501' THEN
          hint := format('the role %I needs USAGE on the schema and SELECT on the table', current_user);
        ELSIF request.kind = 'table' AND (name_parts IS NULL OR SQLSTATE = '42601') THEN
          hint := 'write schema.table, with double quotes around a part that is not a plain word';
        ELSIF request.kind = 'table' AND relation IS NULL THEN
          SELECT format('the warehouse has %I.%I', nspname, relname) INTO hint
          FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = relnamespace
          WHERE relkind IN ('r', 'p', 'v', 'm', 'f') AND has_schema_privilege(n.oid, 'USAGE')
            AND lower(relname) = lower(name_parts[cardinality(name_parts)])
          ORDER BY nspname, relname LIMIT 1;
        END IF;
        answer := json_strip_nulls(json_build_object('failure',
          json_build_object('message', SQLERRM, 'hint', nullif(hint, ''))));
    END;
    answers := array_append(answers, answer);
  END LOOP;
  PERFORM set_config('ledge.answers', to_json(answers)::text, true);
END
$probe$`

export function probeStatements(requests: readonly SchemaRequest[]): readonly BatchStatement[] {
  const kinds = requests.map(({ kind }) => kind)
  const texts = requests.map((request) =>
    request.kind === 'table' ? request.name : withoutRows(request.sql),
  )
  return [
    {
      sql: `SELECT set_config('ledge.kinds', $1, true) IS NULL, set_config('ledge.texts', $2, true) IS NULL`,
      params: [kinds, texts],
    },
    { sql: TRY_EACH },
    { sql: `SELECT current_setting('ledge.answers')` },
  ]
}

/** Reads the results of `probeStatements`: one probe per request. */
export function readProbes(results: readonly BatchResult[]): readonly Probe[] {
  return JSON.parse(results.at(-1)?.rows[0]?.[0] ?? '[]')
}
