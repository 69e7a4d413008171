import { known } from '../../mistake.ts'
import type { Addition, Attachment, Term } from '../../plan/plan.ts'
import { spreadJoin } from '../periods.ts'
import {
  type Aliased,
  type Join,
  keyword,
  nativeTypeOf,
  type Operand,
  type Select,
  type Sql,
  sql,
  withNativeType,
} from '../tree.ts'
import { type Environment, type Inputs, operandIn, slotColumns, slotOf } from './environment.ts'
import { termSql } from './terms.ts'
import { windowSql } from './windows.ts'

const ONE_ROW: Select = { kind: 'select', columns: [] }

/** Wraps a relation in one SELECT after another, each with all the columns so far and some more. */
export class Layers {
  readonly inputs: Inputs = { slot: (index) => this.column(this.nameOf(index)) }
  private rows: Sql | undefined
  private readonly alias: string
  private readonly nameOf: (slot: number) => string
  private readonly environment: Environment
  private readonly nativeTypes = new Map<string, string>()

  /** With no `rows` there is one row, of no columns. */
  constructor(
    rows: Select | undefined,
    alias: string,
    nameOf: (slot: number) => string,
    environment: Environment,
  ) {
    this.rows = rows
    this.alias = alias
    this.nameOf = nameOf
    this.environment = environment
    this.noteTypes(rows?.columns ?? [])
  }

  get from(): Aliased | undefined {
    return this.rows && { sql: this.rows, as: this.alias }
  }

  add(addition: Addition): void {
    if (addition.kind === 'attachment') {
      this.attach(addition)
      return
    }
    const as = this.nameOf(addition.slot)
    if (addition.kind === 'window') {
      const stage = (values: readonly Sql[]): Sql[] => this.stage(values)
      this.wrap([{ sql: windowSql(addition, this.lower, stage, this.environment.dialect), as }])
      return
    }
    const { unit, periods } = addition.spread
    const { join, start } = spreadJoin(this.lower(unit), periods, this.environment.newAlias('p'))
    this.wrap([{ sql: start, as }], [join])
  }

  private readonly lower = (term: Term): Operand => termSql(term, this.inputs, this.environment)

  private attach({ table, keys, values, wanted }: Attachment): void {
    const { environment } = this
    const alias = environment.newAlias('a')
    const lookedUp = keys.map(({ term }) => this.lower(term))
    const shared: Aliased[] = []
    if (wanted) {
      const name = environment.newAlias('ledge_groups_')
      shared.push({ sql: this.rows ?? ONE_ROW, as: name })
      this.rows = keyword(name)
      environment.wanted.set(wanted, {
        kind: 'select',
        columns: slotColumns(lookedUp),
        from: this.from,
      })
    }
    const rows = environment.projection(table)
    const on = lookedUp.map((outer, index) => {
      const inner = operandIn(
        environment,
        slotOf(alias, index, rows),
        known(table.columns[index]).type,
      )
      const { matchesNull } = known(keys[index])
      return environment.dialect.relations.equal({ outer, inner, matchesNull })
    })
    const columns = values.map(({ slot, counts }, index) => {
      const value = slotOf(alias, keys.length + index, rows)
      return { sql: counts ? sql`coalesce(${value}, 0)` : value, as: this.nameOf(slot) }
    })
    const source = { sql: rows, as: alias }
    this.wrap(columns, [{ type: 'left', source, on }], shared)
  }

  /** Computes values that a later layer needs, and says how to read them there. */
  private stage(values: readonly Sql[]): Sql[] {
    const columns = values.map((value) => ({
      sql: value,
      as: this.environment.newAlias('ledge_w'),
    }))
    this.wrap(columns)
    return columns.map(({ as }) => this.column(as))
  }

  private wrap(
    columns: readonly Aliased[],
    joins?: readonly Join[],
    shared?: readonly Aliased[],
  ): void {
    const from = { sql: this.rows ?? ONE_ROW, as: this.alias }
    const all = [{ sql: this.column('*') }, ...columns]
    this.rows = { kind: 'select', with: shared, columns: all, from, joins }
    this.noteTypes(columns)
  }

  private noteTypes(columns: readonly Aliased[]): void {
    for (const { sql: written, as } of columns) {
      const nativeType = nativeTypeOf(written)
      if (nativeType !== undefined && typeof as === 'string') this.nativeTypes.set(as, nativeType)
    }
  }

  private column(name: string): Sql {
    return withNativeType(keyword(`${this.alias}.${name}`), this.nativeTypes.get(name))
  }
}
