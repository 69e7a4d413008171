/** Metrics, and the tables and conditions that both hold metrics and are held by them. */

import {
  type Condition,
  type Grouped,
  type Metric,
  type MetricTest,
  modelsIn,
  type Ranked,
  type Row,
  type Rows,
  type Table,
  type Value,
} from '../ast.ts'
import { SQL_MEASURES } from '../fields.ts'
import { AGGREGATES } from './aggregates.ts'
import { scanner } from './analytic.ts'
import { type Context, type Filter, withOverrides } from './context.ts'
import {
  conjuncts,
  type Key,
  keyOf,
  type Measured,
  rowsByGroup,
  sourceIn,
  testFilter,
  valuesOf,
} from './groups.ts'
import { atLevel, level, share } from './levels.ts'
import { rowReader } from './links.ts'
import { sourcesOf } from './paths.ts'
import { period } from './periods.ts'
import { runningTotal } from './running.ts'
import { apply, compare } from './scalars.ts'
import { windowOverGroups } from './windows.ts'

export function measure(context: Context, metric: Metric): Measured {
  context.seen.add(`${metric.kind} metric`)
  switch (metric.kind) {
    case 'aggregate': {
      context.seen.add(metric.fn)
      const readers = metric.of.map((expr) => rowReader(context, metric.from.model, expr))
      return overRows(context, metric.from, (rows) =>
        AGGREGATES[metric.fn](rows.map((row) => readers.map((read) => read(row)))),
      )
    }
    case 'measure':
      context.seen.add(`measure ${metric.name}`)
      return overRows(
        context,
        { kind: 'rows', model: metric.model },
        SQL_MEASURES[metric.name].value,
      )
    case 'nested': {
      const table = groupedTable(context, metric.table)
      const sheet = { outer: context.grain.length, rows: table.rows }
      const inner = measure({ ...table.context, sheet }, metric.of)
      return {
        sources: table.sources.map((model) => sourceIn(context, model)),
        at: (key) => AGGREGATES[metric.fn](table.rowsIn(key).map((row) => [inner.at(row)])),
      }
    }
    case 'arithmetic': {
      const [left, right] = [measure(context, metric.left), measure(context, metric.right)]
      return {
        sources: [...left.sources, ...right.sources],
        at: (key) => apply(metric.op, [left.at(key), right.at(key)]),
      }
    }
    case 'where':
      return measure(withConditions(context, metric.conditions, true), metric.metric)
    case 'related':
      return measure(withOverrides(context, metric.overrides), metric.metric)
    case 'scan':
      return overRows(context, metric.from, scanner(context, metric))
    case 'window':
      return windowOverGroups(context, metric.window)
    case 'level':
      return level(context, metric)
    case 'share':
      return share(context, metric.metric, metric.total)
    case 'at level':
      return atLevel(context, metric.dimension, metric.left, metric.right)
    case 'period':
      return period(context, metric)
    case 'running':
      return runningTotal(context, metric)
  }
}

export function measureTest(context: Context, { metric, op, value }: MetricTest): Measured {
  const { sources, at } = measure(context, metric)
  return { sources, at: (key) => apply(op, [at(key), value]) }
}

function withRowFilter(context: Context, from: Rows | undefined): Context {
  if (from?.filter === undefined) return context
  context.seen.add('filtered rows')
  rowReader(context, from.model, from.filter)
  return { ...context, filters: [...context.filters, testFilter(from.filter, true)] }
}

function overRows(context: Context, from: Rows, reduce: (rows: Row[]) => Value): Measured {
  const rows = rowsByGroup(withRowFilter(context, from), from.model)
  const { carries } = context
  const rowsAt = (key: Key) =>
    carries
      ? [...rows].flatMap(([group, own]) => (carries(group, key) ? own : []))
      : (rows.get(key) ?? [])
  return { sources: [sourceIn(context, from.model)], at: (key) => reduce(rowsAt(key)) }
}

/** A table's rows are groups of the outer grain followed by the table's own dimensions. */
function groupedTable(outer: Context, table: Grouped | Ranked) {
  const from = table.kind === 'grouped' ? table.from : undefined
  outer.seen.add(table.kind === 'ranked' ? table.end : from ? 'group' : 'unique')
  if (from) for (const dimension of table.dimensions) rowReader(outer, from.model, dimension)
  const context = { ...withRowFilter(outer, from), grain: [...outer.grain, ...table.dimensions] }
  const sources = from ? [from.model] : sourcesOf(outer, modelsIn(table.dimensions))
  const all = [...new Set(sources.flatMap((source) => [...rowsByGroup(context, source).keys()]))]
  const before = { ...context, sheet: { outer: outer.grain.length, rows: () => all } }
  const choose = table.kind === 'ranked' ? ranking(before, table) : having(before, table)
  const outerKey = (row: Key) => keyOf(valuesOf(row).slice(0, outer.grain.length))
  const rowsIn = (key: Key) => choose(all.filter((row) => outerKey(row) === key))
  const rows = () => [...new Set(all.map(outerKey))].flatMap(rowsIn)
  return { context, sources, rowsIn, rows }
}

function having(context: Context, table: Grouped): (rows: Key[]) => Key[] {
  if (table.having === undefined) return (rows) => rows
  context.seen.add('filtered groups')
  const test = measureTest(context, table.having)
  return (rows) => rows.filter((row) => test.at(row) === true)
}

function ranking(context: Context, { by, end, count, dense }: Ranked): (rows: Key[]) => Key[] {
  const { at } = measure(context, by)
  return (rows) =>
    rows.filter((row) => {
      const ahead = rows.map(at).filter((other) => compare(other, at(row), end === 'top') < 0)
      return (dense ? new Set(ahead).size : ahead.length) < count
    })
}

export function withConditions(
  context: Context,
  conditions: readonly Condition[],
  narrows: boolean,
): Context {
  const tests = conditions.flatMap((each) =>
    each.kind === 'test' ? conjuncts(each.test).map((test) => testFilter(test, narrows)) : [],
  )
  const around = { ...context, filters: [...context.filters, ...tests] }
  const others = conditions.flatMap((each) =>
    each.kind === 'test' ? [] : [{ ...dependentFilter(around, each), on: each.left, narrows }],
  )
  return { ...around, filters: [...around.filters, ...others] }
}

function dependentFilter(
  context: Context,
  condition: Exclude<Condition, { kind: 'test' }>,
): Omit<Filter, 'narrows' | 'on'> {
  context.seen.add(`${condition.kind} condition`)
  const { left } = condition
  if (condition.kind === 'against') {
    const { at } = measure(context, condition.metric)
    return {
      reads: [left, ...context.grain],
      keeps(linked) {
        const right = at(keyOf(context.grain.map((expr) => linked.value(expr))))
        return !linked.lacks(left) && apply(condition.op, [linked.value(left), right]) === true
      },
    }
  }
  const { table, negated } = condition
  const column = table.kind === 'rows' ? table.column : table.dimensions[0]
  const ownColumn = JSON.stringify(column) === JSON.stringify(left)
  const values = columnOf({ ...context, grain: [] }, table)
  return {
    reads: [left],
    keeps(linked) {
      const value = linked.value(left)
      if (linked.lacks(left) || (value === null && !ownColumn)) return false
      return values.includes(value) !== negated
    },
  }
}

function columnOf(context: Context, table: Table): Value[] {
  if (table.kind !== 'rows') {
    return groupedTable(context, table)
      .rowsIn(keyOf([]))
      .map((row) => valuesOf(row)[0])
  }
  const rows = rowsByGroup(withRowFilter(context, table), table.model).get(keyOf([])) ?? []
  return rows.map(rowReader(context, table.model, table.column))
}
