import { aggregateNamed } from '../../aql/functions/aggregates.ts'
import type { Aggregate } from '../../aql/functions/definition.ts'
import { AND, OR } from '../../aql/functions/operators.ts'
import { known } from '../../mistake.ts'
import { GRAINS } from '../../query.ts'
import { isClockUnit } from '../../sql/time.ts'
import type { Calendar } from '../../time/calendar.ts'
import { rootNode } from '../join-nodes.ts'
import { callTerm, type Measure, type Scan, slotTerm, type Term } from '../plan.ts'
import { boundOnPeriods } from '../rollup/grains.ts'
import {
  boundedColumn,
  commonConditions,
  type Member,
  missingFrom,
  type Named,
  named,
  nameOf,
} from './family.ts'
import { combined } from './subtotals.ts'
import { TreeCopy } from './tree-copy.ts'

/** One scan with the rows and the measures of a whole family. */
export class SharedScan {
  private readonly table: Scan
  private readonly tree: TreeCopy
  private readonly keys: readonly Term[]
  private readonly keyNames: readonly string[]
  private readonly calendar: Calendar
  /** The members that have all the keys. Between them, they read all the rows. */
  private readonly finest: readonly Member[]
  private readonly common: Named
  private readonly measures: Measure[] = []
  private readonly slots = new Map<string, number>()

  constructor(family: readonly Member[], calendar: Calendar) {
    const { scan, keys } = known(family[0])
    this.tree = new TreeCopy(scan.input.root)
    this.calendar = calendar
    this.finest = family.filter((member) => member.keys.size === keys.size)
    this.keys = [...keys.values()]
    this.keyNames = [...keys.keys()]
    this.common = commonConditions(family)
    const ranges = family.map(({ conditions }) => missingFrom(this.common, conditions))
    const conditions = [...this.common.values()]
    if (ranges.every(({ length }) => length > 0)) {
      conditions.push(callTerm(OR, 'boolean', ...named(ranges.map(allOf)).values()))
    }
    const input = this.tree.rows(this.keys, conditions)
    this.table = { input, measures: this.measures, makesGroups: true }
  }

  readBy({ scan, keys, conditions }: Member): Scan {
    const { table, keyNames } = this
    const range = missingFrom(this.common, conditions)
    const onGroups = range.map((bound) => this.onKeys(bound))
    const onRows = range.filter((_, index) => !onGroups[index])
    const isFinal = keys.size === keyNames.length
    const measures = scan.measures.map((measure) => {
      // No measure is computed on rows that it was not asked for, since it could fail on them.
      const bounds = this.isWantedByAll(measure) ? onRows : range
      const slot = this.slotOf({ ...measure, only: [...bounds, ...measure.only] })
      return isFinal ? asItStands(measure, slot) : combined(measure, slot)
    })
    // A group that only another member's rows made is none of this one's.
    const tests = onGroups.filter((test) => test !== undefined)
    if (onRows.length > 0 && keys.size > 0) tests.push(this.hasRowsIn(onRows))
    const slots = scan.input.keys.map((key) => slotTerm(keyNames.indexOf(nameOf(key)), key.type))
    const rows = new TreeCopy(rootNode(scan.input.root.model)).rows(slots, tests)
    const input = { kind: 'subtotals', table, keyCount: keyNames.length, rows, isFinal } as const
    return { input, measures, makesGroups: scan.makesGroups }
  }

  /** A bound that cuts no group in two is tested once for each group, and not for each row. */
  private onKeys(bound: Term): Term | undefined {
    for (const [index, key] of this.keys.entries()) {
      if (key.kind !== 'call') continue
      const grain = GRAINS.find((it) => it === key.fn.name && !isClockUnit(it))
      if (!grain || nameOf(known(key.args[0])) !== boundedColumn(bound)) continue
      const test = boundOnPeriods(bound, slotTerm(index, key.type), grain, this.calendar)
      if (test) return test
    }
    return undefined
  }

  private isWantedByAll(measure: Measure): boolean {
    const name = measureName(measure)
    return this.finest.every(({ scan }) => scan.measures.some((it) => measureName(it) === name))
  }

  private hasRowsIn(range: readonly Term[]): Term {
    const any = {
      type: 'boolean',
      fn: aggregateNamed('max'),
      args: [allOf(range)],
      only: [],
    } as const
    return slotTerm(this.slotOf(any), 'boolean')
  }

  private slotOf(measure: Omit<Measure, 'slot'>): number {
    const name = measureName(measure)
    const existing = this.slots.get(name)
    if (existing !== undefined) return existing
    const slot = this.keyNames.length + this.measures.length
    this.measures.push(this.tree.measure(measure, slot))
    this.slots.set(name, slot)
    return slot
  }
}

function measureName({ fn, args, only }: Omit<Measure, 'slot'>): string {
  return `${fn.name}(${args.map(nameOf)}) where ${only.map(nameOf)}`
}

function asItStands({ slot, type, fn: { counts } }: Measure, sharedSlot: number): Measure {
  const fn: Aggregate = { name: 'as it stands', returns: type, counts, sql: (_, value) => value }
  return { slot, type, fn, args: [slotTerm(sharedSlot, type)], only: [] }
}

function allOf(tests: readonly Term[]): Term {
  return callTerm(AND, 'boolean', ...tests)
}
