import { splitIntoBranches } from '../fan-out.ts'
import { addNode, moved, rootNode } from '../join-nodes.ts'
import type { JoinNode, Measure, Rows, Term } from '../plan.ts'

/** A new join tree, with just the joins that its terms need. They may come from several trees. */
export class TreeCopy {
  private readonly root: JoinNode
  private readonly grafted = new Map<JoinNode, JoinNode>()

  /** The trees must all begin at this model, under these rules. */
  constructor({ model, restriction }: JoinNode) {
    this.root = { ...rootNode(model), restriction }
  }

  /** Joins a node straight to the root, on other pairs. */
  graft(old: JoinNode, pairs: JoinNode['pairs']): void {
    const node = addNode(this.root, old)
    this.grafted.set(old, node)
    this.joinAs(node, { ...old, pairs })
  }

  measure(measure: Omit<Measure, 'slot'>, slot: number): Measure {
    const { args, only } = measure
    return { ...measure, slot, args: args.map(this.term), only: only.map(this.term) }
  }

  rows(oldKeys: readonly Term[], oldConditions: readonly Term[]): Rows {
    const { root } = this
    const keys = oldKeys.map(this.term)
    const split = splitIntoBranches(root, keys, oldConditions.map(this.term))
    return { kind: 'rows', root, keys, lookups: [], spreads: [], ...split }
  }

  private readonly term = (term: Term): Term => moved(term, this.node)

  private readonly node = (old: JoinNode): JoinNode => {
    if (!old.parent) return this.root
    const grafted = this.grafted.get(old)
    if (grafted) return grafted
    const parent = this.node(old.parent)
    const existing = parent.children.find(({ via }) => via === old.via)
    return existing ?? this.joinAs(addNode(parent, old), old)
  }

  private joinAs(node: JoinNode, { pairs, conditions, restriction }: JoinNode): JoinNode {
    node.restriction = restriction
    for (const { parent, child } of pairs) {
      node.pairs.push({ parent: this.term(parent), child: this.term(child) })
    }
    node.conditions.push(...conditions.map(this.term))
    return node
  }
}
