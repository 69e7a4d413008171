import type { Expr } from '@malloydata/malloy'
import { rewriter, type TreeNode, walk } from './tree.ts'
import { WHOLE_DAYS } from './types.ts'

/** A timestamp field that Malloy says is cut to a day or coarser. */
interface CutField {
  readonly name: string
  readonly as?: string
  readonly e?: Expr
}

/**
 * Malloy takes the timeframe of `pick at.day when … else at` from one branch, and writing that as a
 * date would lose the time. So a timeframe is kept only where it is certain. Later stages know a
 * field by name alone, which is why doubt follows names.
 */
export function withCertainTimeframes<T>(root: T): T {
  const fields: CutField[] = []
  walk(root, (node) => {
    if (isCutField(node)) fields.push(node)
  })
  const doubted = new Set<string>()
  const isCertain = ({ name, e }: CutField): boolean =>
    e === undefined ? !doubted.has(name) : isMidnight(e, doubted)
  for (let before = -1; before < doubted.size; ) {
    before = doubted.size
    for (const field of fields) if (!isCertain(field)) doubted.add(field.as ?? field.name)
  }
  if (doubted.size === 0) return root
  return rewriter((node) =>
    isCutField(node) && !isCertain(node) ? { ...node, timeframe: undefined } : node,
  )(root)
}

function isCutField(node: TreeNode): node is TreeNode & CutField {
  const isTimestamp = node.type === 'timestamp' || node.type === 'timestamptz'
  return isTimestamp && typeof node.name === 'string' && WHOLE_DAYS.has(String(node.timeframe))
}

function isMidnight(e: Expr, doubted: ReadonlySet<string>): boolean {
  switch (e.node) {
    case 'trunc':
      return WHOLE_DAYS.has(e.units)
    case 'delta':
      return WHOLE_DAYS.has(e.units) && isMidnight(e.kids.base, doubted)
    case '()':
      return isMidnight(e.e, doubted)
    case 'field':
      return !doubted.has(e.path.at(-1) ?? '')
    default:
      return false
  }
}
