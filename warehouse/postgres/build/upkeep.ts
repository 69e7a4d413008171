// Dropping tables and moving views. Each block answers with why it did not, or with nothing.
import type { RelationName } from '../../builder.ts'
import { markFor } from '../../ownership.ts'
import {
  answer,
  block,
  ensureSchema,
  execute,
  isMarked,
  isOwnTable,
  literal,
  oidOf,
  qualified,
  takeTurn,
} from './sql.ts'

/** New readers queue behind a change that waits for an old one, so it soon gives up. */
const WAIT_BRIEFLY: string = `SET LOCAL lock_timeout = '2s';`

export function dropTableBlock(table: RelationName, owner: string): string {
  return block(`BEGIN
    ${WAIT_BRIEFLY}
    ${takeTurn(table)}
    IF ${isOwnTable(table, owner)} THEN
      ${execute(`DROP TABLE ${qualified(table)}`)}
    ELSIF ${oidOf(table)} IS NOT NULL THEN
      ${answer(`'this project did not create it'`)}
    END IF;
  EXCEPTION WHEN dependent_objects_still_exist THEN
    ${answer('SQLERRM')}
  END`)
}

export function pointViewBlock(
  view: RelationName,
  table: RelationName | undefined,
  owner: string,
): string {
  const name = qualified(view)
  const mark = markFor(owner)
  return block(`DECLARE
    dependants text;
  BEGIN
    ${WAIT_BRIEFLY}
    ${takeTurn(view)}
    IF ${oidOf(view)} IS NOT NULL AND NOT ${isMarked(view, 'v', mark)} THEN
      ${answer(literal(`${name} is left alone, because this project did not create it`))}
      RETURN;
    END IF;
    ${table === undefined ? execute(`DROP VIEW IF EXISTS ${name}`) : replaceView(view, table, mark)}
  EXCEPTION
    WHEN dependent_objects_still_exist THEN
      GET STACKED DIAGNOSTICS dependants = PG_EXCEPTION_DETAIL;
      ${answer(`${literal(`${name} is left alone, because `)} || replace(dependants, chr(10), '; ')`)}
    WHEN insufficient_privilege THEN
      ${answer(`${literal(`${name} is left alone: `)} || SQLERRM`)}
  END`)
}

/** In place where the columns allow, which keeps what depends on it; else anew, with its grants. */
function replaceView(view: RelationName, table: RelationName, mark: string): string {
  const name = qualified(view)
  const definition = `VIEW ${name} AS SELECT * FROM ${qualified(table)}`
  return `${ensureSchema(view.schema)}
    DECLARE
      grants text;
    BEGIN
      ${execute(`CREATE OR REPLACE ${definition}`)}
    EXCEPTION WHEN invalid_table_definition THEN
      SELECT string_agg(format('GRANT %s ON %s TO %s %s', privilege_type, ${literal(name)},
          CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END,
          CASE WHEN is_grantable THEN 'WITH GRANT OPTION' END), '; ')
        INTO grants
        FROM pg_catalog.pg_class, aclexplode(relacl) WHERE oid = ${oidOf(view)};
      ${execute(`DROP VIEW ${name}`)}
      ${execute(`CREATE ${definition}`)}
      EXECUTE coalesce(grants, '');
    END;
    ${execute(`COMMENT ON VIEW ${name} IS ${literal(mark)}`)}`
}
