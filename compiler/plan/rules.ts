// Row rules are part of how a model is read, and of no context, so nothing in a query can lift one.

import type { Scalar } from '../aql/functions/definition.ts'
import { COMPARE } from '../aql/functions/operators.ts'
import type { Model, Relationship } from '../dataset/dataset.ts'
import { attempt, Mistake } from '../mistake.ts'
import { list, sql } from '../sql/tree.ts'
import type { Expr, JoinCondition } from './expression.ts'
import { isToOne, type Links, type Path, type Step } from './paths.ts'
import { callTerm, type JoinNode, type Rows, type Term } from './plan.ts'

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
  /** The project's, if the request has another: no caller may move a rule's dates. */
  readonly zone?: string
  /** In the rules' zone. */
  joinCondition(relationship: Relationship): JoinCondition
}

/** The warehouse may test a model's rows before it joins them, unless the test holds the join. */
const IF_JOINED: Scalar = {
  name: 'if joined',
  returns: (value) => value.type,
  sql: (value, ...on) =>
    sql`case when ${list(
      on.map((it) => it.sql),
      ' and ',
    )} then ${value} end`,
}

export type Hop = Pick<Step, 'relationship' | 'to' | 'toMany'>

/** The model's rows for which one choice of linked rows passes all of the rules. */
type Restrict = (model: Model, rules: readonly Rule[]) => Rows

/** Decides which nodes of one join tree must be read through which rules. */
export class Visibility {
  private readonly rules: RowRules
  private readonly restrict: Restrict
  /** The rules that a node's rows are known to pass together, once it is joined. */
  private readonly passed = new Map<JoinNode, readonly Rule[]>()
  /** The nodes whose rows pass those even before the join. */
  private readonly restricted = new Set<JoinNode>()

  constructor(rules: RowRules, restrict: Restrict) {
    this.rules = rules
    this.restrict = restrict
  }

  /** For a model whose rows are counted or listed. */
  admitSource(node: JoinNode): void {
    this.apply(node, this.rules.rules)
  }

  /** For a root that stands for a node of another tree, which has been through `admitWhole`. */
  admitBorrowed(node: JoinNode): void {
    this.passed.set(node, this.rules.rules)
    this.restricted.add(node)
  }

  /**
   * A row that is joined as the one side of a visible row describes that row, as a product does an
   * order line. It needs a rule only if it is someone's own: if it has one row of the rule's model.
   */
  admitJoined(node: JoinNode, parent: JoinNode, step: Hop): void {
    const { rules, links, isFenced } = this.rules
    const implied = (this.passed.get(parent) ?? []).filter((rule) =>
      this.follows(parent.model, step, rule),
    )
    const isOwned = (rule: Rule): boolean => links.stepsToOne(node.model, rule.model) !== undefined
    const needed = rules.filter((rule) => step.toMany || isOwned(rule) || implied.includes(rule))
    if (isFenced || needed.length > implied.length) this.apply(node, needed)
    else this.passed.set(node, implied)
  }

  /** Whether `admitWhole` would take away a row that the join finds. */
  hasUncountedRows(node: JoinNode): boolean {
    return this.rules.rules.some((rule) => !this.passed.get(node)?.includes(rule))
  }

  /** The column, kept from whatever could fail on a row that the join does not find. */
  shielded(column: Term, node: JoinNode): Term {
    if (!this.rules.isFenced || !this.hasUncountedRows(node)) return column
    const equalities = node.pairs.map(({ parent, child }) =>
      callTerm(COMPARE['=='], 'boolean', parent, child),
    )
    return callTerm(IF_JOINED, column.type, column, ...equalities, ...node.conditions)
  }

  /** A value that is computed over a model's rows sees those that no join leads to, too. */
  admitWhole(node: JoinNode): void {
    if (this.restricted.has(node) && !this.hasUncountedRows(node)) return
    this.apply(node, this.rules.rules)
  }

  /** All at once: were each tested alone, two rows that a tenant cannot see could pass one each. */
  private apply(node: JoinNode, rules: readonly Rule[]): void {
    const { links, isFenced, zone } = this.rules
    const lost = rules.find((rule) => !this.pathOf(node.model, rule))
    if (lost) throw unreachable(lost, node.model, links)
    if (rules.length > 0)
      node.restriction = { rows: this.restrict(node.model, rules), isFenced, zone }
    this.passed.set(node, rules)
    this.restricted.add(node)
  }

  /** Whether one end of the step reaches the rule by way of the other, so that a join of the two is enough. */
  private follows(from: Model, { relationship, to }: Hop, rule: Rule): boolean {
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
