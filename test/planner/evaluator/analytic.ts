/** Values that a model's row takes from other rows: windows, and `dimensionalize`. */

import type { Expr, Row, Scan, Value, Window } from '../ast.ts'
import { AGGREGATES } from './aggregates.ts'
import { type Context, measure, once } from './context.ts'
import { runWindow } from './frames.ts'
import { keyOf } from './groups.ts'
import { modelOf, rowReader } from './links.ts'

function windowOverRows(context: Context, model: string, window: Window<Expr>) {
  const reader = (expr: Expr) => rowReader(context, model, expr)
  const layout = {
    partition: (window.partition ?? []).map((expr) => ({ read: reader(expr) })),
    order: window.order.map(({ by, direction, nullsFirst }) => ({
      read: reader(by),
      descending: direction === 'desc',
      nullsFirst,
    })),
    // Only a model with a primary key is given a window that depends on how ties are broken.
    tieBreakers: [{ read: (row: Row) => row.id }],
    value: window.of ? reader(window.of) : () => null,
  }
  return (rows: readonly Row[]) => runWindow(window, layout, rows, context.seen)
}

export function analyticColumn(outer: Context, model: string, name: string): Map<Row, Value> {
  return once(outer, [model, name], () => {
    const { world, timezone, edges, seen, evaluator } = outer
    const context = { world, timezone, edges, seen, evaluator, grain: [], filters: [] }
    const { rows, analytic } = modelOf(context, model)
    const definition = analytic.get(name)
    seen.add(`${definition.kind} dimension`)
    if (definition.kind === 'window') return windowOverRows(context, model, definition.window)(rows)
    const { at } = measure({ ...context, grain: definition.grain }, definition.metric)
    const readers = definition.grain.map((expr) => rowReader(context, model, expr))
    return new Map(rows.map((row) => [row, at(keyOf(readers.map((read) => read(row))))]))
  })
}

export function scanner(
  context: Context,
  { fn, from, window, upTo }: Scan,
): (rows: Row[]) => Value {
  const run = windowOverRows(context, from.model, window)
  context.seen.add(upTo === undefined ? 'window in select' : 'window in filter')
  return (rows) => {
    const values = run(rows)
    if (upTo === undefined) return AGGREGATES[fn](rows.map((row) => [values.get(row)]))
    const kept = rows.filter((row) => values.get(row) !== null && values.get(row) <= upTo)
    return AGGREGATES[fn](kept.map((row) => [row.x]))
  }
}
