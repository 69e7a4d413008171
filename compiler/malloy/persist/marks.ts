// Malloy copies a source's unknown keys into each extension, join and import of it, and into no
// query's output. So a mark is found on exactly those sources that have the marked one's rows.
import type { Query, SourceDef } from '@malloydata/malloy'
import type { BuiltTables } from '../../persistence.ts'
import { isSource, rewriter } from '../tree.ts'
import type { ZoneDefaults } from '../zones.ts'

/** A table that may stand in for a source's `table()`, `sql()` or query. */
export interface Mark {
  /** The persisted model's name. Until all files are compiled, it is the definition's place. */
  readonly name: string
  /** Present when the rows depend on the time zone. */
  readonly zones?: {
    /** The project's zone, in which the table is built. */
    readonly project: string
    /** The zones that a request may name and still get those rows. */
    readonly requested: readonly string[]
  }
}

/** The source's own mark comes first, and then those of the sources that it extends. */
export type MarkedSource = SourceDef & { keptIn?: readonly Mark[] }

export interface TableOptions extends ZoneDefaults {
  readonly tables?: BuiltTables
}

export function marksOf(source: MarkedSource): readonly Mark[] {
  return source.keptIn ?? []
}

/** Puts `marks` in place of those that have their keys as names, and drops the rest. */
export function withMarks<T>(root: T, marks: ReadonlyMap<string, Mark>): T {
  return rewriter((node) => {
    if (!isSource(node) || marksOf(node).length === 0) return node
    return { ...node, keptIn: marksOf(node).flatMap(({ name }) => marks.get(name) ?? []) }
  })(root)
}

/** The first of a source's tables that is built, and holds the rows for this time zone. */
export function tableFor(
  source: SourceDef,
  { tables, timezone, requested }: TableOptions,
): { readonly name: string; readonly table: string } | undefined {
  for (const { name, zones } of marksOf(source)) {
    const built = tables?.get(name)
    const fits = requested ? zones?.requested.includes(timezone) : zones?.project === timezone
    if (built && (zones === undefined || fits)) return { name, table: built.table }
  }
  return undefined
}

/** Changes only where rows come from. Filters, keys, joins and fields stay as they are. */
export function withTables(query: Query, options: TableOptions): { query: Query; used: string[] } {
  if (!options.tables?.size) return { query, used: [] }
  const used = new Set<string>()
  const reading = rewriter((node) => {
    const found = isSource(node) ? tableFor(node, options) : undefined
    if (found === undefined) return node
    used.add(found.name)
    if (node.type === 'table') return { ...node, tablePath: found.table }
    // A table is not allowed everywhere that a SELECT is, such as inside `%{ }`.
    const { query: _query, selectSegments: _segments, ...source } = node
    return { ...source, type: 'sql_select', selectStr: `SELECT * FROM ${found.table}` }
  })(query)
  return { query: reading, used: [...used] }
}

/** A query holds all of a source's joins, and its SQL only those that it needs. */
export function tablesIn(sql: string, used: Iterable<string>, { tables }: TableOptions): string[] {
  const isRead = (name: string): boolean => {
    const built = tables?.get(name)
    return built !== undefined && sql.includes(built.table)
  }
  return [...new Set(used)].filter(isRead).sort()
}
