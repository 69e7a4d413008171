// Making and walking the nodes of a join tree. `JoinTree` decides which ones a scan needs.

import type { Model } from '../dataset/dataset.ts'
import type { JoinNode, LookupTerm, SpreadTerm, Term } from './plan.ts'

export function rootNode(model: Model): JoinNode {
  return {
    model,
    parent: undefined,
    via: undefined,
    toMany: false,
    pairs: [],
    conditions: [],
    children: [],
  }
}

export function addNode(
  parent: JoinNode,
  { model, via, toMany }: Pick<JoinNode, 'model' | 'via' | 'toMany'>,
): JoinNode {
  const child = { model, parent, via, toMany, pairs: [], conditions: [], children: [] }
  parent.children.push(child)
  return child
}

export function nodesUnder(node: JoinNode): JoinNode[] {
  return [node, ...node.children.flatMap(nodesUnder)]
}

/** The same term over other nodes. It must read nothing but columns. */
export function moved(term: Term, place: (node: JoinNode) => JoinNode): Term {
  if (term.kind === 'call') return { ...term, args: term.args.map((arg) => moved(arg, place)) }
  if (term.kind === 'guard')
    return { ...term, node: place(term.node), term: moved(term.term, place) }
  return term.kind === 'column' ? { ...term, node: place(term.node) } : term
}

/** Whether any join under the node is a step to many. */
export function forksUnder({ children }: JoinNode): boolean {
  return children.some((child) => child.toMany || forksUnder(child))
}

/** The node, its parent, and so on up to the root. */
export function ancestry(node: JoinNode): JoinNode[] {
  return node.parent ? [node, ...ancestry(node.parent)] : [node]
}

export function nodesOf(
  term: Term,
  ofLookup: (lookup: LookupTerm | SpreadTerm) => JoinNode[],
): JoinNode[] {
  const within = (part: Term): JoinNode[] => nodesOf(part, ofLookup)
  switch (term.kind) {
    case 'literal':
    case 'slot':
      return []
    case 'column':
    case 'derived':
    case 'whole-row':
      return [term.node]
    case 'guard':
      return [term.node, ...within(term.term)]
    case 'call':
      return term.args.flatMap(within)
    case 'exists':
      return term.values.flatMap((value) => within(value.term))
    case 'lookup':
    case 'spread':
      return ofLookup(term)
  }
}
