// Revenue by customer needs no customer for each line. The lines are grouped by the foreign key, and
// the customers are joined to those groups.
import { allConditions } from '../fan-out.ts'
import { forksUnder, nodesOf, nodesUnder, rootNode } from '../join-nodes.ts'
import { type JoinNode, type Scan, slotTerm, type Term } from '../plan.ts'
import type { Costs } from './costs.ts'
import { combined, combinesExactly, isPlain, type RowScan, termsOf } from './subtotals.ts'
import { TreeCopy } from './tree-copy.ts'

export function groupBeforeJoins(scans: readonly Scan[], costs: Costs): Map<Scan, Scan> {
  const replacements = new Map<Scan, Scan>()
  for (const scan of scans) {
    const grouped = groupedBeforeJoin(scan) ?? (costs.hasSlowTextKeys && groupedBeforeText(scan))
    if (grouped) replacements.set(scan, grouped)
  }
  return replacements
}

/**
 * It is done only where the scan groups by the joined model's own key. The first step then has about
 * as many groups as the scan has anyway, so no statistics are needed to know that it pays.
 */
function groupedBeforeJoin(scan: Scan): Scan | undefined {
  if (scan.input.kind !== 'rows' || scan.measures.length === 0) return undefined
  const { keys } = scan.input
  for (const key of keys) {
    if (key.kind !== 'column' || !isGroupedByKey(key.node, keys)) continue
    if (isPlain(scan) && onlyLabels(key.node, scan)) return joinedLast(key.node, scan)
  }
  return undefined
}

/** The first step has at most as many groups as the join would hold rows, so it takes the last join. */
function groupedBeforeText(scan: Scan): Scan | undefined {
  if (!isPlain(scan) || scan.measures.length === 0) return undefined
  const { root, keys } = scan.input
  if (!keys.some((key) => key.kind === 'column' && key.type === 'text')) return undefined
  const node = nodesUnder(root).findLast((it) => isLookup(it) && onlyLabels(it, scan))
  return node && joinedLast(node, scan)
}

function isGroupedByKey(node: JoinNode, keys: readonly Term[]): boolean {
  const isKey = (column: Term): boolean =>
    column.kind === 'column' &&
    keys.some((key) => key.kind === 'column' && key.node === node && key.field === column.field)
  return isLookup(node) && node.pairs.every(({ child }) => isKey(child))
}

function isLookup({ via, conditions, pairs }: JoinNode): boolean {
  return via?.stored.cardinality === 'many_to_one' && conditions.length === 0 && pairs.length > 0
}

/** Whether the node and those beyond it give all the keys and nothing else. A filter there is best joined early. */
function onlyLabels(node: JoinNode, { input, measures }: RowScan): boolean {
  const beyond = new Set(nodesUnder(node))
  const isBeyond = (it: JoinNode): boolean => beyond.has(it)
  const read = (terms: readonly Term[]): JoinNode[] => terms.flatMap((it) => nodesOf(it, () => []))
  return (
    !forksUnder(input.root) &&
    measures.every(combinesExactly) &&
    read(input.keys).every(isBeyond) &&
    !read([...allConditions(input), ...measures.flatMap(termsOf)]).some(isBeyond)
  )
}

/** The groups are still combined after the join, since all the keys that match nothing make one group. */
function joinedLast(node: JoinNode, { input, measures, makesGroups }: RowScan): Scan {
  const foreignKeys = node.pairs.map(({ parent }) => parent)
  const slotOf = (index: number): number => foreignKeys.length + index
  const before = new TreeCopy(input.root)
  const table: Scan = {
    measures: measures.map((measure, index) => before.measure(measure, slotOf(index))),
    input: before.rows(foreignKeys, input.conditions),
    makesGroups: true,
  }
  const pairs = node.pairs.map(({ parent, child }, index) => ({
    parent: slotTerm(index, parent.type),
    child,
  }))
  const after = new TreeCopy(rootNode(input.root.model))
  after.graft(node, pairs)
  const rows = after.rows(input.keys, [])
  return {
    input: { kind: 'subtotals', table, keyCount: foreignKeys.length, rows, isFinal: false },
    measures: measures.map((measure, index) => combined(measure, slotOf(index))),
    makesGroups,
  }
}
