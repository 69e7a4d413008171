// `CREATE OR REPLACE TABLE … AS` fills a hidden table and then swaps it in, with its comment. So a
// reader sees all of it or none, a failure leaves nothing, and sending it again doubles no row.
import { DDL_FORM, tableDefinitionIn } from '../../../compiler/sql/clickhouse/ddl.ts'
import { quoteIdentifier, quoteText } from '../../../compiler/sql/clickhouse/quoting.ts'
import type { BuildJob, RelationName } from '../../builder.ts'
import { qualified } from '../names.ts'
import { commentFor } from './catalog.ts'

/** The run cannot be done as it stands. Nothing was changed. */
export class Refusal extends Error {}

/** With no engine, the server's default is used, which a cluster sets to a replicated one. */
export const UNSORTED: string = 'ORDER BY tuple()'

export function replacement(
  table: RelationName,
  definition: string,
  comment: string,
  rows: string,
): string {
  return `CREATE OR REPLACE TABLE ${qualified(table)} ${definition}
    AS (${rows}) COMMENT ${quoteText(comment)}`
}

export function columnList({ columns }: BuildJob): string {
  return columns.map(quoteIdentifier).join(', ')
}

export function modelRows(job: BuildJob): string {
  return `SELECT ${columnList(job)} FROM (\n${job.sql}\n) AS model`
}

export function fullFill(job: BuildJob): string {
  const { customDdl } = job
  const definition = customDdl ? tableDefinitionIn(customDdl) : UNSORTED
  if (definition === undefined) throw new Refusal(`custom_ddl must have the form ${DDL_FORM}`)
  return replacement(
    job.target,
    definition,
    commentFor(job, customDdl !== undefined),
    modelRows(job),
  )
}
