import type { Model } from '../../dataset/dataset.ts'
import type { Listing, Projection, Term } from '../../plan/plan.ts'
import type { Calendar } from '../../time/calendar.ts'
import { type Aliased, keyword, list, type Select, type Sql, sql } from '../tree.ts'
import { type Environment, type Inputs, slotName, slotsIn } from './environment.ts'
import { groupsSql } from './groups.ts'
import { rowSource } from './rows.ts'
import { termSql } from './terms.ts'

/** Turns the plans of one statement into SQL trees. */
export class Generator implements Environment {
  readonly calendar: Calendar
  readonly sourceOf: (model: Model) => Sql
  private aliases = 0

  constructor(calendar: Calendar, sourceOf: (model: Model) => Sql) {
    this.calendar = calendar
    this.sourceOf = sourceOf
  }

  newAlias(prefix: string): string {
    return `${prefix}${++this.aliases}`
  }

  select(plan: Projection | Listing): Select {
    if (plan.kind === 'projection') return this.projection(plan)
    const { clauses, inputs } = rowSource(plan.rows, [], this)
    return { kind: 'select', columns: this.columns(plan.columns, inputs), ...clauses }
  }

  projection({ groups, ranking, conditions, columns }: Projection): Select {
    const alias = this.newAlias('g')
    const inputs = slotsIn(alias)
    const lower = (term: Term): Sql => termSql(term, inputs, this)
    const select = groupsSql(groups, this)
    let from: Aliased | undefined = select && { sql: select, as: alias }
    const where = conditions.map(lower)
    if (ranking) {
      const direction = keyword(ranking.descending ? 'desc' : 'asc')
      const order = list(ranking.by.map((term) => sql`${lower(term)} ${direction} nulls last`))
      const keys = Array.from({ length: ranking.within }, (_, index) => keyword(slotName(index)))
      const partition = keys.length > 0 ? sql`partition by ${list(keys)} ` : keyword('')
      const rank = keyword(ranking.dense ? 'dense_rank()' : 'rank()')
      const place = { sql: sql`${rank} over (${partition}order by ${order})`, as: 'place' }
      from = { sql: { kind: 'select', columns: [{ sql: keyword('*') }, place], from }, as: alias }
      where.push(sql`place <= ${lower(ranking.keep)}`)
    }
    return { kind: 'select', columns: this.columns(columns, inputs), from, where }
  }

  private columns(terms: readonly Term[], inputs: Inputs): Aliased[] {
    return terms.map((term, index) => ({ sql: termSql(term, inputs, this), as: slotName(index) }))
  }
}
