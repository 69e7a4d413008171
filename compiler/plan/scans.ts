// Decides which aggregates can share a pass over their source.
import type { Model } from '../dataset/dataset.ts'
import { known, placedAt } from '../mistake.ts'
import type { Span } from '../source/span.ts'
import { type Condition, type Context, contextKey, modifyAll } from './context.ts'
import { driversOf } from './drivers.ts'
import {
  type AggregateExpr,
  type Expr,
  type GroupedTable,
  keysOf,
  modelsOf,
  type RowTable,
  tableKey,
} from './expression.ts'
import { JoinTree, type Subplans } from './join-tree.ts'
import { isToOne, type Links } from './paths.ts'
import type { Groups, Measure, Scan, Term } from './plan.ts'

interface Wanted {
  readonly slot: number
  readonly aggregate: AggregateExpr
  readonly only: readonly Expr[]
  readonly origin: Span | undefined
}

interface PendingScan {
  readonly source: Model | GroupedTable
  readonly context: Context
  readonly measures: Wanted[]
  readonly origin: Span | undefined
  readonly makesGroups: boolean
}

/** Collects the aggregates of one grain. Each is computed on its own source, and then merged. */
export class Scans {
  /** The place to blame for what is added next. */
  origin: Span | undefined
  private readonly grain: readonly Expr[]
  private readonly subplans: Subplans
  private readonly pending = new Map<string, PendingScan>()
  private readonly slots = new Map<string, Term>()
  private measuresMakeGroups = true

  constructor(grain: readonly Expr[], subplans: Subplans) {
    this.grain = grain
    this.subplans = subplans
  }

  get isEmpty(): boolean {
    return this.pending.size === 0
  }

  /** Makes the groups those of these models' rows, and of no measure added later. */
  driveFrom(drivers: readonly Model[], context: Context): void {
    this.keepGroupsOf(drivers, context)
    this.measuresMakeGroups = false
  }

  add(aggregate: AggregateExpr, outer: Context): Term {
    const key = `${aggregate.key} in ${contextKey(outer)}`
    const existing = this.slots.get(key)
    if (existing) return existing
    const slot = this.grain.length + this.slots.size
    const { table } = aggregate
    const [scan, only] =
      table.kind === 'rows' ? this.overRows(aggregate, table, outer) : this.overGroups(table, outer)
    scan.measures.push({ slot, aggregate, only, origin: this.origin })
    const term: Term = { kind: 'slot', type: aggregate.type, index: slot }
    this.slots.set(key, term)
    return term
  }

  finish(): Groups {
    const scans = [...this.pending.values()].map((scan) =>
      placedAt(scan.origin, () =>
        'kind' in scan.source
          ? this.planNested(scan, scan.source)
          : this.planRows(scan, scan.source),
      ),
    )
    return { keyCount: this.grain.length, scans }
  }

  /** A test of the source's own row narrows the measure in place. Any other needs its own scan. */
  private overRows({ fn }: AggregateExpr, table: RowTable, outer: Context): [PendingScan, Expr[]] {
    const context = modifyAll(outer, table.modifiers)
    const { model } = table
    const inPlace = ({ expr, outer: nested }: Condition): boolean =>
      !fn.authored && !nested && expr.models.every((it) => isToOne(context.links.path(model, it)))
    const only = context.narrowing.filter(inPlace).map(({ expr }) => expr)
    const apart = context.narrowing.filter((condition) => !inPlace(condition))
    if (apart.length > 0) this.keepGroupsOf([model], context)
    const scan = this.rowScan(model, [...context.filters, ...apart], context.links)
    return [scan, [...table.conditions, ...only]]
  }

  private overGroups(table: GroupedTable, outer: Context): [PendingScan, Expr[]] {
    const context = modifyAll(outer, table.modifiers)
    const removers = [context.narrowing, table.conditions, table.source?.conditions ?? []]
    if (table.ranking || removers.some((conditions) => conditions.length > 0)) {
      this.keepGroupsOf(sourcesOf(table, context.links), context)
    }
    return [this.scan(`${tableKey(table)} in ${contextKey(outer)}`, table, outer), []]
  }

  private keepGroupsOf(models: readonly Model[], { filters, links }: Context): void {
    if (this.grain.length === 0 || !this.measuresMakeGroups) return
    for (const model of models) this.rowScan(model, filters, links)
  }

  private rowScan(model: Model, filters: readonly Condition[], links: Links): PendingScan {
    const context: Context = { grain: this.grain, filters, narrowing: [], links }
    return this.scan(`${model.name}|${keysOf(filters)}|${links.key}`, model, context)
  }

  private scan(key: string, source: Model | GroupedTable, context: Context): PendingScan {
    const { origin, measuresMakeGroups: makesGroups } = this
    const scan = this.pending.get(key) ?? { source, context, measures: [], origin, makesGroups }
    this.pending.set(key, scan)
    return scan
  }

  private planRows(scan: PendingScan, model: Model): Scan {
    const tree = new JoinTree(model, scan.context.links, this.subplans)
    // With no groups to keep, a condition that every measure has can spare the scan those rows.
    const shared = this.grain.length > 0 ? [] : sharedConditions(scan.measures)
    const measures = scan.measures.map((wanted) =>
      placedAt(wanted.origin, (): Measure => {
        const only = wanted.only.map((expr) => tree.rowValue(expr))
        const isShared = (index: number): boolean =>
          shared.some(({ key }) => key === wanted.only[index]?.key)
        const args = wanted.aggregate.args.map((expr) => tree.rowValue(expr))
        return measureOf(
          wanted,
          args,
          only.filter((_, index) => !isShared(index)),
        )
      }),
    )
    const input = tree.rows(this.grain, [...scan.context.filters, ...shared])
    const live = { input, measures, makesGroups: scan.makesGroups }
    return this.subplans.fromRollup(live) ?? live
  }

  private planNested(scan: PendingScan, table: GroupedTable): Scan {
    const columns: Expr[] = []
    const columnOf = (expr: Expr): Term => {
      if (expr.kind === 'literal') return expr
      return { kind: 'slot', type: expr.type, index: this.grain.length + columns.push(expr) - 1 }
    }
    const measures = scan.measures.map((it) => measureOf(it, it.aggregate.args.map(columnOf), []))
    const input = this.subplans.table(table, scan.context, columns)
    return { input, measures, makesGroups: scan.makesGroups }
  }
}

/** The models whose rows make a grouped table's groups. */
export function sourcesOf(table: GroupedTable, links: Links): readonly Model[] {
  return table.source ? [table.source.model] : driversOf(modelsOf(table.keys), links)
}

function measureOf({ slot, aggregate }: Wanted, args: Term[], only: Term[]): Measure {
  return { slot, type: aggregate.type, fn: aggregate.fn, args, only }
}

function sharedConditions(measures: readonly Wanted[]): Condition[] {
  return known(measures[0])
    .only.filter(({ key }) => measures.every(({ only }) => only.some((it) => it.key === key)))
    .map((expr) => ({ expr, key: expr.key }))
}
