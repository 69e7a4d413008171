import { COMPARE } from '../aql/functions/operators.ts'
import type { Dataset, Model, Relationship } from '../dataset/dataset.ts'
import { Mistake, placedAt } from '../mistake.ts'
import type { Span } from '../source/span.ts'
import {
  type Context,
  contextWithin,
  emptyContext,
  modify,
  modifyAll,
  withConditions,
} from './context.ts'
import { driversOf } from './drivers.ts'
import {
  type Expr,
  type GroupedTable,
  type JoinCondition,
  looseDimensions,
  modelsOf,
  type Override,
  type Ranking,
  type RowTable,
} from './expression.ts'
import { existsTerm, JoinTree, pathToOne, type Subplans } from './join-tree.ts'
import { type Links, linksOf } from './paths.ts'
import type { Listing, Projection, Scan, Term } from './plan.ts'
import type { Rollup } from './rollup/rollup.ts'
import { scanOfRollup } from './rollup/scan.ts'
import { Scans, sourcesOf } from './scans.ts'
import { conjunctsOf } from './simplify.ts'

/** An expression of a query, and the place to blame if it cannot be planned. */
export interface Placed {
  readonly expr: Expr
  readonly span?: Span
}

export interface Explore {
  readonly dimensions: readonly Placed[]
  readonly measures: readonly Placed[]
  readonly filters: readonly Placed[]
  readonly overrides: readonly Override[]
}

interface ProjectionRequest {
  readonly context: Context
  readonly columns: readonly Placed[]
  readonly conditions: readonly Placed[]
  /** The models whose rows make the groups. Without them, the measures' own do. */
  readonly drivers?: readonly Model[]
  /** How the drivers reach the groups, if not as the measures do. */
  readonly driverLinks?: Links
  readonly ranking?: Ranking<Expr> & { readonly within: number }
}

/** Tables inside conditions inside tables multiply, so their number is bounded. */
const MOST_PROJECTIONS = 500

export class Planner implements Subplans {
  readonly joinCondition: (relationship: Relationship) => JoinCondition
  private readonly dataset: Dataset
  private readonly rollups: readonly Rollup[]
  private projections = 0

  /** `rollups` are those that this query may read, the smallest first. */
  constructor(
    dataset: Dataset,
    joinCondition: (relationship: Relationship) => JoinCondition,
    rollups: readonly Rollup[] = [],
  ) {
    this.rollups = rollups
    this.dataset = dataset
    this.joinCondition = joinCondition
  }

  /** Its columns are the dimensions, then the measures. */
  explore({ dimensions, measures, filters, overrides }: Explore): Projection {
    const grain = dimensions.map(({ expr }) => expr).filter(({ level }) => level === 'row')
    const parts = filters.flatMap(({ expr, span }) =>
      conjunctsOf(expr).map((part) => ({ expr: part, span })),
    )
    const onRows = parts.filter(({ expr }) => filtersRows(expr, grain)).map(({ expr }) => expr)
    const links = linksOf(this.dataset).with(overrides)
    const context = withConditions({ ...emptyContext(links), grain }, 'filters', onRows)
    const conditions = parts.filter(({ expr }) => !filtersRows(expr, grain))
    return this.project({ context, columns: [...dimensions, ...measures], conditions })
  }

  listing(table: RowTable, columns: readonly Expr[]): Listing {
    const start = modifyAll(emptyContext(linksOf(this.dataset)), table.modifiers)
    const context = this.withSourceConditions(contextWithin(start, []), table)
    const tree = new JoinTree(table.model, context.links, this)
    const terms = columns.map((expr) => tree.rowValue(expr))
    return { kind: 'listing', rows: tree.rows([], context.filters), columns: terms }
  }

  table(
    table: GroupedTable,
    outer: Context = emptyContext(linksOf(this.dataset)),
    columns: readonly Expr[] = table.keys,
  ): Projection {
    const { source, keys, ranking } = table
    let context = contextWithin(modifyAll(outer, table.modifiers), [...outer.grain, ...keys])
    if (source) {
      for (const model of modelsOf(keys)) pathToOne(context.links, source.model, model)
      context = this.withSourceConditions(context, source)
    }
    return this.project({
      context,
      columns: [...outer.grain, ...columns].map((expr) => ({ expr })),
      conditions: table.conditions.map((expr) => ({ expr })),
      drivers: sourcesOf(table, context.links),
      ranking: ranking && { ...ranking, within: outer.grain.length },
    })
  }

  metricByGroup(metric: Expr, outer: Context, source: Model, links: Links): Projection {
    const context = contextWithin(outer, outer.grain)
    const columns = [...outer.grain, metric].map((expr) => ({ expr }))
    return this.project({ context, columns, conditions: [], drivers: [source], driverLinks: links })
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

  private project(request: ProjectionRequest): Projection {
    if (++this.projections > MOST_PROJECTIONS) {
      const message = `the query needs more than ${MOST_PROJECTIONS} subqueries`
      throw new Mistake(undefined, 'too-complex', message)
    }
    const { context, drivers, driverLinks = context.links, ranking } = request
    const scans = new Scans(context.grain, this)
    if (drivers) scans.driveFrom(drivers, { ...context, links: driverLinks })
    const perGroup = ({ expr, span }: Placed): Term => {
      scans.origin = span
      return placedAt(span, () => this.groupValue(expr, context, scans))
    }
    const columns = request.columns.map(perGroup)
    const conditions = request.conditions.map(perGroup)
    const ranked = ranking && {
      ...ranking,
      by: ranking.by.map((expr) => perGroup({ expr })),
      keep: perGroup({ expr: ranking.keep }),
    }
    if (scans.isEmpty) {
      scans.origin = request.columns[0]?.span
      const models = modelsOf(context.grain)
      placedAt(scans.origin, () => scans.driveFrom(driversOf(models, context.links), context))
    }
    if (scans.isEmpty && context.filters.length > 0 && !drivers) {
      const message = 'the query has filters, but no field or measure for them to filter'
      throw new Mistake(scans.origin, 'nothing-to-filter', message)
    }
    return { kind: 'projection', groups: scans.finish(), ranking: ranked, conditions, columns }
  }

  private groupValue(expr: Expr, context: Context, scans: Scans): Term {
    const index = expr.level === 'row' ? context.grain.findIndex(({ key }) => key === expr.key) : -1
    if (index >= 0) return { kind: 'slot', type: expr.type, index }
    const inner = (part: Expr): Term => this.groupValue(part, context, scans)
    switch (expr.kind) {
      case 'literal':
        return expr
      case 'call':
        return { kind: 'call', type: expr.type, fn: expr.fn, args: expr.args.map(inner) }
      case 'aggregate':
        return scans.add(expr, context)
      case 'modified':
        return this.groupValue(expr.operand, modify(context, expr.modifier), scans)
      case 'membership':
        return existsTerm(expr, context, this, inner)
      case 'field':
        throw new Mistake(
          undefined,
          'not-grouped',
          `"${expr.field.id}" is neither grouped on nor aggregated`,
          `add it to the dimensions, or aggregate it, as in max(${expr.field.id})`,
        )
    }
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
