// A total beside its parts, or last year beside this one, would each read the same table again. Such
// scans become one, and each takes what it needs from that one's groups.
import { known } from '../../mistake.ts'
import type { Calendar } from '../../time/calendar.ts'
import { allConditions } from '../fan-out.ts'
import type { Scan } from '../plan.ts'
import { boundedColumn, commonConditions, type Member, missingFrom, named } from './family.ts'
import { SharedScan } from './shared-scan.ts'
import { combinesExactly, isPlain } from './subtotals.ts'

/** What takes the place of each scan that can share a pass with another. */
export function shareScans(scans: readonly Scan[], calendar: Calendar): Map<Scan, Scan> {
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
    const shared = new SharedScan(family, calendar)
    for (const member of family) replacements.set(member.scan, shared.readBy(member))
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
