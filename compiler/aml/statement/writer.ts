import type { Binder } from '../../aql/bind/binder.ts'
import type { Model } from '../../dataset/dataset.ts'
import type { Projection } from '../../plan/plan.ts'
import { Generator } from '../../sql/generate/generator.ts'
import { type Aliased, keyword, type Select, type Sql, sql } from '../../sql/tree.ts'
import type { Calendar } from '../../time/calendar.ts'
import { QueryModelWriter } from './query-model.ts'

/** Writes one statement. Each query model it reads becomes a CTE, after those that it reads. */
export class StatementWriter {
  private readonly binder: Binder
  private readonly generator: Generator
  private readonly tableOf: ((model: Model) => Sql | undefined) | undefined
  private readonly names = new Map<Model, string>()
  private readonly commonTables: Aliased[] = []

  /** `tableOf` gives the table that stands in for a persisted model, if one does. */
  constructor(binder: Binder, calendar: Calendar, tableOf?: (model: Model) => Sql | undefined) {
    this.tableOf = tableOf
    this.binder = binder
    this.generator = new Generator(calendar, (model) => this.sourceOf(model))
  }

  statement(plan: Projection): Select {
    return this.withQueryModels(this.generator.projection(plan))
  }

  withQueryModels(select: Select): Select {
    return { ...select, with: this.commonTables }
  }

  sourceOf(model: Model): Sql {
    const { source } = model
    const table = model.persisted && this.tableOf?.(model)
    if (table) return table
    if (source.kind === 'table') return { kind: 'authored', text: source.table, origin: source }
    let name = this.names.get(model)
    if (name === undefined) {
      const query = new QueryModelWriter(
        model,
        source.fragments,
        this.binder,
        this.generator,
      ).write()
      const label = model.name.toLowerCase().replaceAll('.', '_').slice(0, 40)
      name = `ledge_${this.names.size + 1}_${label}`
      this.names.set(model, name)
      this.commonTables.push({ sql: sql`(${query}\n)`, as: name })
    }
    return keyword(name)
  }
}
