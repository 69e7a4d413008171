import type { Type } from '../../dataset/types.ts'
import { known } from '../../mistake.ts'
import type {
  Branch,
  DerivedTerm,
  JoinNode,
  LookupTerm,
  Rows,
  SpreadTerm,
  Subtotals,
  Term,
} from '../../plan/plan.ts'
import type { KeyPair } from '../dialect.ts'
import { spreadJoin } from '../periods.ts'
import {
  type Aliased,
  identifier,
  type Join,
  keyword,
  nativeTypeOf,
  type Operand,
  type Select,
  type Sql,
  sql,
  withNativeType,
} from '../tree.ts'
import {
  type Environment,
  type Inputs,
  operandIn,
  slotName,
  slotOf,
  slotsIn,
} from './environment.ts'
import { Layers } from './layers.ts'
import { ModelRelation } from './model.ts'
import { termSql } from './terms.ts'

/** Clauses that yield each row once for each of its groups, and how to read from them. */
export interface RowSource {
  readonly clauses: Pick<Select, 'from' | 'joins' | 'where'>
  readonly keys: readonly Sql[]
  readonly inputs: Inputs
}

interface CommonTable extends Aliased {
  readonly as: string
  readonly rows: Select
}

export function rowSource(
  rows: Rows,
  bareColumns: readonly string[],
  environment: Environment,
): RowSource {
  const writer = new JoinWriter(rows, environment)
  const bare = bareColumns.map((name) => ({ name, sql: writer.relation(rows.root).bare(name) }))
  if (rows.fanOut !== 'deduplicate') return writer.withBranches(rows.fanOut)

  const { clauses, keys, inputs } = writer.withBranches([])
  const alias = environment.newAlias('d')
  const columns: Aliased[] = bare.map((it) => ({ sql: it.sql, as: identifier(it.name) }))
  const passed = new Map<Sql, Sql>()
  const pass = (inner: Sql): Sql => {
    if (!passed.has(inner)) {
      const name = `ledge_${columns.length + 1}`
      columns.push({ sql: inner, as: name })
      passed.set(inner, withNativeType(keyword(`${alias}.${name}`), nativeTypeOf(inner)))
    }
    return known(passed.get(inner))
  }
  pass(writer.relation(rows.root).identity())
  return {
    clauses: { from: { sql: { kind: 'select', distinct: true, columns, ...clauses }, as: alias } },
    keys: keys.map(pass),
    inputs: {
      column: (term) => pass(known(inputs.column)(term)),
      computed: (term) => pass(known(inputs.computed)(term)),
      presence: (node) => pass(writer.relation(node).presence()),
    },
  }
}

export function subtotalSource(subtotals: Subtotals, environment: Environment): RowSource {
  const { name, rows } = environment.subtotals(subtotals)
  const table = { sql: name, as: environment.newAlias('n'), rows }
  return new JoinWriter(subtotals.rows, environment).withBranches([], table)
}

class JoinWriter {
  private readonly rows: Rows
  private readonly environment: Environment
  private readonly relations = new Map<JoinNode, ModelRelation>()
  private readonly joined = new Map<LookupTerm | SpreadTerm, Sql>()

  constructor(rows: Rows, environment: Environment) {
    this.rows = rows
    this.environment = environment
  }

  relation(node: JoinNode): ModelRelation {
    const existing = this.relations.get(node)
    if (existing) return existing
    const relation = new ModelRelation(node.model, this.environment)
    this.relations.set(node, relation)
    if (node.restriction) {
      const { rows, isFenced, zone } = node.restriction
      const writer = zone ? new JoinWriter(rows, this.environment.inZone(zone)) : this
      relation.source.sql = { ...writer.around(relation, rows, () => []), isFenced }
    }
    return relation
  }

  /** Joins the whole tree, but for the branches, which are reduced first. `table` stands in for the root. */
  withBranches(branches: readonly Branch[], table?: CommonTable): RowSource {
    const { root, keys, conditions, lookups, spreads } = this.rows
    const inputs = table
      ? { ...this.inputsUnder(root), ...slotsIn(table.as, table.rows) }
      : this.inputsUnder(root)
    const from = table ?? this.relation(root).source
    const joins = this.joinsUnder(root, inputs, new Set(branches.map((branch) => branch.root)))
    const tests: Sql[] = []
    const farKeys = new Map<Term, Sql>()
    for (const branch of branches) {
      if (branch.keys.length === 0) tests.push(this.semiJoin(branch))
      else joins.push(this.reducedJoin(branch, inputs, farKeys))
    }
    joins.push(...spreads.map((spread) => this.spreadJoin(spread, inputs)))
    joins.push(...lookups.map((lookup) => this.lookupJoin(lookup, inputs)))
    return {
      clauses: { from, joins, where: [...this.lower(conditions, inputs), ...tests] },
      keys: keys.map((key) => farKeys.get(key) ?? termSql(key, inputs, this.environment)),
      inputs,
    }
  }

  /** For a SELECT whose FROM begins at `first`, which therefore always has a row. */
  private inputsUnder(first: JoinNode): Inputs {
    return {
      column: (term) => this.relation(term.node).column(term, this.environment),
      presence: (node) => (node === first ? undefined : this.relation(node).presence()),
      computed: (term) => {
        const relation = this.relation(term.node)
        if (term.kind === 'whole-row') return relation.wholeRow()
        return relation.derived(term.key, () => this.derive(term, relation))
      },
      joined: (term) => known(this.joined.get(term)),
    }
  }

  /**
   * Selects from the relation with the joins and conditions of `rows`, whose root stands for it. The
   * result goes by the relation's alias and passes on all its columns, even those added later.
   */
  private around(relation: ModelRelation, rows: Rows, more: (inputs: Inputs) => Aliased[]): Select {
    if (rows.fanOut === 'deduplicate') throw new Error("a model's own rows would be repeated")
    const writer = new JoinWriter(rows, this.environment)
    writer.relations.set(rows.root, relation)
    const { clauses, inputs } = writer.withBranches(rows.fanOut)
    const columns = [{ sql: keyword(`${relation.alias}.*`) }, ...more(inputs)]
    return { kind: 'select', columns, ...clauses, from: { ...relation.source } }
  }

  private derive({ inputs: listing, additions, value }: DerivedTerm, relation: ModelRelation): Sql {
    const { environment } = this
    const prefix = environment.newAlias('ledge_d')
    const nameOf = (slot: number): string => `${prefix}_${slot + 1}`
    const rows = this.around(relation, listing.rows, (inputs) =>
      this.lower(listing.columns, inputs).map((it, slot) => ({ sql: it, as: nameOf(slot) })),
    )
    const layers = new Layers(rows, relation.alias, nameOf, environment)
    for (const addition of additions) layers.add(addition)
    relation.source.sql = known(layers.from).sql
    return termSql(value, layers.inputs, environment)
  }

  private spreadJoin(spread: SpreadTerm, inputs: Inputs): Join {
    const unit = termSql(spread.unit, inputs, this.environment)
    const { join, start } = spreadJoin(unit, spread.periods, this.environment.newAlias('p'))
    this.joined.set(spread, start)
    return join
  }

  private lower(terms: readonly Term[], inputs: Inputs): Operand[] {
    return terms.map((term) => termSql(term, inputs, this.environment))
  }

  private joinsUnder(node: JoinNode, inputs: Inputs, apart?: ReadonlySet<JoinNode>): Join[] {
    const joins: Join[] = []
    for (const child of node.children) {
      if (apart?.has(child)) continue
      joins.push({ type: 'left', source: this.relation(child).source, on: this.on(child, inputs) })
      joins.push(...this.joinsUnder(child, inputs, apart))
    }
    return joins
  }

  private on(node: JoinNode, inputs: Inputs): Sql[] {
    const { relations } = this.environment.dialect
    const equalities = this.pairsOf(node, inputs).map((pair) => relations.equal(pair))
    if (equalities.length === 0 && relations.joinsNeedKeys) {
      const parent = this.relation(known(node.parent)).presence()
      equalities.push(sql`${parent} = ${this.relation(node).presence()}`)
    }
    return [...equalities, ...this.lower(node.conditions, inputs)]
  }

  private pairsOf({ pairs }: JoinNode, inputs: Inputs): KeyPair[] {
    return pairs.map(({ parent, child }) => ({
      outer: termSql(parent, inputs, this.environment),
      inner: termSql(child, inputs, this.environment),
    }))
  }

  /** Pairs each value with the column in its place. */
  private onLeading(
    values: readonly Operand[],
    table: Select,
    alias: string,
    terms: readonly Term[],
    matchesNull: boolean,
  ): Sql[] {
    return values.map((outer, index) => {
      const inner = operandIn(
        this.environment,
        slotOf(alias, index, table),
        known(terms[index]).type,
      )
      return this.environment.dialect.relations.equal({ outer, inner, matchesNull })
    })
  }

  private branchSelect({ root, conditions }: Branch, columns: readonly Aliased[]): Select {
    const inputs = this.inputsUnder(root)
    const from = this.relation(root).source
    const joins = this.joinsUnder(root, inputs)
    return { kind: 'select', columns, from, joins, where: this.lower(conditions, inputs) }
  }

  private semiJoin(branch: Branch): Sql {
    const { relations } = this.environment.dialect
    const { root } = branch
    if (root.conditions.length > 0 && !relations.correlates) return this.amongMatched(branch)
    const select = this.branchSelect(branch, [])
    const inputs = this.inputsUnder(root)
    return relations.hasMatch(
      select,
      this.pairsOf(root, inputs),
      this.lower(root.conditions, inputs),
    )
  }

  /** Joins the parent to the branch apart, and looks up the values of the parent that the join read. */
  private amongMatched(branch: Branch): Sql {
    const { root } = branch
    const parent = known(root.parent)
    const read = new Map<Sql, Operand>()
    const note = <Written extends Sql | undefined>(
      node: JoinNode,
      type: Type,
      it: Written,
    ): Written => {
      if (it && node === parent) read.set(it, operandIn(this.environment, it, type))
      return it
    }
    const { column, computed, presence } = this.inputsUnder(root)
    const on = this.on(root, {
      column: (term) => note(term.node, term.type, known(column)(term)),
      computed: (term) => note(term.node, term.type, known(computed)(term)),
      presence: (node) => note(node, 'boolean', known(presence)(node)),
    })
    note(parent, 'boolean', this.relation(parent).presence())
    const { from, joins = [], ...select } = this.branchSelect(branch, [])
    const matched: Select = {
      ...select,
      from: { ...this.relation(parent).source },
      joins: [{ type: 'inner', source: known(from), on }, ...joins],
    }
    const pairs = Array.from(read.values(), (it) => ({ outer: it, inner: it, matchesNull: true }))
    return this.environment.dialect.relations.hasMatch(matched, pairs, [])
  }

  /** Joins the distinct pairs of join key and group, so that a row meets each group once. */
  private reducedJoin(branch: Branch, outside: Inputs, farKeys: Map<Term, Sql>): Join {
    const { root, keys, conditions } = branch
    const alias = this.environment.newAlias('b')
    const terms = [...root.pairs.map(({ child }) => child), ...keys]
    const columns = this.lower(terms, this.inputsUnder(root)).map((column, index) => ({
      sql: column,
      as: slotName(index),
    }))
    const table: Select = { ...this.branchSelect(branch, columns), distinct: true }
    for (const [index, key] of keys.entries()) {
      farKeys.set(key, slotOf(alias, root.pairs.length + index, table))
    }
    const parents = this.lower(
      root.pairs.map(({ parent }) => parent),
      outside,
    )
    return {
      type: conditions.length > 0 ? 'inner' : 'left',
      source: { sql: table, as: alias },
      on: this.onLeading(parents, table, alias, terms, false),
    }
  }

  private lookupJoin(lookup: LookupTerm, inputs: Inputs): Join {
    const alias = this.environment.newAlias('m')
    const table = this.environment.projection(lookup.table)
    this.joined.set(lookup, slotOf(alias, lookup.keys.length, table))
    return {
      type: 'left',
      source: { sql: table, as: alias },
      on: this.onLeading(this.lower(lookup.keys, inputs), table, alias, lookup.table.columns, true),
    }
  }
}
