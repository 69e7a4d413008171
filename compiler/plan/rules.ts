// Row rules are part of how a model is read, and of no context, so nothing in a query can lift one.
import type { Model } from '../dataset/dataset.ts'
import { attempt, Mistake } from '../mistake.ts'
import type { Expr } from './expression.ts'
import { isToOne, type Links, type Path, type Step } from './paths.ts'
import type { JoinNode, Rows } from './plan.ts'

export interface Rule {
  readonly name: string
  /** The model of the field that it tests. */
  readonly model: Model
  readonly condition: Expr
}

export interface RowRules {
  readonly rules: readonly Rule[]
  /** The dataset's own, whatever a query does to its relationships. */
  readonly links: Links
  /**
   * The request computes something that could fail, and so tell of the row that it failed on. The
   * warehouse must then apply the rules before it tries anything else.
   */
  readonly isFenced: boolean
}

/** Decides which nodes of one join tree must be read through which rules. */
export class Visibility {
  private readonly rules: RowRules
  private readonly restriction: (model: Model, rule: Rule) => Rows
  /** The rules that a node's rows are known to pass, and those of them that are applied to it. */
  private readonly passed = new Map<JoinNode, Map<Rule, 'applied' | 'implied'>>()

  constructor(rules: RowRules, restriction: (model: Model, rule: Rule) => Rows) {
    this.rules = rules
    this.restriction = restriction
  }

  /** For a model whose rows are counted or listed. */
  admitSource(node: JoinNode): void {
    for (const rule of this.rules.rules) this.apply(node, rule)
  }

  /**
   * A row that is joined as the one side of a visible row describes that row, as a product does an
   * order line. It needs a rule only if it is someone's own: if it has one row of the rule's model.
   */
  admitJoined(node: JoinNode, parent: JoinNode, step: Step): void {
    const { rules, links, isFenced } = this.rules
    for (const rule of rules) {
      const isImplied = this.passed.get(parent)?.has(rule) && this.follows(step, rule)
      const isOwned = links.stepsToOne(node.model, rule.model) !== undefined
      if (isImplied && !isFenced) this.rulesOf(node).set(rule, 'implied')
      else if (isImplied || isOwned || step.toMany) this.apply(node, rule)
    }
  }

  /** A window over a model's rows sees those that no join leads to, too. */
  admitWindow(node: JoinNode): void {
    const { rules, links } = this.rules
    for (const rule of rules) {
      if (node.model === rule.model || links.reaches(node.model, rule.model)) this.apply(node, rule)
    }
  }

  private apply(node: JoinNode, rule: Rule): void {
    if (this.rulesOf(node).get(rule) === 'applied') return
    if (!this.pathOf(node.model, rule)) throw unreachable(rule, node.model, this.rules.links)
    const { isFenced } = this.rules
    node.restrictions.push({ rows: this.restriction(node.model, rule), isFenced })
    this.rulesOf(node).set(rule, 'applied')
  }

  /** Whether one end of the step reaches the rule by way of the other, so that a join of the two is enough. */
  private follows({ relationship, from, to }: Step, rule: Rule): boolean {
    const [near, far] = [this.pathOf(from, rule), this.pathOf(to, rule)]
    if (!near || !far) return false
    const leadsThrough = ([first, ...rest]: Path, other: Path): boolean =>
      first?.relationship === relationship &&
      rest.length === other.length &&
      rest.every((it, index) => it.relationship === other[index]?.relationship)
    return leadsThrough(far, near) || (leadsThrough(near, far) && isToOne(near.slice(0, 1)))
  }

  private pathOf(model: Model, rule: Rule): Path | undefined {
    const path = attempt(() => this.rules.links.path(model, rule.model))
    return path.ok ? path.value : undefined
  }

  private rulesOf(node: JoinNode): Map<Rule, 'applied' | 'implied'> {
    const rules = this.passed.get(node) ?? new Map<Rule, 'applied' | 'implied'>()
    this.passed.set(node, rules)
    return rules
  }
}

/** It names neither the rule's field nor a path, which may be hidden from whoever asked. */
export function unreachable({ name, model: ruled }: Rule, model: Model, links: Links): Mistake {
  const isLinked = links.reaches(model, ruled)
  const reason = isLinked ? 'reaches it along several equally good paths' : 'cannot reach it'
  const message = `"${model.name}" cannot be read under the permission "${name}", which ${reason}`
  const hint = isLinked
    ? "in the dataset, make one path's relationship inactive, or its rlp_propagation 'one_way'"
    : "in the dataset, link the two by active relationships, or set rlp_propagation: 'two_way'"
  return new Mistake(undefined, 'unreachable-rule', message, hint)
}
