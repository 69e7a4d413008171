// Values that are computed at another grain, or under other filters, and looked up by key.
import type { Type } from '../dataset/types.ts'
import type { Span } from '../source/span.ts'
import { type Context, contextKey, grainKey } from './context.ts'
import type { AggregateExpr, Expr } from './expression.ts'
import type { Subplans } from './join-tree.ts'
import { type Attachment, type Projection, slotTerm, type Term, type WantedKeys } from './plan.ts'
import { Scans } from './scans.ts'
import { Slots } from './slots.ts'

/** The aggregates of one grain. Those with the same source and filters share a scan. */
interface Level {
  readonly scans: Scans
  readonly columns: Term[]
  readonly values: Attachment['values'][number][]
}

interface Attached {
  readonly type: Type
  readonly counts?: boolean
  readonly wanted?: WantedKeys
}

export class Attachments {
  private readonly slots: Slots
  private readonly subplans: Subplans
  private readonly termOf: (match: Expr) => Term
  private readonly levels = new Map<string, Level>()

  /** `termOf` evaluates a key's match in the row that the values are attached to. */
  constructor(slots: Slots, subplans: Subplans, termOf: (match: Expr) => Term) {
    this.slots = slots
    this.subplans = subplans
    this.termOf = termOf
  }

  aggregate(expr: AggregateExpr, context: Context, origin: Span | undefined): Term {
    return this.slots.once(`${expr.key} at ${contextKey(context)}`, () => {
      const { scans, columns, values } = this.levelOf(context)
      const slot = this.slots.take()
      scans.origin = origin
      columns.push(scans.add(expr, context))
      values.push({ slot, counts: !!expr.fn.counts })
      return slotTerm(slot, expr.type)
    })
  }

  /** The table has the context's keys, and then one value. */
  table(table: Projection, context: Context, { type, counts = false, wanted }: Attached): Term {
    const keys = this.keysOf(context)
    const slot = this.slots.take()
    this.slots.add(() => ({ kind: 'attachment', table, keys, values: [{ slot, counts }], wanted }))
    return slotTerm(slot, type)
  }

  private levelOf(context: Context): Level {
    const existing = this.levels.get(grainKey(context))
    if (existing) return existing
    this.subplans.effort.countSubquery()
    const scans = new Scans(context, new Slots(context.grain.length), this.subplans)
    scans.keepsEmptyGroups = false
    const columns = context.grain.map(({ value }, index) => slotTerm(index, value.type))
    const level: Level = { scans, columns, values: [] }
    const keys = this.keysOf(context)
    this.slots.add(() => {
      const base = scans.finish()
      const table: Projection = { kind: 'projection', base, additions: [], conditions: [], columns }
      return { kind: 'attachment', table, keys, values: level.values }
    })
    this.levels.set(grainKey(context), level)
    return level
  }

  private keysOf({ grain }: Context): Attachment['keys'] {
    return grain.map(({ match, matchesNull }) => ({ term: this.termOf(match), matchesNull }))
  }
}
