import type { Model, Relationship } from '../dataset/dataset.ts'
import { known, Mistake } from '../mistake.ts'
import {
  type Condition,
  type Context,
  contextWithin,
  emptyContext,
  keyOf,
  valuesOf,
} from './context.ts'
import type { Effort } from './effort.ts'
import {
  type Dimensionalized,
  type Expr,
  type FieldExpr,
  type GroupedTable,
  type JoinCondition,
  type Membership,
  matchesNull,
  modelsOf,
  type RowTable,
  type Spread,
  type WindowExpr,
} from './expression.ts'
import { requireLinkedRows, splitIntoBranches } from './fan-out.ts'
import { addNode, forksUnder, rootNode } from './join-nodes.ts'
import { describePath, isToOne, type Links, type Path } from './paths.ts'
import type {
  ExistsTerm,
  JoinNode,
  LookupTerm,
  Projection,
  Rows,
  Scan,
  SpreadTerm,
  Term,
} from './plan.ts'
import { slotTerm } from './plan.ts'
import { RowWindows } from './row-windows.ts'
import { type Hop, type RowRules, type Rule, Visibility } from './rules.ts'

/** What a join tree needs from the planner around it. */
export interface Subplans {
  readonly effort: Effort
  readonly rules: RowRules | undefined
  /** The model's rows that pass the rules, as they would the filters of one query. */
  restriction(model: Model, rules: readonly Rule[]): Rows
  joinCondition(relationship: Relationship): JoinCondition
  /** The same scan over a rollup, where one gives the same answer. */
  fromRollup(scan: Scan): Scan | undefined
  /** The context's grain, then `columns`, for each row of the table. */
  table(table: GroupedTable, context: Context, columns: readonly Expr[]): Projection
  /** The same for a table that is not grouped. */
  listing(table: RowTable, context: Context, columns: readonly Expr[]): Projection
  /** The context's grain, then the aggregates, for each unit of time in each bucket's range. */
  spreadByUnit(context: Context, aggregates: readonly Expr[]): Projection
  /** The context's grain, then the metric, for each group that `source` reaches by `links`. */
  metricByGroup(metric: Expr, context: Context, source: Model, links: Links): Projection
}

/** Finds the node that holds a model's fields. */
type Locate = (model: Model) => JoinNode

/** The joins that one scan needs, added as its expressions name models. */
export class JoinTree {
  readonly root: JoinNode
  private readonly links: Links
  private readonly subplans: Subplans
  private readonly lookups: LookupTerm[] = []
  private readonly spreads = new Map<string, SpreadTerm>()
  private readonly twins = new Map<JoinNode, JoinNode>()
  private readonly visibility: Visibility | undefined
  /** The node whose join condition is being resolved. */
  private joining: JoinNode | undefined

  /** `isBorrowed`: the root stands for the rows of another tree's node, which has seen to the rules. */
  constructor(source: Model, links: Links, subplans: Subplans, isBorrowed: boolean = false) {
    this.root = rootNode(source)
    this.links = links
    this.subplans = subplans
    const { rules } = subplans
    this.visibility = rules && new Visibility(rules, subplans.restriction.bind(subplans))
    if (isBorrowed) this.visibility?.admitBorrowed(this.root)
    else this.visibility?.admitSource(this.root)
  }

  /** A value of the root's row. It may only look along steps to one. */
  rowValue(expr: Expr): Term {
    return this.resolve(expr, this.toOneFrom(this.root), undefined)
  }

  rows(grain: readonly Expr[], filters: readonly Condition[]): Rows {
    const { root, lookups } = this
    const keys = grain.map((expr) => this.groupingValue(expr, undefined))
    const tests = filters.map(({ expr, outer }) => this.groupingValue(expr, outer))
    const spreads = [...this.spreads.values()]
    const { conditions, fanOut } = forksUnder(root)
      ? splitIntoBranches(root, keys, tests.map(requireLinkedRows))
      : { conditions: tests, fanOut: [] }
    return { kind: 'rows', root, keys, lookups, spreads, conditions, fanOut }
  }

  private groupingValue(expr: Expr, outer: Context | undefined): Term {
    const { root } = this
    this.subplans.effort.spend(expr.size)
    return this.resolve(
      expr,
      (model) => this.follow(root, this.links.path(root.model, model)),
      outer,
    )
  }

  private toOneFrom(node: JoinNode): Locate {
    return (model) => this.follow(node, pathToOne(this.links, node.model, model))
  }

  private resolve(expr: Expr, locate: Locate, outer: Context | undefined): Term {
    switch (expr.kind) {
      case 'literal':
        return expr
      case 'field':
        return this.field(expr, locate(expr.model))
      case 'call': {
        const args = expr.args.map((arg) => this.resolve(arg, locate, outer))
        return { kind: 'call', type: expr.type, fn: expr.fn, args }
      }
      case 'membership': {
        const context = outer ?? emptyContext(this.links, this.subplans.effort)
        return existsTerm(expr, context, this.subplans, (it) => this.resolve(it, locate, outer))
      }
      case 'spread':
        return this.spread(expr, this.resolve(expr.unit, locate, outer))
      case 'dimensionalized':
        return this.derived(expr, locate(expr.model))
      default:
        if (expr.level === 'metric') return this.lookup(expr, known(outer))
        if (expr.kind === 'window' && expr.rows && !expr.rows.ofTable) {
          return this.derived(expr, locate(expr.rows.model))
        }
        throw new Mistake(
          undefined,
          'unsupported',
          "a window over a table's rows cannot be used here, as before a group(…) that has metrics",
          'define it as a dimension, and use that',
        )
    }
  }

  private spread({ key, type, periods }: Spread, unit: Term): Term {
    const term = this.spreads.get(key) ?? { kind: 'spread', type, unit, periods }
    this.spreads.set(key, term)
    return term
  }

  /** It has a tree of its own, so that no filter or join of this one changes the rows that it sees. */
  private derived(expr: Dimensionalized | WindowExpr, joined: JoinNode): Term {
    const { links, subplans } = this
    const node = this.visibility?.hasUncountedRows(joined) ? this.twinOf(joined) : joined
    this.visibility?.admitWhole(node)
    subplans.effort.countSubquery()
    const tree = new JoinTree(node.model, links, subplans, true)
    const windows = new RowWindows(tree, [])
    const value = expr.kind === 'window' ? windows.window(expr, []) : slotTerm(0, expr.type)
    if (expr.kind === 'dimensionalized') {
      for (const model of modelsOf(expr.grain)) pathToOne(links, node.model, model)
      const grain = expr.grain.map((dimension) => keyOf(dimension))
      windows.inputs.push(
        tree.lookup(expr.metric, { ...emptyContext(links, subplans.effort), grain }),
      )
    }
    const inputs = { kind: 'listing', rows: tree.rows([], []), columns: windows.inputs } as const
    const { key, type } = expr
    return { kind: 'derived', type, node, key, inputs, additions: windows.finish(), value }
  }

  /** The same step to one, taken again, so that rules can narrow it and change no other field. */
  private twinOf(node: JoinNode): JoinNode {
    const { model, parent, via, toMany } = node
    const step = { relationship: known(via), to: model, toMany }
    const twin = this.twins.get(node) ?? this.join(known(parent), step)
    this.twins.set(node, twin)
    return twin
  }

  /** A row with no match falls in the NULL group, whatever the definition would make of NULL. */
  private field({ field, type, definition, reachesOut }: FieldExpr, node: JoinNode): Term {
    const term = definition && this.resolve(definition, this.toOneFrom(node), undefined)
    // Behind a fence, no definition is computed until the rules have chosen the rows.
    const isOutside = reachesOut || this.subplans.rules?.isFenced
    if (term && isOutside) return node === this.root ? term : { kind: 'guard', type, node, term }
    const column: Term = { kind: 'column', type, node, field, definition: term }
    return node === this.joining ? column : (this.visibility?.shielded(column, node) ?? column)
  }

  private lookup(metric: Expr, outer: Context): Term {
    const table = this.subplans.metricByGroup(metric, outer, this.root.model, this.links)
    const keys = valuesOf(outer).map((expr) => this.groupingValue(expr, undefined))
    const lookup: LookupTerm = { kind: 'lookup', type: metric.type, table, keys }
    this.lookups.push(lookup)
    return lookup
  }

  private follow(start: JoinNode, path: Path): JoinNode {
    let node = start
    for (const step of path) {
      const joined = node.children.find((child) => child.via === step.relationship)
      node = joined ?? this.join(node, step)
    }
    return node
  }

  private join(parent: JoinNode, step: Hop): JoinNode {
    const { relationship, to, toMany } = step
    const child = addNode(parent, { model: to, via: relationship, toMany })
    this.visibility?.admitJoined(child, parent, step)
    const resolve = (expr: Expr): Term =>
      this.resolve(expr, (model) => (model === to ? child : parent), undefined)
    const { pairs, conditions } = this.subplans.joinCondition(relationship)
    this.joining = child
    for (const pair of pairs) {
      const [near, far] = relationship.to === to ? [pair.from, pair.to] : [pair.to, pair.from]
      child.pairs.push({ parent: resolve(near), child: resolve(far) })
    }
    for (const condition of conditions) {
      // Where the parent itself has no row, a test such as `is null` must not find it a match.
      const term = resolve(condition)
      const mayBeAbsent = parent !== this.root && pairs.length === 0
      child.conditions.push(
        mayBeAbsent ? { kind: 'guard', type: 'boolean', node: parent, term } : term,
      )
    }
    this.joining = undefined
    return child
  }
}

/** The table sees the context's conditions, and not its grain. */
export function existsTerm(
  { table, pairs, negated }: Membership,
  context: Context,
  subplans: Subplans,
  resolve: (value: Expr) => Term,
): ExistsTerm {
  const columns = pairs.map(({ column }) => column)
  return {
    kind: 'exists',
    type: 'boolean',
    negated,
    table: subplans.table(table, contextWithin(context, 'no grain'), columns),
    values: pairs.map((pair) => ({ term: resolve(pair.value), matchesNull: matchesNull(pair) })),
  }
}

export function pathToOne(links: Links, source: Model, target: Model): Path {
  const path = links.path(source, target)
  if (isToOne(path)) return path
  throw new Mistake(
    undefined,
    'fan-out',
    `a row of "${source.name}" has many rows of "${target.name}", so it has no one value from there: ${describePath(path)}`,
    `compute it on the rows of "${target.name}" instead`,
  )
}
