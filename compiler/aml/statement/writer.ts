import type { Binder } from '../../aql/bind/binder.ts'
import { type AttributeReader, branchesOf, chosen, NO_VIEWER } from '../../dataset/branches.ts'
import type { Model } from '../../dataset/dataset.ts'
import type { Projection } from '../../plan/plan.ts'
import type { Dialect } from '../../sql/dialect.ts'
import { dialectNamed } from '../../sql/dialects.ts'
import { Generator } from '../../sql/generate/generator.ts'
import { type PrintedSql, printSql } from '../../sql/printer.ts'
import { type Aliased, keyword, type Select, type Sql, sql } from '../../sql/tree.ts'
import type { Calendar } from '../../time/calendar.ts'
import { QueryModelWriter } from './query-model.ts'

type Page = Pick<Select, 'orderBy' | 'limit' | 'offset'>

/** Writes one statement. Each query model it reads becomes a CTE, after those that it reads. */
export class StatementWriter {
  readonly dialect: Dialect
  private readonly binder: Binder
  private readonly generator: Generator
  private readonly tableOf: ((model: Model) => Sql | undefined) | undefined
  private readonly names = new Map<Model, string>()
  private readonly commonTables: Aliased[] = []

  /** `tableOf` gives the table that stands in for a persisted model, if one does. */
  constructor(binder: Binder, calendar: Calendar, tableOf?: (model: Model) => Sql | undefined) {
    this.tableOf = tableOf
    this.binder = binder
    this.dialect = dialectNamed(binder.dataset.dialect)
    this.generator = new Generator(
      calendar,
      (model) => this.sourceOf(model),
      this.commonTables,
      this.dialect,
    )
  }

  statement(plan: Projection, { orderBy, limit, offset }: Page = {}): Select {
    const { columns: values, from, where } = this.generator.projection(plan)
    const columns = values.map(({ sql: value, as }) => ({
      sql: value.kind === 'operand' ? this.dialect.values.output(value) : value,
      as,
    }))
    return { kind: 'select', with: this.commonTables, columns, from, where, orderBy, limit, offset }
  }

  /** `inline` writes values into the text, for a statement that cannot take parameters. */
  print(tree: Sql, values: 'bound' | 'inline', read: AttributeReader = NO_VIEWER): PrintedSql {
    return printSql(tree, values, read, this.dialect)
  }

  withQueryModels(select: Select): Select {
    return { ...select, with: this.commonTables }
  }

  sourceOf(model: Model): Sql {
    const { source } = model
    const table = model.persisted && this.tableOf?.(model)
    if (table) return table
    if (source.kind === 'table') {
      return { kind: 'authored', text: source.readAs ?? source.table, origin: source }
    }
    let name = this.names.get(model)
    if (name === undefined) {
      const query = new QueryModelWriter(
        model,
        chosen(branchesOf(source.fragments), (it) => this.binder.attribute(it)).fragments,
        this.binder,
        this.generator,
      ).write()
      const label = model.name.toLowerCase().replaceAll('.', '_').slice(0, 40)
      name = `ledge_${this.names.size + 1}_${label}`
      this.names.set(model, name)
      this.commonTables.push({ sql: this.fenced(sql`(${query}\n)`), as: name })
    }
    return keyword(name)
  }

  /** A request's expression that fails would quote its row, so it must not run before a viewer's `where`. */
  private fenced(query: Sql): Sql {
    if (!this.binder.requestMayFail) return query
    let readsViewer = this.binder.attributesRead.size > 0
    this.print(query, 'bound', () => {
      readsViewer = true
      return undefined
    })
    if (!readsViewer) return query
    const from = { sql: query, as: 'ledge_own' }
    return { kind: 'select', columns: [{ sql: keyword('*') }], from, isFenced: true }
  }
}
