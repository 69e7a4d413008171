// Decides which aggregates can share a pass over their source.
import { combinerOf } from '../aql/functions/aggregates.ts'
import type { Model } from '../dataset/dataset.ts'
import { known, placedAt } from '../mistake.ts'
import type { Span } from '../source/span.ts'
import { spreadsIn } from './analysis.ts'
import {
  type Condition,
  type Context,
  contextKey,
  emptyContext,
  type Key,
  plainConditions,
  valuesOf,
} from './context.ts'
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
import { modifyAll } from './modify.ts'
import { isToOne, type Links } from './paths.ts'
import {
  type Groups,
  type Measure,
  type Projection,
  type Scan,
  slotTerm,
  type Term,
} from './plan.ts'
import type { Slots } from './slots.ts'

interface Wanted {
  readonly slot: number
  readonly aggregate: AggregateExpr
  readonly only: readonly Expr[]
  readonly origin: Span | undefined
}

type PlanScan = (measures: readonly Wanted[]) => Omit<Scan, 'makesGroups'>

interface PendingScan {
  readonly plan: PlanScan
  readonly measures: Wanted[]
  readonly origin: Span | undefined
  readonly makesGroups: boolean
}

/** Collects the aggregates of one grain. Each is computed on its own source, and then merged. */
export class Scans {
  /** The place to blame for what is added next. */
  origin: Span | undefined
  /** Whether a group that `where` or `filter` leaves with no rows is still wanted. */
  keepsEmptyGroups: boolean = true
  private readonly grain: readonly Key[]
  private readonly slots: Slots
  private readonly subplans: Subplans
  private readonly pending = new Map<string, PendingScan>()
  private measuresMakeGroups = true

  constructor({ grain }: Context, slots: Slots, subplans: Subplans) {
    this.grain = grain
    this.slots = slots
    this.subplans = subplans
  }

  get isEmpty(): boolean {
    return this.pending.size === 0
  }

  /** Makes the groups those of the scans so far, and of no measure added later. */
  closeGroups(): void {
    this.measuresMakeGroups = false
  }

  keepGroupsOf(models: readonly Model[], { filters, links }: Context): void {
    if (this.grain.length === 0 || !this.measuresMakeGroups || !this.keepsEmptyGroups) return
    for (const model of models) this.rowScan(model, filters, links)
  }

  /** Adds a group for each row of the input. */
  addInput(input: Scan['input']): void {
    this.scan(`input ${this.pending.size}`, () => ({ input, measures: [] }))
  }

  add(aggregate: AggregateExpr, outer: Context): Term {
    return this.slots.once(`${aggregate.key} scanned in ${contextKey(outer)}`, () => {
      const { table } = aggregate
      const [scan, only] =
        table.kind === 'rows'
          ? this.overRows(aggregate, table, outer)
          : this.overGroups(table, outer)
      const slot = this.slots.take()
      scan.measures.push({ slot, aggregate, only, origin: this.origin })
      return slotTerm(slot, aggregate.type)
    })
  }

  finish(): Groups {
    const scans = [...this.pending.values()].map(({ origin, plan, measures, makesGroups }) => {
      const planned = placedAt(origin, () => plan(measures))
      const live = { input: planned.input, measures: planned.measures, makesGroups }
      return this.subplans.fromRollup(live) ?? live
    })
    return { kind: 'groups', keyCount: this.grain.length, scans }
  }

  /** A test of the source's own row narrows the measure in place. Any other needs its own scan. */
  private overRows(
    { fn, args }: AggregateExpr,
    table: RowTable,
    outer: Context,
  ): [PendingScan, Expr[]] {
    const context = modifyAll(outer, table.modifiers)
    const { model } = table
    const isOwn = ({ models }: Expr): boolean =>
      models.every((it) => isToOne(context.links.path(model, it)))
    if ([...table.conditions, ...args].some(({ usesWindow }) => usesWindow)) {
      return [this.overWindowedRows(table, outer, context), []]
    }
    const spreads = valuesOf(context).flatMap(spreadsIn)
    const looksUp = [...context.filters, ...context.narrowing].some(
      ({ outer: it }) => it?.grain.length,
    )
    if (fn.rollsUp && spreads.length > 0 && spreads.every(isOwn) && !looksUp) {
      return [this.overUnits(model, outer), []]
    }
    const inPlace = ({ expr, outer: nested }: Condition): boolean =>
      !fn.authored && !nested && isOwn(expr)
    const only = context.narrowing.filter(inPlace).map(({ expr }) => expr)
    const apart = context.narrowing.filter((condition) => !inPlace(condition))
    if (apart.length > 0) this.keepGroupsOf([model], context)
    const scan = this.rowScan(model, [...context.filters, ...apart], context.links)
    return [scan, [...table.conditions, ...only]]
  }

  private overWindowedRows(table: RowTable, outer: Context, context: Context): PendingScan {
    this.keepGroupsOf([table.model], context)
    return this.scan(`windowed ${tableKey(table)} in ${contextKey(outer)}`, (measures) =>
      this.planNested(measures, (columns) => this.subplans.listing(table, outer, columns)),
    )
  }

  /** Aggregates each unit of time once, and then spreads those few rows over the buckets. */
  private overUnits(model: Model, outer: Context): PendingScan {
    return this.scan(`units of ${model.name} in ${contextKey(outer)}`, (wanted) => {
      const parts = wanted.map(({ aggregate }) => aggregate)
      const measures = wanted.map(({ slot, aggregate: { type, fn } }, index): Measure => {
        const args = [slotTerm(this.grain.length + index, type)]
        return { slot, type, fn: combinerOf(fn), args, only: [] }
      })
      return { input: this.subplans.spreadByUnit(outer, parts), measures }
    })
  }

  private overGroups(table: GroupedTable, outer: Context): [PendingScan, Expr[]] {
    const context = modifyAll(outer, table.modifiers)
    const removers = [context.narrowing, table.conditions, table.source?.conditions ?? []]
    if (removers.some((conditions) => conditions.length > 0)) {
      this.keepGroupsOf(sourcesOf(table, context.links), context)
    }
    const scan = this.scan(`${tableKey(table)} in ${contextKey(outer)}`, (measures) =>
      this.planNested(measures, (columns) => this.subplans.table(table, outer, columns)),
    )
    return [scan, []]
  }

  private rowScan(model: Model, filters: readonly Condition[], links: Links): PendingScan {
    const context: Context = {
      ...emptyContext(links, this.subplans.effort),
      grain: this.grain,
      filters,
    }
    return this.scan(`${model.name}|${keysOf(filters)}|${links.key}`, (measures) =>
      this.planRows(measures, model, context),
    )
  }

  private scan(key: string, plan: PlanScan): PendingScan {
    const { origin, measuresMakeGroups: makesGroups } = this
    const scan = this.pending.get(key) ?? { plan, measures: [], origin, makesGroups }
    this.pending.set(key, scan)
    return scan
  }

  private planRows(all: readonly Wanted[], model: Model, context: Context): ReturnType<PlanScan> {
    const tree = new JoinTree(model, context.links, this.subplans)
    // With no groups to keep, a condition that every measure has can spare the scan those rows.
    const shared = this.grain.length > 0 && this.keepsEmptyGroups ? [] : sharedConditions(all)
    const measures = all.map((wanted) =>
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
    return { input: tree.rows(valuesOf(context), [...context.filters, ...shared]), measures }
  }

  private planNested(
    wanted: readonly Wanted[],
    rowsWith: (columns: readonly Expr[]) => Projection,
  ): ReturnType<PlanScan> {
    const columns: Expr[] = []
    const columnOf = (expr: Expr): Term =>
      expr.kind === 'literal'
        ? expr
        : slotTerm(this.grain.length + columns.push(expr) - 1, expr.type)
    const measures = wanted.map((it) => measureOf(it, it.aggregate.args.map(columnOf), []))
    return { input: rowsWith(columns), measures }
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
  return plainConditions(
    known(measures[0]).only.filter(({ key }) =>
      measures.every(({ only }) => only.some((it) => it.key === key)),
    ),
  )
}
