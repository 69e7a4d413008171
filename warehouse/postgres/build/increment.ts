import type { Incremental } from '../../../compiler/persistence.ts'
import type { BuildJob, RelationName } from '../../builder.ts'
import { execute, identifier, keyOf, literal, oidOf, qualified } from './sql.ts'

/** Every name is quoted. `fresh` holds the rows that are to go into `table`. */
interface Merge {
  readonly table: string
  readonly fresh: string
  readonly key: readonly string[]
}

/**
 * Replaces a window of the target's rows with the model's rows in the same window, which runs from
 * the high-water mark less the lookback, inclusive. Replacing, where one might append, keeps ties
 * at the mark right with or without a key. Rows that a NULL leaves with no place or no identity
 * are always in the window, so keys are matched by plain `=`, which Postgres can hash.
 */
export function applyIncrement(job: BuildJob, incremental: Incremental, modelRows: string): string {
  const table = qualified(job.target)
  const staging = { schema: job.target.schema, name: `_ledge_new_${keyOf(job.run).toString(36)}` }
  const fresh = qualified(staging)
  const column = identifier(incremental.column)
  // A row cannot move up from below the mark if the column is part of its key.
  const key = incremental.key.includes(incremental.column) ? [] : incremental.key.map(identifier)
  const inWindow = [`${column} >= $1`, ...[column, ...key].map((name) => `${name} IS NULL`)].join(
    ' OR ',
  )
  const columns = job.columns.map(identifier).join(', ')
  const findEdge = `SELECT ${column}${lessLookback(incremental)} AS lowest,
      pg_typeof(${column}) = 'timestamptz'::regtype AS is_instant
    FROM ${table} WHERE ${column} IS NOT NULL ORDER BY ${column} DESC LIMIT 1`

  return `DECLARE
      edge record;
    BEGIN
      EXECUTE ${literal(findEdge)} INTO edge;
      IF edge.lowest IS NULL THEN
        ${execute(`CREATE TABLE ${fresh} AS ${modelRows}`)}
        ${execute(`DELETE FROM ${table}`)}
      ELSE
        ${allowForDaylightSaving(incremental)}
        EXECUTE ${literal(`CREATE TABLE ${fresh} AS ${modelRows} WHERE ${inWindow}`)} USING edge.lowest;
        ${key.length === 0 ? '' : fetchSunken({ table, fresh, key }, column, modelRows)}
        EXECUTE ${literal(`DELETE FROM ${table} WHERE ${inWindow}`)} USING edge.lowest;
      END IF;
      ${job.customDdl ? '' : refuseChangedTypes(job.target, staging)}
      ${key.length === 0 ? '' : deleteSuperseded({ table, fresh, key })}
      ${execute(`INSERT INTO ${table} (${columns}) OVERRIDING SYSTEM VALUE SELECT ${columns} FROM ${fresh}`)}
      ${execute(`DROP TABLE ${fresh}`)}
    END;`
}

function lessLookback({ lookback }: Incremental): string {
  if (lookback === undefined) return ''
  const { amount, unit } = lookback
  return unit === undefined ? ` - (${amount})` : ` - ${literal(`${amount} ${unit}`)}::interval`
}

/** The session counts days in UTC, and a day in the project's zone may be an hour longer. */
function allowForDaylightSaving({ lookback }: Incremental): string {
  if (lookback?.unit === undefined || ['minute', 'hour'].includes(lookback.unit)) return ''
  return `IF edge.is_instant THEN edge.lowest := edge.lowest - interval '1 hour'; END IF;`
}

/** An insert would round the new values to the old type, and say nothing. */
function refuseChangedTypes(target: RelationName, staging: RelationName): string {
  return `DECLARE
      change text := (
        SELECT format('the column %I was %s and is now %s, so the table needs a full build',
          was.attname, format_type(was.atttypid, was.atttypmod), format_type(now.atttypid, now.atttypmod))
        FROM pg_catalog.pg_attribute was JOIN pg_catalog.pg_attribute now USING (attname)
        WHERE was.attrelid = ${oidOf(target)} AND now.attrelid = ${oidOf(staging)}
          AND (was.atttypid, was.atttypmod) <> (now.atttypid, now.atttypmod)
        LIMIT 1);
    BEGIN
      IF change IS NOT NULL THEN RAISE USING MESSAGE = change; END IF;
    END;`
}

/**
 * A key that has left the window was deleted, or has moved below it, as when a NULL is given an
 * old date. Only then is the model asked for rows below the window, and for those keys alone.
 */
function fetchSunken({ table, fresh, key }: Merge, column: string, modelRows: string): string {
  const departed = `SELECT FROM ${table} AS kept
    WHERE (kept.${column} >= $1 OR kept.${column} IS NULL)
      AND ${key.map((name) => `kept.${name} IS NOT NULL`).join(' AND ')}
      AND NOT EXISTS (SELECT FROM ${fresh} AS fresh WHERE ${isSameKey(key, 'fresh')})`
  const fetch = `INSERT INTO ${fresh} ${modelRows}
    WHERE model.${column} < $1 AND EXISTS (${departed} AND ${isSameKey(key, 'model')})`
  return `${execute(`ANALYZE ${fresh} (${key.join(', ')})`)}
    DECLARE
      has_departed boolean;
    BEGIN
      EXECUTE ${literal(`SELECT count(*) > 0 FROM (${departed}) AS departed`)}
        INTO has_departed USING edge.lowest;
      IF has_departed THEN EXECUTE ${literal(fetch)} USING edge.lowest; END IF;
    END;`
}

/** Removes the old place of each row that has moved up into the window. */
function deleteSuperseded({ table, fresh, key }: Merge): string {
  return execute(`DELETE FROM ${table} AS kept
    WHERE EXISTS (SELECT FROM ${fresh} AS fresh WHERE ${isSameKey(key, 'fresh')})`)
}

function isSameKey(key: readonly string[], alias: string): string {
  return key.map((name) => `${alias}.${name} = kept.${name}`).join(' AND ')
}
