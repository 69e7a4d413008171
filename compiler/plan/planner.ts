import { COMPARE } from '../aql/functions/operators.ts'
import type { Dataset, Model, Relationship } from '../dataset/dataset.ts'
import { known, Mistake } from '../mistake.ts'
import type { Span } from '../source/span.ts'
import type { Calendar } from '../time/calendar.ts'
import { spreadsIn } from './analysis.ts'
import {
  type Context,
  contextWithin,
  emptyContext,
  keyOf,
  plainConditions,
  rebased,
  valuesOf,
  withConditions,
} from './context.ts'
import { Effort } from './effort.ts'
import {
  type Direction,
  type Expr,
  type GroupedTable,
  type JoinCondition,
  looseDimensions,
  modelsOf,
  type Override,
  type RowTable,
} from './expression.ts'
import { JoinTree, pathToOne, type Subplans } from './join-tree.ts'
import { modifyAll } from './modify.ts'
import { type Links, linksOf } from './paths.ts'
import { type Listing, type Projection, type Rows, type Scan, slotTerm } from './plan.ts'
import type { Rollup } from './rollup/rollup.ts'
import { scanOfRollup } from './rollup/scan.ts'
import { RowWindows } from './row-windows.ts'
import type { RowRules, Rule } from './rules.ts'
import { sourcesOf } from './scans.ts'
import { Sheet } from './sheet.ts'
import { conjunctsOf } from './simplify.ts'

/** An expression of a query, and the place to blame if it cannot be planned. */
export interface Placed {
  readonly expr: Expr
  readonly span?: Span
}

export interface Dimension extends Placed {
  /** It is on the `'columns'` axis. */
  readonly isPivot?: boolean
  /** Set where its missing periods are to be added. */
  readonly fill?: Calendar
}

export interface Explore {
  readonly dimensions: readonly Dimension[]
  readonly measures: readonly Placed[]
  readonly filters: readonly Placed[]
  readonly overrides: readonly Override[]
  /** Columns are counted from the first dimension. */
  readonly order?: readonly (Direction & { readonly column: number })[]
}

export class Planner implements Subplans {
  readonly joinCondition: (relationship: Relationship) => JoinCondition
  readonly rules: RowRules | undefined
  private readonly dataset: Dataset
  private readonly rollups: readonly Rollup[]
  readonly effort: Effort = new Effort()

  /** `rollups` are those that this query may read, the smallest first. */
  constructor(
    dataset: Dataset,
    joinCondition: (relationship: Relationship) => JoinCondition,
    rollups: readonly Rollup[] = [],
    rules?: RowRules,
  ) {
    this.rules = rules
    this.rollups = rollups
    this.dataset = dataset
    this.joinCondition = joinCondition
  }

  /** Its columns are the dimensions, then the measures. */
  explore({ dimensions, measures, filters, overrides, order = [] }: Explore): Projection {
    const grouped = dimensions.filter(({ expr }) => expr.level === 'row')
    const grain = grouped.map(({ expr, isPivot }) => keyOf(expr, isPivot ? 'columns' : 'rows'))
    const parts = filters.flatMap(({ expr, span }) =>
      conjunctsOf(expr).map((part) => ({ expr: part, span })),
    )
    const onRows = parts.filter(({ expr }) => filtersRows(expr, valuesOf({ grain })))
    const placed = [...dimensions, ...measures]
    const sorts = order.flatMap(({ column, descending, nullsFirst }) =>
      placed
        .slice(column, column + 1)
        .map(({ expr }) => ({ expr, direction: { descending, nullsFirst } })),
    )
    const start = {
      ...emptyContext(linksOf(this.dataset).with(overrides), this.effort),
      grain,
      sorts,
    }
    const rowTests = onRows.map(({ expr }) => expr)
    const sheet = new Sheet(withConditions(start, 'filters', rowTests), this)
    const columns = placed.map(({ expr, span }) => sheet.valueAt(span, expr))
    const conditions = parts
      .filter((part) => !onRows.includes(part))
      .map(({ expr, span }) => sheet.valueAt(span, expr))
    const blame = placed[0]?.span
    if (grain.length === 0 && sheet.context.filters.length > 0 && !sheet.hasAggregates) {
      const message = 'the query has filters, but no field or measure for them to filter'
      throw new Mistake(blame, 'nothing-to-filter', message)
    }
    const fills = grouped.flatMap(({ expr, span, fill }) =>
      fill ? { expr, span, calendar: fill } : [],
    )
    return sheet.finish(columns, conditions, { blame, fills })
  }

  listing(table: RowTable, outer: Context | undefined, columns: readonly Expr[]): Projection {
    const around = modifyAll(
      outer ?? emptyContext(linksOf(this.dataset), this.effort),
      table.modifiers,
    )
    // A window that was selected before a filter must see the rows that the filter drops.
    const hasWindow = [...columns, ...table.conditions].some(({ usesWindow }) => usesWindow)
    const early = hasWindow ? 0 : table.conditions.length
    const context = this.withSourceConditions(contextWithin(around, []), {
      model: table.model,
      conditions: table.conditions.slice(0, early),
    })
    const keys = valuesOf(context)
    const tree = new JoinTree(table.model, context.links, this)
    const windows = new RowWindows(tree, keys)
    const values = columns.map((expr) => windows.value(expr))
    const conditions = table.conditions.slice(early).map((expr) => windows.value(expr))
    const rows = tree.rows(keys, context.filters)
    const base: Listing = { kind: 'listing', rows, columns: windows.inputs }
    const leading = keys.map(({ type }, index) => slotTerm(index, type))
    const additions = windows.finish()
    return { kind: 'projection', base, additions, conditions, columns: [...leading, ...values] }
  }

  table(
    table: GroupedTable,
    outer: Context = emptyContext(linksOf(this.dataset), this.effort),
    columns: readonly Expr[] = table.keys,
  ): Projection {
    const { source, keys } = table
    let context = contextWithin(modifyAll(outer, table.modifiers), keys)
    if (source) {
      for (const model of modelsOf(keys)) pathToOne(context.links, source.model, model)
      context = this.withSourceConditions(context, source)
    }
    const sheet = new Sheet(context, this)
    if (source && [...source.conditions, ...keys].some(({ usesWindow }) => usesWindow)) {
      const rows: RowTable = { ...source, kind: 'rows', modifiers: table.modifiers }
      sheet.scans.addInput(this.listing(rows, outer, keys))
    } else sheet.scans.keepGroupsOf(sourcesOf(table, context.links), context)
    sheet.scans.closeGroups()
    const leading = sheet.keys.terms.slice(0, outer.grain.length)
    const values = columns.map((expr) => sheet.value(expr))
    const conditions = table.conditions.map((expr) => sheet.value(expr))
    return sheet.finish([...leading, ...values], conditions)
  }

  metricByGroup(metric: Expr, outer: Context, source: Model, links: Links): Projection {
    const context = contextWithin(outer, [])
    const sheet = new Sheet({ ...context, grain: rebased(outer).grain }, this)
    sheet.scans.keepGroupsOf([source], { ...context, links })
    sheet.scans.closeGroups()
    return sheet.finish([...sheet.keys.terms, sheet.value(metric)])
  }

  spreadByUnit(outer: Context, aggregates: readonly Expr[]): Projection {
    const keys = valuesOf(outer)
    const units = keys.flatMap((key) => {
      const spreads = spreadsIn(key)
      return spreads.length > 0 ? spreads.map(({ unit }) => unit) : [key]
    })
    const grain = [...new Map(units.map((unit) => [unit.key, keyOf(unit)])).values()]
    const sheet = new Sheet(rebased({ ...outer, grain }), this)
    return sheet.finish([...keys, ...aggregates].map((expr) => sheet.value(expr)))
  }

  /** A rule reads what it tests as it stands, under no rule. */
  restriction(model: Model, rules: readonly Rule[]): Rows {
    const { links, joinCondition } = known(this.rules)
    const tree = new JoinTree(model, links, new Planner(this.dataset, joinCondition))
    return tree.rows([], plainConditions(rules.map(({ condition }) => condition)))
  }

  fromRollup(scan: Scan): Scan | undefined {
    for (const rollup of this.rollups) {
      const served = scanOfRollup(scan, rollup)
      if (served) return served
    }
    return undefined
  }

  private withSourceConditions(
    context: Context,
    { model, conditions }: Pick<RowTable, 'model' | 'conditions'>,
  ): Context {
    for (const target of modelsOf(conditions)) pathToOne(context.links, model, target)
    return withConditions(context, 'filters', conditions)
  }
}

/** As in `orders.ordered_at == max(orders.ordered_at)`, which picks rows and not groups. */
export function comparesRowsWithMetric(expr: Expr): boolean {
  if (expr.kind !== 'call' || !Object.values(COMPARE).includes(expr.fn)) return false
  return expr.args.some(({ level }) => level === 'row')
}

function filtersRows(condition: Expr, grain: readonly Expr[]): boolean {
  if (condition.level !== 'metric') return true
  const isGrouped = (expr: Expr): boolean =>
    expr.level === 'constant' ||
    grain.some(({ key }) => key === expr.key) ||
    (expr.kind === 'call' && expr.args.every(isGrouped))
  return comparesRowsWithMetric(condition) && !looseDimensions(condition).every(isGrouped)
}
