import type { Model } from '../../dataset/dataset.ts'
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
import { type Aliased, keyword, type Select, type Sql } from '../tree.ts'

/** What every part of one statement shares. */
export interface Environment {
  readonly calendar: Calendar
  /** A model's table, or the name under which its query stands. */
  sourceOf(model: Model): Sql
  /** A table alias that the statement has not used. */
  newAlias(prefix: string): string
  /** For a part of the same statement. */
  inZone(timezone: string): Environment
  projection(plan: Projection): Select
  /** The name under which their table stands. */
  subtotals(plan: Subtotals): Sql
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

export function slotOf(alias: string, index: number): Sql {
  return keyword(`${alias}.${slotName(index)}`)
}

export function slotsIn(alias: string): Inputs {
  return { slot: (index) => slotOf(alias, index) }
}

export function slotColumns(values: readonly Sql[]): Aliased[] {
  return values.map((value, index) => ({ sql: value, as: slotName(index) }))
}
