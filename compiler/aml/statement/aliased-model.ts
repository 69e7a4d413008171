import type { Binder } from '../../aql/bind/binder.ts'
import { isExpr } from '../../aql/bind/scope.ts'
import { type Field, type Model, sqlReadsViewer } from '../../dataset/dataset.ts'
import { attempt, known, Mistake } from '../../mistake.ts'
import type { Expr } from '../../plan/expression.ts'
import { JoinTree } from '../../plan/join-tree.ts'
import { linksOf } from '../../plan/paths.ts'
import type { ColumnTerm, Term } from '../../plan/plan.ts'
import { Planner } from '../../plan/planner.ts'
import type { Environment, Inputs } from '../../sql/generate/environment.ts'
import { columnSql, rowSql, selectFrom, sourceColumn } from '../../sql/generate/model.ts'
import { measureSql, termSql } from '../../sql/generate/terms.ts'
import { type Aliased, identifier, list, type Sql, sql } from '../../sql/tree.ts'

/**
 * A model as a query model reads it under one alias. It offers the source's columns and the
 * model's dimensions by name, and a dimension wins where both have one.
 */
export class AliasedModel {
  private readonly model: Model
  private readonly alias: Sql
  private readonly binder: Binder
  private readonly environment: Environment
  private readonly dimensions: readonly Field[]
  private readonly columns: Aliased[] = []
  private readonly offered = new Set<string>()
  private readonly inputs: Inputs = {
    column: (term) => this.privateColumn(term),
    computed: () => {
      throw this.needsDataset('a window or dimensionalize')
    },
  }

  /** `binder` sees this model alone. `words` are those of the SQL around the templates, and `*`. */
  constructor(
    model: Model,
    alias: Sql,
    binder: Binder,
    environment: Environment,
    words: ReadonlySet<string>,
  ) {
    this.model = model
    this.alias = alias
    this.binder = binder
    this.environment = environment
    const fields = [...model.fields.values()]
    this.dimensions = fields.filter(({ kind, ofDataset }) => kind === 'dimension' && !ofDataset)
    const names = new Set(this.dimensions.map(({ name }) => name))
    // One that reads an attribute would make the whole query model depend on the viewer.
    const isIdle = (field: Field): boolean =>
      !words.has('*') && !words.has(field.name.toLowerCase()) && sqlReadsViewer(field)
    for (const name of model.columns) {
      if (!names.has(name)) this.offer(name, () => sourceColumn(name))
      else if (!isIdle(known(model.fields.get(name))))
        attempt(() => this.dimension(known(model.fields.get(name))))
    }
    for (const field of this.dimensions) {
      // One written in AQL may need a dataset, so it is offered only where it could be meant.
      const mayBeMeant = field.body.kind === 'sql' || words.has(field.name.toLowerCase())
      if (mayBeMeant && !isIdle(field)) attempt(() => this.dimension(field))
    }
  }

  /** For `{{ #model as alias }}`. */
  relation(): Sql {
    return sql`${selectFrom(this.environment.sourceOf(this.model), this.columns)} as ${this.alias}`
  }

  /** For `{{ #alias.* }}`. */
  allDimensions(): Sql {
    const outcomes = this.dimensions.map((field) => attempt(() => this.dimension(field)))
    return list(outcomes.flatMap((outcome) => (outcome.ok ? [outcome.value] : [])))
  }

  /** For `{{ #alias.name }}`. */
  field(field: Field): Sql {
    return field.kind === 'dimension' ? this.dimension(field) : this.write(this.bound(field))
  }

  bound(field: Field): Expr {
    const outcome = attempt(() => this.binder.field(field, undefined))
    if (outcome.ok && isExpr(outcome.value)) return outcome.value
    const [reason] = outcome.ok ? [] : outcome.diagnostics
    if (reason?.code !== 'unknown-model') this.binder.field(field, undefined)
    throw this.needsDataset(`"${field.id}"`)
  }

  /** An expression over the model's fields. A measure becomes its aggregate, written in place. */
  write(expr: Expr): Sql {
    const planner = new Planner(this.binder.dataset, this.binder.joinCondition)
    if (expr.level !== 'metric') return termSql(this.rowValue(expr), this.inputs, this.environment)
    if (expr.usesGrain) throw this.needsDataset('this measure')
    const plan = planner.explore({
      dimensions: [],
      measures: [{ expr }],
      filters: [],
      overrides: [],
    })
    const [scan, another] = plan.base.kind === 'groups' ? plan.base.scans : []
    if (another || scan?.input.kind !== 'rows' || scan.input.lookups.length > 0) {
      throw this.needsDataset('this measure')
    }
    const shared = scan.input.conditions
    const slot = (index: number): Sql => {
      const measure = known(scan.measures.find((it) => it.slot === index))
      const { authored } = measure.fn
      if (authored && shared.length > 0) throw this.needsDataset('this measure')
      for (const name of authored?.bareColumns ?? []) this.refuseShadowed(name)
      const only = [...measure.only, ...shared]
      return measureSql({ ...measure, only }, this.inputs, this.environment)
    }
    return termSql(known(plan.columns[0]), { slot }, this.environment)
  }

  private rowValue(expr: Expr): Term {
    const { dataset, joinCondition } = this.binder
    return new JoinTree(this.model, linksOf(dataset), new Planner(dataset, joinCondition)).rowValue(
      expr,
    )
  }

  /** SQL is passed on as it stands, so that it joins with the columns beside it. */
  private dimension(field: Field): Sql {
    return this.offer(field.name, () => {
      if (field.body.kind !== 'aql') return rowSql(field)
      const column = (term: ColumnTerm): Sql => columnSql(term, this.environment)
      return termSql(this.rowValue(this.bound(field)), { ...this.inputs, column }, this.environment)
    })
  }

  private privateColumn(term: ColumnTerm): Sql {
    const { field } = term
    const isOffered = this.dimensions.includes(field) && field.body.kind === 'sql'
    if (isOffered && term.type !== 'json') return this.dimension(field)
    return this.offer(`ledge_${this.columns.length + 1}`, () => columnSql(term, this.environment))
  }

  private offer(name: string, write: () => Sql): Sql {
    if (!this.offered.has(name)) this.columns.push({ sql: write(), as: identifier(name) })
    this.offered.add(name)
    return sql`${this.alias}.${identifier(name)}`
  }

  private refuseShadowed(name: string): void {
    const body = this.dimensions.find((field) => field.name === name)?.body
    if (!body) return
    const [only, more] = body.kind === 'sql' ? body.fragments.filter(isMeaningful) : []
    if (!more && only?.kind === 'column' && only.name === name) return
    const message = `this measure names the column "${name}" bare, and here a dimension of that name hides it`
    throw new Mistake(
      undefined,
      'ambiguous-name',
      message,
      `write {{ #SOURCE.${name} }} in the measure`,
    )
  }

  private needsDataset(what: string): Mistake {
    const message = `${what} needs more than one pass over "${this.model.name}", or another model, so a query model cannot use it`
    return new Mistake(undefined, 'unsupported', message, 'write that logic in the query itself')
  }
}

export function isMeaningful(fragment: { readonly kind: string; readonly text?: string }): boolean {
  return fragment.kind !== 'text' || fragment.text?.trim() !== ''
}
