import {
  type FieldDef,
  Model,
  type ModelDef,
  type PipeSegment,
  type Query,
} from '@malloydata/malloy'
import type { Statement } from '../language.ts'
import type { Refusal } from '../viewer.ts'
import { type Cell, cellSql, cellsOf } from './cells.ts'
import { corrected } from './corrections.ts'
import { dialect } from './dialect.ts'
import { type GivenValues, givensAlone } from './givens.ts'
import { type TableOptions, tablesIn, withTables } from './persist/marks.ts'
import { type SealOptions, sealed } from './seal.ts'
import { withCertainTimeframes } from './timeframes.ts'
import { applyZones } from './zones.ts'

export interface RunOptions extends TableOptions, SealOptions {
  readonly givens: GivenValues
  /** By id, for the givens to which the viewer's attributes give no value. */
  readonly refusals?: ReadonlyMap<string, Refusal>
  readonly limit: number
  readonly offset: number
}

/** Malloy's own SQL for a query, which leaves values in whatever form it computed them. */
export interface Compiled {
  readonly sql: string
  readonly connection: string
  readonly fields: readonly FieldDef[]
  /** The zone in which the answer is written. */
  readonly timezone: string
  /** The zone of every stage, if they have the same one. */
  readonly dayZone: string | undefined
  /** The persisted models whose tables it reads. */
  readonly tables: readonly string[]
}

/** `query` has its sources inlined. Throws, as Malloy does, when the query has no SQL. */
export function compileQuery(query: Query, model: ModelDef, options: RunOptions): Compiled {
  const zoned = applyZones(withCertainTimeframes(corrected(query)), options)
  // Last, so that every step before it decides as it would with no tables.
  const reading = withTables(zoned.query, options)
  const guarded = sealed(reading.query, model, options)
  // Malloy prepares every source in a model before it writes any SQL, so it is given none.
  const alone = { ...givensAlone(model, options.refusals), queryList: [guarded.query] }
  const { preparedQuery } = new Model(alone, [], [])
  const compiled = preparedQuery.getPreparedResult({ givens: options.givens })._rawQuery
  if (compiled.sql.includes('\0')) throw new Error('Postgres text cannot hold the NUL character')

  const [zone = options.timezone, otherZone] = zoned.zones
  const used = [...reading.used]
  const sql = guarded.complete(compiled.sql.trimEnd(), (rows) => {
    const pipeline = rows.pipeline.map((stage) => ({ ...stage, queryTimezone: zone }))
    const part = compileQuery(otherZone ? rows : { ...rows, pipeline }, model, options)
    used.push(...part.tables)
    return part.sql
  })
  return {
    sql,
    connection: compiled.connectionName,
    fields: compiled.structs.at(-1)?.fields ?? [],
    timezone: compiled.queryTimezone ?? options.timezone,
    dayZone: otherZone === undefined ? zone : undefined,
    tables: tablesIn(sql, used, options),
  }
}

/** The last step of a query in Malloy text, or of a view. */
export function statementOf(query: Query, model: ModelDef, options: RunOptions): Statement {
  const { connection, timezone, tables, ...compiled } = compileQuery(query, model, options)
  const cells = cellsOf(compiled.fields, compiled.dayZone)
  const list = cells.map((cell, index) => `${cellSql(cell, resultColumn(cell))} AS c${index + 1}`)
  const sql = [
    `SELECT\n  ${list.join(',\n  ')}`,
    `FROM (\n${compiled.sql}\n) AS result`,
    ...orderClause(query.pipeline.at(-1), cells),
    pageClause(options),
  ].join('\n')
  const columns = cells.map((cell) => cell.column)
  return { connection, sql, params: [], columns, tables, timezone }
}

/** One row past the limit tells whether the answer is cut short. */
export function pageClause({ limit, offset }: RunOptions): string {
  return offset > 0 ? `LIMIT ${limit + 1} OFFSET ${offset}` : `LIMIT ${limit + 1}`
}

function resultColumn({ column }: Cell): string {
  return `result.${dialect.sqlQuoteIdentifier(column.name)}`
}

/** The stage's own order, with ties broken by the other columns so that pages never overlap. */
function orderClause(stage: PipeSegment | undefined, cells: readonly Cell[]): string[] {
  if (stage === undefined || !('orderBy' in stage) || !stage.orderBy?.length) return []
  const directions = new Map<Cell, string>()
  for (const { field, dir = 'asc' } of stage.orderBy) {
    const cell =
      typeof field === 'number' ? cells[field - 1] : cells.find((c) => c.column.name === field)
    if (cell !== undefined && !directions.has(cell)) directions.set(cell, dir.toUpperCase())
  }
  for (const cell of cells) {
    if (!directions.has(cell) && isSortable(cell)) directions.set(cell, 'ASC')
  }
  const terms = Array.from(directions, ([cell, dir]) => `${resultColumn(cell)} ${dir}`)
  return terms.length > 0 ? [dialect.sqlOrderBy(terms)] : []
}

function isSortable({ field, column }: Cell): boolean {
  if (field.type === 'sql native') return field.rawType === 'uuid'
  return column.type !== 'json' && column.type !== 'table'
}
