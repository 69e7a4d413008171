/** Windows over groups: the result's rows, a grouped table's, or a moved metric's own. */

import {
  type Expr,
  isExpr,
  type Ordering,
  same,
  type Term,
  type Value,
  type Window,
} from '../ast.ts'
import { Calendar, followsFrom, isTruncation, unitOf } from './calendar.ts'
import { type Context, measure, once, Refusal } from './context.ts'
import { NEIGHBOURS, RANKS, runWindow, type SortKey, TOTALS } from './frames.ts'
import { groupsFrom, type Key, keyOf, type Measured, type Source, valuesOf } from './groups.ts'

/** A sort key that is a dimension of the grain has its `column`. */
type GroupKey = SortKey<Key> & { readonly column?: number }

const byColumn = (column: number): GroupKey => ({ column, read: (key) => valuesOf(key)[column] })

/** A date stands for its truncations. */
export function columnsFor(grain: readonly Expr[], expr: Expr): number[] {
  return [...grain.keys()].filter((at) => same(grain[at], expr) || isTruncation(grain[at], expr))
}

export function columnsOnAxis({ grain, result }: Context, name: string): number[] {
  const isPivoted = (expr: Expr) => result.question.pivot?.some((it) => same(it, expr)) ?? false
  return [...grain.keys()].filter(
    (at) => isPivoted(grain[at]) === ['columns', 'legend'].includes(name),
  )
}

/** None, if the grain does not settle `expr`. */
function dimensionKeys(context: Context, expr: Expr): GroupKey[] {
  const { grain, world } = context
  const columns = columnsFor(grain, expr)
  if (columns.length > 0 || expr.kind !== 'call') return columns.map(byColumn)
  const [date] = expr.args
  if (date.kind !== 'field') return []
  const finer = grain.findIndex((it) =>
    followsFrom(expr.op, unitOf(it, date), world.settings.fiscal_year_start),
  )
  if (finer < 0) return []
  context.seen.add('follows from the grain')
  const calendar = new Calendar(context, date)
  const derive = (value: Value) => value && calendar.valueAt(expr, calendar.timeOf(value))
  return [{ read: (key) => derive(valuesOf(key)[finer]) }]
}

/** One inside a table does not count, since it does not run over the result. */
function hasWindow(node): boolean {
  if (typeof node !== 'object' || node === null || node.kind === 'nested') return false
  return node.kind === 'window' || Object.values(node).some(hasWindow)
}

/** An axis in the query's order. */
function sortedAxis(context: Context, name: string): GroupKey[] {
  const { dimensions, measures, order } = context.result.question
  const columns = columnsOnAxis(context, name)
  if (columns.length === 0) return []
  const sorted = order.flatMap(({ column, descending, nullsFirst }) => {
    const metric = measures[column - dimensions.length]
    if (metric) {
      const isFollowed = columnsOnAxis(context, 'columns').length === 0 && !hasWindow(metric)
      return isFollowed ? [{ read: measure(context, metric).at, descending, nullsFirst }] : []
    }
    const own = columns.filter((at) => same(context.grain[at], dimensions[column]))
    return own.map((at) => ({ ...byColumn(at), descending, nullsFirst }))
  })
  if (sorted.length > 0) context.seen.add('sorted axis')
  return [...sorted, ...columns.map(byColumn)]
}

/** A window that names dimensions outside the grain. */
function overFinerGroups(context: Context, window: Window<Term>, missing: Expr[]): Measured {
  if (RANKS.includes(window.fn)) {
    const metrics = window.order
      .map(({ by }) => by)
      .filter((by) => !isExpr(by) && by.kind !== 'axis')
    return { sources: metrics.flatMap((it) => measure(context, it).sources), at: () => null }
  }
  if (!TOTALS.includes(window.fn)) throw new Refusal('meaningless: not in the grain')
  const finer = { ...context, grain: [...context.grain, ...missing], sheet: undefined }
  const { sources, values } = overGroups(finer, window)
  const coarse = (key: Key) => keyOf(valuesOf(key).slice(0, context.grain.length))
  context.seen.add('finer window')
  return { sources, at: (key) => [...values()].findLast(([it]) => coarse(it) === key)?.[1] ?? null }
}

function overGroups(context: Context, window: Window<Term>) {
  const { grain, sheet, seen } = context
  const sources: Source[] = []
  function keysFor(term: Term): GroupKey[] {
    if (isExpr(term)) return dimensionKeys(context, term)
    if (term.kind === 'axis') return columnsOnAxis(context, term.name).map(byColumn)
    const measured = measure(context, term)
    sources.push(...measured.sources)
    return [{ read: measured.at }]
  }
  function sortKeys({ by, direction, nullsFirst }: Ordering<Term>): GroupKey[] {
    if (by.kind === 'axis' && keysFor(by).length > 0) seen.add(`${by.name} axis`)
    if (by.kind === 'axis' && !direction) return sortedAxis(context, by.name)
    return keysFor(by).map((key) => ({ ...key, descending: direction === 'desc', nullsFirst }))
  }

  const value = window.of ? keysFor(window.of)[0].read : () => null
  const order = window.order.flatMap(sortKeys)
  const named = (window.partition ?? []).flatMap(keysFor)
  const isWritten = named.length > 0 || window.partition?.length === 0
  const followsOrder = order.length > 0 && [...NEIGHBOURS, ...TOTALS].includes(window.fn)
  const all = [...grain.keys()].map(byColumn)
  const unused = all.filter(({ column }) => !order.some((key) => key.column === column))
  const partition = [
    ...all.slice(0, sheet?.outer ?? 0),
    ...(isWritten || !followsOrder ? named : unused),
  ]
  seen.add(
    `window over ${sheet ? (sheet.rows === context.result?.rows ? 'the result' : 'a table') : 'its own groups'}`,
  )
  const values = () =>
    once(context, [values], () => {
      const rows = sheet?.rows() ?? groupsFrom(context, sources)
      return runWindow(window, { partition, order, tieBreakers: all, value }, rows, seen)
    })
  return { sources, values }
}

export function windowOverGroups(context: Context, window: Window<Term>): Measured {
  const terms = [...(window.partition ?? []), ...window.order.map(({ by }) => by)]
  const missing = terms.filter(isExpr).filter((expr) => dimensionKeys(context, expr).length === 0)
  if (missing.length > 0) return overFinerGroups(context, window, missing)
  const { sources, values } = overGroups(context, window)
  return { sources, at: (key) => values().get(key) ?? null }
}
