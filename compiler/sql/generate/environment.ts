import type { Model } from '../../dataset/dataset.ts'
import type { Type } from '../../dataset/types.ts'
import type {
  ColumnTerm,
  DerivedTerm,
  JoinNode,
  LookupTerm,
  Projection,
  SpreadTerm,
  Subtotals,
  WantedKeys,
  WholeRowTerm,
} from '../../plan/plan.ts'
import type { Calendar } from '../../time/calendar.ts'
import type { Dialect } from '../dialect.ts'
import { type Aliased, columnOf, type Operand, type Select, type Sql } from '../tree.ts'

/** What every part of one statement shares. */
export interface Environment {
  readonly calendar: Calendar
  readonly dialect: Dialect
  /** A model's table, or the name under which its query stands. */
  sourceOf(model: Model): Sql
  /** A table alias that the statement has not used. */
  newAlias(prefix: string): string
  /** For a part of the same statement. */
  inZone(timezone: string): Environment
  projection(plan: Projection): Select
  /** The common table that holds them. */
  subtotals(plan: Subtotals): { readonly name: Sql; readonly rows: Select }
  /** The rows that each of these inputs stands for, once the attachment around it is begun. */
  readonly wanted: Map<WantedKeys, Select>
}

/** Where a term's inputs are found in the SELECT being written. */
export interface Inputs {
  column?(term: ColumnTerm): Sql
  /** True where the join found a row for the node. Undefined if it always does. */
  presence?(node: JoinNode): Sql | undefined
  /** What a model's relation computes, beyond its own fields. */
  computed?(term: DerivedTerm | WholeRowTerm): Sql
  /** What a join beside the root brings. */
  joined?(term: LookupTerm | SpreadTerm): Sql
  slot?(index: number): Sql
}

/** Names are generated and short, since Postgres cuts them at 63 bytes. */
export function slotName(index: number): string {
  return `v${index + 1}`
}

/** `rows` are those that go by the alias. */
export function slotOf(alias: string, index: number, rows?: Select): Sql {
  return columnOf(alias, slotName(index), rows)
}

export function slotsIn(alias: string, rows?: Select): Inputs {
  return { slot: (index) => slotOf(alias, index, rows) }
}

export function operandIn({ calendar, dialect }: Environment, written: Sql, type: Type): Operand {
  return { kind: 'operand', sql: written, type, literal: undefined, calendar, dialect }
}

export function slotColumns(values: readonly Sql[]): Aliased[] {
  return values.map((value, index) => ({ sql: value, as: slotName(index) }))
}
