/** Levels of detail. */

import { type Expr, type Field, fieldsIn, type Level, type Metric, same } from '../ast.ts'
import { isTruncation } from './calendar.ts'
import { type Context, type Filter, measure } from './context.ts'
import { keyOf, type Measured, moved, valuesOf } from './groups.ts'
import { reachesOne } from './paths.ts'
import { apply } from './scalars.ts'
import { columnsFor, columnsOnAxis } from './windows.ts'

function measureAt(
  context: Context,
  metric: Metric,
  grain: readonly Expr[],
  filters: readonly Filter[],
): Measured {
  const isMoved =
    grain.length < context.grain.length ||
    context.filters.some((it) => !it.narrows && !filters.includes(it))
  if (!isMoved) return measure({ ...context, filters }, metric)
  const { sources, at } = measure({ ...context, grain, filters, sheet: undefined }, metric)
  const columns = grain.map((expr) => context.grain.indexOf(expr))
  return {
    sources: moved(sources),
    at: (key) => at(keyOf(columns.map((column) => valuesOf(key)[column]))),
  }
}

export function level(context: Context, { fn, metric, targets, keepFilters }: Level): Measured {
  const keeping = fn === 'keep_grains'
  const isTarget = (it: Field, inFilter: boolean) =>
    targets.some((target) => {
      if (typeof target !== 'string')
        return same(target, it) || (inFilter && isTruncation(target, it))
      return keeping ? target === it.model : reachesOne(context, target, it.model)
    })
  function stays(expr: Expr, inFilter: boolean): boolean {
    if (targets.length === 0) return false
    if (targets.some((target) => same(target, expr))) return keeping
    return fieldsIn(expr).every((it) => isTarget(it, inFilter) === keeping)
  }
  const grain = context.grain.filter((expr) => stays(expr, false))
  const filters = context.filters.filter(({ on }) => keepFilters || stays(on, true))
  const { sources, at } = measureAt(context, metric, grain, filters)
  const features = [
    grain.length < context.grain.length && `${fn} coarser`,
    grain.length < context.grain.length && `${metric.fn} coarser`,
    filters.length < context.filters.length && `${fn} past a filter`,
  ].filter(Boolean)
  return {
    sources,
    at(key) {
      const value = at(key)
      if (value) for (const feature of features) context.seen.add(feature)
      return value
    },
  }
}

export function share(context: Context, metric: Metric, total: string): Measured {
  const isRowTotal = ['row_total', 'x_axis_total'].includes(total)
  const kept =
    total === 'grand_total' ? [] : columnsOnAxis(context, isRowTotal ? 'rows' : 'columns')
  const part = measure(context, metric)
  const whole = measureAt(
    context,
    metric,
    kept.map((column) => context.grain[column]),
    context.filters,
  )
  return {
    sources: [...part.sources, ...whole.sources],
    at(key) {
      const value = apply('/', [part.at(key), whole.at(key)])
      if (value && value !== 1)
        context.seen.add(total.replace('x_axis', 'row').replace('legend', 'column'))
      return value
    },
  }
}

export function atLevel(context: Context, dimension: Expr, left: Metric, right: Metric): Measured {
  const isThere = columnsFor(context.grain, dimension).length > 0
  context.seen.add(`is_at_level ${isThere}`)
  return measure(context, isThere ? left : right)
}
