import type { DdlVariable } from '../../../compiler/persistence.ts'
import type { BuildJob } from '../../builder.ts'
import { markFor } from '../../ownership.ts'
import { applyIncrement } from './increment.ts'
import { execute, fail, identifier, isOwnTable, keyOf, literal, oidOf, qualified } from './sql.ts'

/** The PL/pgSQL statements that leave the job's rows in its target. */
export function fillTarget(job: BuildJob): string {
  const { increment, target, owner } = job
  const columns = job.columns.map(identifier).join(', ')
  const modelRows = `SELECT ${columns} FROM (\n${job.sql}\n) AS model`
  if (increment === undefined) return createTarget(job, modelRows)

  const base = qualified(increment.base)
  return `IF NOT ${isOwnTable(increment.base, owner)} THEN
      ${fail(`the table ${base} is gone, or is not one that this project built`)}
    END IF;
    ${base === qualified(target) ? '' : createTarget(job, `SELECT ${columns} FROM ${base}`)}
    ${applyIncrement(job, increment, modelRows)}`
}

function createTarget(job: BuildJob, rows: string): string {
  const table = qualified(job.target)
  // Checked first, since `IF NOT EXISTS` in custom DDL would get another's table marked as ours.
  return `IF ${oidOf(job.target)} IS NOT NULL THEN
      ${fail(`${table} already exists, and is left alone`)}
    END IF;
    ${job.customDdl ? runCustomDdl(job, job.customDdl, rows) : execute(`CREATE TABLE ${table} AS ${rows}`)}
    EXECUTE format('COMMENT ON TABLE %s IS %L', ${literal(table)}, concat_ws(chr(10),
      ${literal(markFor(job.owner))}, obj_description(${oidOf(job.target)}, 'pg_class')));`
}

function runCustomDdl(
  { target, columns }: BuildJob,
  ddl: NonNullable<BuildJob['customDdl']>,
  rows: string,
): string {
  const table = qualified(target)
  const values: Readonly<Record<DdlVariable, string>> = {
    persisted_table: table,
    parsed_query: rows,
    // A bare word, so that a suffix makes the name of a second index.
    index_name: `ledge_index_${keyOf(target.name).toString(36)}`,
  }
  const oid = oidOf(target)
  return `${execute(ddl.map((part) => (typeof part === 'string' ? part : values[part.variable])).join(''))}
    IF NOT EXISTS (SELECT FROM pg_catalog.pg_class WHERE oid = ${oid} AND relkind IN ('r', 'p')) THEN
      ${fail('custom_ddl must create {{ persisted_table }} as a table')}
    END IF;
    IF EXISTS (SELECT FROM pg_catalog.pg_class WHERE relpersistence <> 'p'
      AND (oid = ${oid} OR oid IN (SELECT relid FROM pg_partition_tree(${oid})))) THEN
      ${fail('custom_ddl must not create an unlogged table, which a restart of the warehouse empties')}
    END IF;
    ${execute(`SELECT ${columns.map(identifier).join(', ')} FROM ${table} LIMIT 0`)}`
}
