// A total beside its parts, or last year beside this one, would each read the same table again. Such
// scans become one, and each takes what it needs from that one's groups.
import { aggregateNamed } from '../../aql/functions/aggregates.ts'
import type { Aggregate } from '../../aql/functions/definition.ts'
import { AND, COMPARE, OR } from '../../aql/functions/operators.ts'
import { known } from '../../mistake.ts'
import { allConditions } from '../fan-out.ts'
import { rootNode } from '../join-tree.ts'
import { callTerm, type Measure, type Scan, slotTerm, type Term } from '../plan.ts'
import { termKey } from '../rollup/term-key.ts'
import { combined, combinesExactly, isPlain, type RowScan } from './subtotals.ts'
import { TreeCopy } from './tree-copy.ts'

const BOUNDS: ReadonlySet<unknown> = new Set([
  COMPARE['<'],
  COMPARE['<='],
  COMPARE['>'],
  COMPARE['>='],
])

/** Terms by a name that is equal for equal terms of two scans. */
type Named = ReadonlyMap<string, Term>

interface Member {
  readonly scan: RowScan
  readonly keys: Named
  readonly conditions: Named
}

/** What takes the place of each scan that can share a pass with another. */
export function shareScans(scans: readonly Scan[]): Map<Scan, Scan> {
  const members = scans
    .filter((scan) => scans.some((other) => other !== scan && haveOneSource(scan, other)))
    .filter(isPlain)
    .map((scan) => ({
      scan,
      keys: named(scan.input.keys),
      conditions: named(allConditions(scan.input)),
    }))
  const families: Member[][] = []
  for (const member of members.sort((a, b) => b.keys.size - a.keys.size)) {
    const family = families.find((it) => canJoin(it, member))
    if (family) family.push(member)
    else families.push([member])
  }
  const replacements = new Map<Scan, Scan>()
  for (const family of families.filter(({ length }) => length > 1)) {
    const pass = new SharedPass(family)
    for (const member of family) replacements.set(member.scan, pass.readBy(member))
  }
  return replacements
}

function haveOneSource({ input: a }: Scan, { input: b }: Scan): boolean {
  return a.kind === 'rows' && b.kind === 'rows' && a.root.model === b.root.model
}

/** The first of a family has the finest grain. */
function canJoin(family: readonly Member[], member: Member): boolean {
  const finest = known(family[0])
  if (!haveOneSource(finest.scan, member.scan)) return false
  if (missingFrom(finest.keys, member.keys).length > 0) return false
  const all = [...family, member]
  // A model's own SQL cannot be narrowed to one range of the rows.
  if (all.some(hasAuthoredSql) && !all.every((it) => haveSameRows(it, finest))) return false
  if (member.keys.size === finest.keys.size) return differInRange(all)
  const { fanOut } = finest.scan.input
  // Across a step to many, a row may be in several groups, and would be added up once for each.
  const countsRowsOnce = fanOut !== 'deduplicate' && fanOut.every(({ keys }) => keys.length === 0)
  return (
    countsRowsOnce &&
    member.scan.measures.every(combinesExactly) &&
    family.some((it) => haveSameRows(it, member))
  )
}

function hasAuthoredSql({ scan }: Member): boolean {
  return scan.measures.some(({ fn }) => fn.authored)
}

function haveSameRows({ conditions: a }: Member, { conditions: b }: Member): boolean {
  return a.size === b.size && missingFrom(a, b).length === 0
}

/**
 * Whether their conditions differ in nothing but bounds on one column. An index serves `or` between
 * those, where between any others it could cost more than the second scan did.
 */
function differInRange(family: readonly Member[]): boolean {
  const common = commonConditions(family)
  const bounded = family.flatMap(({ scan, conditions }) =>
    missingFrom(common, conditions).map((test) =>
      scan.input.conditions.includes(test) ? boundedColumn(test) : undefined,
    ),
  )
  return bounded.every((column) => column !== undefined && column === bounded[0])
}

function boundedColumn(test: Term): string | undefined {
  if (test.kind !== 'call' || !BOUNDS.has(test.fn)) return undefined
  const [column, bound] = test.args
  return column?.kind === 'column' && bound?.kind === 'literal' ? nameOf(column) : undefined
}

/** One scan with the rows and the measures of a whole family. */
class SharedPass {
  private readonly table: Scan
  private readonly tree: TreeCopy
  private readonly keyNames: readonly string[]
  private readonly common: Named
  private readonly measures: Measure[] = []
  private readonly slots = new Map<string, number>()

  constructor(family: readonly Member[]) {
    const { scan, keys } = known(family[0])
    this.tree = new TreeCopy(scan.input.root)
    this.keyNames = [...keys.keys()]
    this.common = commonConditions(family)
    const ranges = family.map(({ conditions }) => missingFrom(this.common, conditions))
    const conditions = [...this.common.values()]
    if (ranges.every(({ length }) => length > 0)) {
      conditions.push(callTerm(OR, 'boolean', ...named(ranges.map(allOf)).values()))
    }
    const input = this.tree.rows([...keys.values()], conditions)
    this.table = { input, measures: this.measures, makesGroups: true }
  }

  readBy({ scan, keys, conditions }: Member): Scan {
    const { table, keyNames } = this
    const range = missingFrom(this.common, conditions)
    const isFinal = keys.size === keyNames.length
    const measures = scan.measures.map((measure) => {
      const slot = this.slotOf({ ...measure, only: [...range, ...measure.only] })
      return isFinal ? asItStands(measure, slot) : combined(measure, slot)
    })
    // A group that only another member's rows made is none of this one's.
    const tests = range.length > 0 && keys.size > 0 ? [this.hasRowsIn(range)] : []
    const slots = scan.input.keys.map((key) => slotTerm(keyNames.indexOf(nameOf(key)), key.type))
    const rows = new TreeCopy(rootNode(scan.input.root.model)).rows(slots, tests)
    const input = { kind: 'subtotals', table, keyCount: keyNames.length, rows, isFinal } as const
    return { input, measures, makesGroups: scan.makesGroups }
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
    const { fn, args, only } = measure
    const name = `${fn.name}(${args.map(nameOf)}) where ${only.map(nameOf)}`
    const existing = this.slots.get(name)
    if (existing !== undefined) return existing
    const slot = this.keyNames.length + this.measures.length
    this.measures.push(this.tree.measure(measure, slot))
    this.slots.set(name, slot)
    return slot
  }
}

function asItStands({ slot, type, fn: { counts } }: Measure, sharedSlot: number): Measure {
  const fn: Aggregate = { name: 'as it stands', returns: type, counts, sql: (_, value) => value }
  return { slot, type, fn, args: [slotTerm(sharedSlot, type)], only: [] }
}

function commonConditions(family: readonly Member[]): Named {
  const all = [...known(family[0]).conditions]
  return new Map(all.filter(([name]) => family.every(({ conditions }) => conditions.has(name))))
}

function missingFrom(some: Named, terms: Named): Term[] {
  return [...terms].flatMap(([name, term]) => (some.has(name) ? [] : term))
}

function named(terms: readonly Term[]): Named {
  return new Map(terms.map((term) => [nameOf(term), term]))
}

function nameOf(term: Term): string {
  return `${known(termKey(term))}:${term.type}`
}

function allOf(tests: readonly Term[]): Term {
  return callTerm(AND, 'boolean', ...tests)
}
