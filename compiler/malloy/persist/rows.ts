import type { ModelDef, SourceDef, SQLSourceDef } from '@malloydata/malloy'
import { normalizeSql } from '../../sql/normalize.ts'
import { compileQuery, type RunOptions } from '../statement.ts'
import { isQuery, isSource, walk } from '../tree.ts'
import { knownZone } from '../zones.ts'
import { type Mark, type TableOptions, tableFor } from './marks.ts'

type Segment = NonNullable<SQLSourceDef['selectSegments']>[number]

/** Rows that are the same in both of these are the same in any zone. */
const PROBES: readonly [string, string] = ['Pacific/Chatham', 'America/St_Johns']

/** Postgres joins two strings into one only if a line break is between them. */
const CONTINUED_STRING: RegExp = /'[ \t]*(--.*)?\r?\n\s*'/

/**
 * The SELECT for a source's `table()`, `sql()` or query, before anything that `extend` adds.
 * Malloy lets a source's parameters into its `extend` alone, so none can be baked in here.
 * No given has a value, so it throws `compiler-given-no-value` if it needs one.
 */
export function rowsSql(source: SourceDef, model: ModelDef, options: TableOptions): string {
  const bare: ModelDef = { ...model, contents: {}, givens: {} }
  const run: RunOptions = { ...options, givens: {}, limit: 0, offset: 0 }

  function ofSource(each: SourceDef): string {
    const kept = tableFor(each, options)
    if (kept !== undefined) return `SELECT * FROM ${kept.table}`
    if (each.type === 'table') return `SELECT * FROM ${each.tablePath}`
    if (each.type === 'query_source') return compileQuery(each.query, bare, run).sql
    if (each.type !== 'sql_select') throw new Error(`A ${each.type} source has no rows of its own`)
    return each.selectSegments?.length
      ? each.selectSegments.map(ofSegment).join('')
      : each.selectStr
  }

  function ofSegment(segment: Segment): string {
    if (isQuery(segment)) return `(${compileQuery(segment, bare, run).sql}\n)`
    return isSource(segment) ? `(${ofSource(segment)}\n)` : segment.sql
  }

  const sql = ofSource(source)
  return CONTINUED_STRING.test(sql) ? sql : normalizeSql(sql)
}

/** Undefined when the rows are the same in every zone. */
export function zonesOf(source: SourceDef, model: ModelDef, project: string): Mark['zones'] {
  const built = rowsSql(source, model, { timezone: project, requested: false })
  const isSame = (timezone: string): boolean =>
    rowsSql(source, model, { timezone, requested: true }) === built
  if (PROBES.every(isSame)) return undefined
  const candidates = new Set([project])
  walk(originOf(source), (node) => {
    if (isSource(node) && node.queryTimezone) candidates.add(knownZone(node.queryTimezone))
  })
  return { project, requested: [...candidates].filter(isSame) }
}

function originOf(source: SourceDef): unknown {
  if (source.type === 'sql_select') return source.selectSegments
  return source.type === 'query_source' ? source.query : undefined
}
