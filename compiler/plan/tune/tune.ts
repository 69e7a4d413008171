// Passes that make a finished plan cheaper to run. None is needed for the rows to be right.
import type { Calendar } from '../../time/calendar.ts'
import type { Addition, Projection, Scan } from '../plan.ts'
import type { Costs } from './costs.ts'
import { groupBeforeJoins } from './group-first.ts'
import { shareScans } from './share.ts'

/** Given all the scans of a plan, says what takes the place of some. */
type Pass = (scans: readonly Scan[]) => ReadonlyMap<Scan, Scan>

export function tuned(plan: Projection, calendar: Calendar, costs: Costs): Projection {
  const shared = applied((scans) => shareScans(scans, calendar), plan)
  return applied((scans) => groupedFirst(scans, costs), shared)
}

/** Shared subtotals are a scan too, and stay one table for all that read them. */
function groupedFirst(scans: readonly Scan[], costs: Costs): ReadonlyMap<Scan, Scan> {
  const tables = scans.flatMap(({ input }) => (input.kind === 'subtotals' ? [input.table] : []))
  const replacements = groupBeforeJoins(
    costs.hasSlowTextKeys ? [...scans, ...tables] : scans,
    costs,
  )
  const readers = scans.flatMap((scan): [Scan, Scan][] => {
    const { input } = scan
    const table = input.kind === 'subtotals' && replacements.get(input.table)
    return table ? [[scan, { ...scan, input: { ...input, table } }]] : []
  })
  return new Map([...replacements, ...readers])
}

function applied(pass: Pass, plan: Projection): Projection {
  const replacements = pass(scansIn(plan))
  return replacements.size === 0 ? plan : withScans(plan, replacements)
}

/** A table inside a term, as in a filter on `top(…)`, is left as it is. */
function scansIn({ base, additions }: Projection, found: Scan[] = []): Scan[] {
  for (const scan of base.kind === 'groups' ? base.scans : []) {
    if (scan.input.kind === 'projection') scansIn(scan.input, found)
    else found.push(scan)
  }
  for (const addition of additions) {
    if (addition.kind === 'attachment') scansIn(addition.table, found)
  }
  return found
}

function withScans(plan: Projection, replacements: ReadonlyMap<Scan, Scan>): Projection {
  const scanOf = (scan: Scan): Scan =>
    scan.input.kind === 'projection'
      ? { ...scan, input: withScans(scan.input, replacements) }
      : (replacements.get(scan) ?? scan)
  const additionOf = (addition: Addition): Addition =>
    addition.kind === 'attachment'
      ? { ...addition, table: withScans(addition.table, replacements) }
      : addition
  const { base, additions } = plan
  return {
    ...plan,
    base: base.kind === 'groups' ? { ...base, scans: base.scans.map(scanOf) } : base,
    additions: additions.map(additionOf),
  }
}
