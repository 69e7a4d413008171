// Builds the expressions that look beyond one row or one group.

import { truncationTo } from '../aql/functions/time.ts'
import type { Model } from '../dataset/dataset.ts'
import { type Periods, unitOf } from '../sql/periods.ts'
import { truncatedType } from '../sql/time.ts'
import {
  type AtLevel,
  call,
  combined,
  type Dimensionalized,
  dataKey,
  type Expr,
  keysOf,
  modified,
  NO_FACTS,
  resultOf,
  type Spread,
  type Table,
  targetKey,
  type WindowCall,
  type WindowExpr,
} from './expression.ts'

export function windowOf(window: WindowCall): WindowExpr {
  const { fn, rows, args, order, partition, count, frame, ignoresNulls, fromLast } = window
  const sorts = order.map(({ by, direction }) => [targetKey(by), direction])
  const over = rows && `${rows.model.name} ${rows.ofTable}`
  const shape = dataKey([count, frame, ignoresNulls, fromLast, fn.needsDimensions, over])
  const parts = partition?.map(targetKey).join()
  const key = `${fn.name}${shape}(${keysOf(args)};${sorts.map(([by, way]) => `${by} ${dataKey(way)}`)};${parts})`
  const { size, models } = combined(inputsOf(window))
  const facts = rows
    ? ({ level: 'row', models: [rows.model], reachesOut: true } as const)
    : ({ level: 'metric', models, usesGrain: true } as const)
  const type = resultOf(fn, args)
  return { ...window, ...NO_FACTS, ...facts, kind: 'window', usesWindow: true, type, key, size }
}

export function inputsOf({ args, order, partition = [] }: WindowCall): Expr[] {
  const sorted = [...order.map(({ by }) => by), ...partition]
  return [...args, ...sorted.filter((item) => typeof item !== 'string')]
}

/** Makes the windows in `expr` see only the rows that the table has kept so far. */
export function amongRowsOf({ conditions }: Pick<Table, 'conditions'>, expr: Expr): Expr {
  return expr.usesWindow ? modified({ kind: 'among', conditions }, expr) : expr
}

export function dimensionalized(
  model: Model,
  metric: Expr,
  grain: readonly Expr[],
): Dimensionalized {
  const key = `dimensionalize[${model.name};${keysOf(grain)}](${metric.key})`
  const { size } = combined([metric, ...grain])
  const facts = { ...NO_FACTS, level: 'row', models: [model], reachesOut: true } as const
  return { ...facts, kind: 'dimensionalized', model, metric, grain, type: metric.type, key, size }
}

export function atLevel(dimension: Expr): AtLevel {
  const facts = { ...NO_FACTS, level: 'metric', usesGrain: true, type: 'boolean' } as const
  return { ...facts, kind: 'at-level', dimension, key: `at level(${dimension.key})` }
}

export function spreadOf(time: Expr, periods: Periods): Spread {
  const unit = call(truncationTo(unitOf(periods)), time)
  const key = `spread${dataKey(periods)}(${time.key})`
  const type = truncatedType(periods.grain)
  return { ...combined([unit]), kind: 'spread', unit, periods, type, key }
}

export function spreadsIn(expr: Expr): Spread[] {
  if (expr.kind === 'spread') return [expr]
  return expr.kind === 'call' ? expr.args.flatMap(spreadsIn) : []
}
