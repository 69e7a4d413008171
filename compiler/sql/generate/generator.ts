import type { Model } from '../../dataset/dataset.ts'
import type { Listing, Projection, Scan, Subtotals, Term, WantedKeys } from '../../plan/plan.ts'
import { type Calendar, inZone } from '../../time/calendar.ts'
import type { Dialect } from '../dialect.ts'
import { POSTGRES } from '../postgres/dialect.ts'
import { type Aliased, keyword, type Select, type Sql } from '../tree.ts'
import { type Environment, slotColumns, slotName } from './environment.ts'
import { groupsSql, scanSql } from './groups.ts'
import { Layers } from './layers.ts'
import { rowSource } from './rows.ts'
import { termSql } from './terms.ts'

/** Turns the plans of one statement into SQL trees. */
export class Generator implements Environment {
  readonly calendar: Calendar
  readonly dialect: Dialect
  readonly sourceOf: (model: Model) => Sql
  readonly wanted: Map<WantedKeys, Select> = new Map()
  private aliases = { count: 0 }
  private readonly commonTables: Aliased[]
  private readonly scans = new Map<Scan, { name: Sql; rows: Select }>()

  /** It adds to `commonTables`, which the statement must begin with. */
  constructor(
    calendar: Calendar,
    sourceOf: (model: Model) => Sql,
    commonTables: Aliased[] = [],
    dialect: Dialect = POSTGRES,
  ) {
    this.dialect = dialect
    this.commonTables = commonTables
    this.calendar = calendar
    this.sourceOf = sourceOf
  }

  newAlias(prefix: string): string {
    return `${prefix}${++this.aliases.count}`
  }

  inZone(timezone: string): Generator {
    const part = new Generator(
      inZone(this.calendar, timezone),
      this.sourceOf,
      this.commonTables,
      this.dialect,
    )
    part.aliases = this.aliases
    return part
  }

  projection({ base, additions, conditions, columns }: Projection): Select {
    const alias = this.newAlias('g')
    const rows = base.kind === 'groups' ? groupsSql(base, this) : this.listing(base)
    const layers = new Layers(rows, alias, slotName, this)
    for (const addition of additions) layers.add(addition)
    const lower = (term: Term): Sql => termSql(term, layers.inputs, this)
    return {
      kind: 'select',
      columns: slotColumns(columns.map(lower)),
      from: layers.from,
      where: conditions.map(lower),
    }
  }

  /** Postgres stores a common table that is read twice, and writes one that is read once in place. */
  subtotals({ table, keyCount }: Subtotals): { name: Sql; rows: Select } {
    let written = this.scans.get(table)
    if (written === undefined) {
      const name = this.newAlias('ledge_subtotals_')
      written = { name: keyword(name), rows: scanSql(table, keyCount, this) }
      this.commonTables.push({ sql: written.rows, as: name })
      this.scans.set(table, written)
    }
    return written
  }

  private listing({ rows, columns }: Listing): Select {
    const { clauses, keys, inputs } = rowSource(rows, [], this)
    const values = columns.map((term) => termSql(term, inputs, this))
    return { kind: 'select', columns: slotColumns([...keys, ...values]), ...clauses }
  }
}
