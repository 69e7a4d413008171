// What the warehouse's catalog says of a build. A table's comment is the record of its run.
import { quoteIdentifier, quoteText } from '../../../compiler/sql/clickhouse/quoting.ts'
import { type BuildJob, type RelationName, UPKEEP_TIMEOUT_MS } from '../../builder.ts'
import { markFor } from '../../ownership.ts'
import type { Server } from '../http.ts'

export interface Relation {
  readonly engine: string
  readonly comment: string
  /** The statement that would make it again, empty. */
  readonly creation: string
}

export interface Column {
  readonly name: string
  readonly type: string
}

/** The comment's third line, where `custom_ddl` chose the columns' types. */
const CUSTOM_NOTE: string = 'Defined by custom_ddl'

export function commentFor({ owner, run }: BuildJob, isCustom: boolean): string {
  return [markFor(owner), `Filled by the run ${run}`, ...(isCustom ? [CUSTOM_NOTE] : [])].join('\n')
}

export function isOwnedBy({ comment }: Relation, owner: string): boolean {
  return comment.split('\n')[0] === markFor(owner)
}

export function isCustom({ comment }: Relation): boolean {
  return comment.split('\n')[2] === CUSTOM_NOTE
}

export function isFilledBy(table: Relation | undefined, job: BuildJob): table is Relation {
  return table !== undefined && table.comment === commentFor(job, isCustom(table))
}

/** Holds a keyed increment's new rows between its two statements. */
export function stagingOf({ schema, name }: RelationName): RelationName {
  return { schema, name: `_ledge_new_${name}` }
}

/** In the order asked, and undefined for one that does not exist. */
export async function relationsNamed(
  server: Server,
  names: readonly RelationName[],
): Promise<readonly (Relation | undefined)[]> {
  if (names.length === 0) return []
  const among = (part: keyof RelationName): string =>
    names.map((it) => quoteText(it[part])).join(', ')
  const sql = `SELECT database, name, engine, comment, create_table_query FROM system.tables
    WHERE database IN (${among('schema')}) AND name IN (${among('name')})`
  const rows = await server.read({ sql }, UPKEEP_TIMEOUT_MS)
  return names.map(({ schema, name }) => {
    const row = rows.find(([database, table]) => database === schema && table === name)
    return row && { engine: row[2] ?? '', comment: row[3] ?? '', creation: row[4] ?? '' }
  })
}

/** Those that an insert fills, in the order that it fills them. */
export function columnsOfTable(server: Server, { schema, name }: RelationName): Promise<Column[]> {
  const sql = `SELECT name, type FROM system.columns
    WHERE database = ${quoteText(schema)} AND table = ${quoteText(name)}
      AND default_kind IN ('', 'DEFAULT')
    ORDER BY position`
  return readColumns(server, sql)
}

export function columnsOfQuery(server: Server, select: string): Promise<Column[]> {
  return readColumns(server, `DESCRIBE (${select})`)
}

async function readColumns(server: Server, sql: string): Promise<Column[]> {
  const rows = await server.read({ sql }, UPKEEP_TIMEOUT_MS)
  return rows.map(([name, type]) => ({ name: name ?? '', type: type ?? '' }))
}

/** `IF NOT EXISTS` would ask for the grant to create it even where it exists. */
export async function ensureDatabase(server: Server, name: string): Promise<void> {
  const sql = `SELECT 1 FROM system.databases WHERE name = ${quoteText(name)}`
  if ((await server.read({ sql }, UPKEEP_TIMEOUT_MS)).length > 0) return
  await server.write(`CREATE DATABASE IF NOT EXISTS ${quoteIdentifier(name)}`, UPKEEP_TIMEOUT_MS)
}
