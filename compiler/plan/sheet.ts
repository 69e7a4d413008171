// A sheet is one set of groups, with all that is computed for them. An aggregate at the sheet's own
// grain is a measure of its scans. One that has been moved is attached, and a window is a step over
// the merged rows.
import { combinerOf } from '../aql/functions/aggregates.ts'
import { CASE, COMPARE } from '../aql/functions/operators.ts'
import { ROW_NUMBER, windowOver } from '../aql/functions/windows.ts'
import type { Model } from '../dataset/dataset.ts'
import { attempt, known, Mistake, placedAt } from '../mistake.ts'
import type { Span } from '../source/span.ts'
import { fromAdditiveParts } from './additive.ts'
import { Attachments } from './attachments.ts'
import { type Context, contextKey, isMoved, keyOf, rebased, valuesOf } from './context.ts'
import { isAtLevel, openBranches } from './detail.ts'
import { driversOf } from './drivers.ts'
import {
  type AggregateExpr,
  type Call,
  type Expr,
  FALSE,
  literal,
  type Modified,
  modelsOf,
  type WindowExpr,
} from './expression.ts'
import { GroupKeys } from './group-keys.ts'
import { layOutWindow } from './group-windows.ts'
import { existsTerm, type Subplans } from './join-tree.ts'
import { cannotAccumulate, notGrouped } from './mistakes.ts'
import { modify, modifyAll } from './modify.ts'
import type { Links } from './paths.ts'
import { callTerm, type Projection, slotTerm, type Term, type WantedKeys } from './plan.ts'
import { Scans, sourcesOf } from './scans.ts'
import { ascending, reversed, Slots } from './slots.ts'
import { type FillRequest, planFill } from './time/fill.ts'
import { hasNoRange } from './time/periods.ts'

export class Sheet {
  readonly context: Context
  readonly keys: GroupKeys
  readonly scans: Scans
  private readonly subplans: Subplans
  private readonly slots: Slots
  private readonly attachments: Attachments
  /** Whose rows the aggregates are over. They make the groups where all have been moved. */
  private readonly sources: { readonly model: Model; readonly links: Links }[] = []
  private readonly crossed: Expr[] = []

  constructor(context: Context, subplans: Subplans) {
    subplans.effort.countSubquery()
    this.context = context
    this.subplans = subplans
    this.keys = new GroupKeys(context.grain)
    this.slots = new Slots(context.grain.length)
    this.scans = new Scans(context, this.slots, subplans)
    this.attachments = new Attachments(this.slots, subplans, (match) => this.value(match))
  }

  /** As `value`, with a place to blame for what is found wrong now or at the end. */
  valueAt(span: Span | undefined, expr: Expr): Term {
    this.scans.origin = span
    return placedAt(span, () => this.value(expr))
  }

  value(expr: Expr, context: Context = this.context): Term {
    const dimension = expr.level === 'row' ? this.keys.find(expr) : undefined
    if (dimension) return dimension
    switch (expr.kind) {
      case 'literal':
        return expr
      case 'call':
        return this.call(expr, context)
      case 'aggregate':
        return this.aggregate(expr, context)
      case 'modified':
        return this.modified(expr, context)
      case 'membership':
        return existsTerm(expr, context, this.subplans, (part) => this.value(part, context))
      case 'at-level':
        return isAtLevel(expr, context)
      case 'spread':
        return this.slots.once(expr.key, () => {
          const { type, periods } = expr
          const spread = { kind: 'spread', type, periods, unit: this.value(expr.unit) } as const
          const slot = this.slots.take()
          this.slots.add(() => ({ kind: 'spread', slot, spread }))
          return slotTerm(slot, type)
        })
      case 'window':
        if (expr.rows) throw notGrouped(expr)
        return this.slots.once(`${expr.key} in ${contextKey(context)}`, () =>
          this.window(expr, context),
        )
      case 'field':
      case 'dimensionalized':
        throw notGrouped(expr)
    }
  }

  /** `blame` is the place for a mistake in choosing the groups. */
  finish(
    columns: readonly Term[],
    conditions: readonly Term[] = [],
    { blame, fills = [] }: { blame?: Span; fills?: readonly FillRequest[] } = {},
  ): Projection {
    const { context, scans } = this
    if (scans.isEmpty) {
      scans.origin = blame ?? scans.origin
      placedAt(scans.origin, () => this.findGroups())
    }
    const fill = planFill(this.keys, context.filters, fills, this.crossed)
    const groups = scans.finish()
    const base = fill ? { ...groups, fill } : groups
    return { kind: 'projection', base, additions: this.slots.finish(), conditions, columns }
  }

  get hasAggregates(): boolean {
    return this.sources.length > 0
  }

  private findGroups(): void {
    const { context, scans } = this
    const needed = modelsOf([...valuesOf(context), ...context.filters.map(({ expr }) => expr)])
    for (const { model, links } of this.sources) {
      const isLinked = attempt(() => needed.map((target) => links.path(model, target))).ok
      if (isLinked) scans.keepGroupsOf([model], { ...context, links })
    }
    if (scans.isEmpty)
      scans.keepGroupsOf(driversOf(modelsOf(valuesOf(context)), context.links), context)
  }

  /** A branch that `is_at_level` rules out may name dimensions that are not there. */
  private call(expr: Call, context: Context): Term {
    const args = expr.fn === CASE && expr.usesGrain ? openBranches(expr.args, context) : expr.args
    const terms = args.map((arg) => this.value(arg, context))
    if (expr.fn === CASE && terms.length === 1) return known(terms[0])
    return callTerm(expr.fn, expr.type, ...terms)
  }

  private modified({ modifier, operand, type }: Modified, outer: Context): Term {
    if (modifier.kind !== 'where') {
      // It looks through every filter for the dimensions that it lifts or moves.
      for (const { expr } of outer.filters) outer.effort.spend(expr.size)
    }
    const context = modify(outer, modifier)
    if (modifier.kind === 'running' && modifier.fillsMissing)
      this.crossed.push(...(context.running ?? []))
    const term = this.value(operand, context)
    const isStrict = modifier.kind === 'period' && 'strict' in modifier.move && modifier.move.strict
    if (!isStrict || !hasNoRange(outer, modifier)) return term
    return callTerm(CASE, type, FALSE, term, literal(null, type))
  }

  private aggregate(expr: AggregateExpr, context: Context): Term {
    const { table } = expr
    const { grain, filters, narrowing } = context
    this.subplans.effort.spend(expr.size + grain.length + filters.length + narrowing.length)
    const { links } = modifyAll(context, table.modifiers)
    const models = table.kind === 'rows' ? [table.model] : sourcesOf(table, links)
    this.sources.push(...models.map((model) => ({ model, links })))
    if (context.running) return this.accumulated(expr, context, context.running)
    if (!isMoved(context, this.context)) return this.scans.add(expr, context)
    return this.attachments.aggregate(expr, context, this.scans.origin)
  }

  private accumulated(expr: AggregateExpr, context: Context, running: readonly Expr[]): Term {
    const parts = expr.table.kind === 'rows' && fromAdditiveParts(expr)
    if (parts) return this.value(parts, context)
    if (!expr.fn.rollsUp || expr.table.kind !== 'rows') throw cannotAccumulate(expr)
    const plain = { ...context, running: undefined }
    const along = running.flatMap((it) => context.grain.filter(({ named }) => named.key === it.key))
    if (along.length === 0) return this.aggregate(expr, plain)
    return this.slots.once(`${expr.key} in ${contextKey(context)}`, () => {
      if (isMoved(plain, this.context)) {
        // The total carries on through groups that have no rows there, so those are added to it.
        const wanted: WantedKeys = { kind: 'wanted' }
        const inner = this.inner(plain)
        inner.scans.addInput(wanted)
        const total = inner.value(expr, { ...inner.context, running })
        const table = inner.finish([...inner.keys.terms, total])
        return this.attachments.table(table, plain, {
          type: expr.type,
          counts: !!expr.fn.counts,
          wanted,
        })
      }
      const { keys } = this
      const order = along.map(({ named }) => known(keys.named(named)))
      const others = keys.all.filter((key) =>
        along.every(({ named }) => named.key !== key.named.key),
      )
      const shape = { fn: windowOver(combinerOf(expr.fn)), count: null, frame: { to: 0 } }
      return this.slots.addWindow(shape, expr.type, {
        args: [this.scans.add(expr, plain)],
        partition: others.map((key) => keys.termOf(key)),
        order: order.map(ascending),
      })
    })
  }

  private window(expr: WindowExpr, context: Context): Term {
    if (context.running) {
      const message = `running_total cannot add up ${expr.fn.name}`
      throw new Mistake(undefined, 'unsupported', message, 'put running_total inside the window')
    }
    if (isMoved(context, this.context)) {
      const inner = this.inner(context)
      const table = inner.finish([...inner.keys.terms, inner.value(expr)])
      this.sources.push(...inner.sources)
      return this.attachments.table(table, context, expr)
    }
    const { shape, partition, order, absent } = layOutWindow(expr, context, this)
    const args = expr.args.map((arg) => this.value(arg, context))
    if (absent.length === 0)
      return this.slots.addWindow(shape, expr.type, { args, partition, order })
    const { family, needsDimensions } = expr.fn
    if (family === 'aggregate') return this.overFinerRows(expr, context, absent)
    if ((family === 'rank' || family === 'position') && !needsDimensions)
      return literal(null, expr.type)
    throw notGrouped(known(absent[0]), expr.fn.name)
  }

  /** Each group shows the last of its finer rows. */
  private overFinerRows(expr: WindowExpr, context: Context, absent: readonly Expr[]): Term {
    const { length } = context.grain
    const inner = this.inner({
      ...context,
      grain: [...context.grain, ...absent.map((it) => keyOf(it))],
    })
    const { partition, order } = layOutWindow(expr, inner.context, inner)
    const value = inner.value(expr)
    const keys = inner.keys.terms.slice(0, length)
    const place = inner.slots.addWindow({ fn: ROW_NUMBER, count: null }, 'integer', {
      args: [],
      partition: keys,
      order: [...partition.map(ascending), ...order, ...inner.keys.terms.map(ascending)].map(
        reversed,
      ),
    })
    const isLast = callTerm(COMPARE['=='], 'boolean', place, literal('1', 'integer', true))
    return this.attachments.table(inner.finish([...keys, value], [isLast]), context, expr)
  }

  private inner(context: Context): Sheet {
    const sheet = new Sheet(rebased(context), this.subplans)
    sheet.scans.origin = this.scans.origin
    return sheet
  }
}
