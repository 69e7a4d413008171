import { rewriter, type TreeNode } from './tree.ts'

/** Where a parameter or a given holds its expression. */
const SUBSTITUTED: readonly string[] = ['value', 'default']
const LOOSE_OPERATORS: ReadonlySet<unknown> = new Set(
  '+ - * / % < <= = != >= > and or in like !like is-null is-not-null'.split(' '),
)

/**
 * Adds the brackets that Malloy leaves out. It writes `a - -b` as `a--b`, which begins a comment in
 * SQL, and `2 * k` as `2*1+2` when `k` is a parameter or a given whose value is `1 + 2`.
 */
export function withBrackets<T>(root: T): T {
  return rewriter((node) => {
    if (node.node === 'unary-') return bracketed(node)
    const key = SUBSTITUTED.find((each) => isLoose(node[each]))
    return key === undefined ? node : { ...node, [key]: bracketed(node[key]) }
  })(root)
}

function isLoose(e: unknown): boolean {
  return typeof e === 'object' && e !== null && 'node' in e && LOOSE_OPERATORS.has(e.node)
}

function bracketed(e: unknown): TreeNode {
  return { node: '()', e }
}
