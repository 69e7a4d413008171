import type { Field, Model, Relationship } from '../../dataset/dataset.ts'
import type { Type } from '../../dataset/types.ts'
import type { Grain } from '../../query.ts'
import type { Calendar } from '../../time/calendar.ts'

/** A pre-aggregate, as the planner matches it. Terms are named by `termKey`. */
export interface Rollup {
  /** Its table, with a field for each column. */
  readonly model: Model
  /** The calendar in which its times were truncated. */
  readonly calendar: Calendar
  /** The models whose rows it counts. Each of those rows is in exactly one of its own. */
  readonly sources: ReadonlyMap<Model, RollupSource>
  /** Every model that it was computed from. */
  readonly reads: ReadonlySet<Model>
  /** The relationships that it followed, each with the `joinKey` that it had then. */
  readonly joins: ReadonlyMap<Relationship, string>
}

export interface RollupSource {
  readonly dimensions: readonly StoredDimension[]
  readonly measures: ReadonlyMap<string, StoredMeasure>
  /** How many rows of this source a row stands for, where other sources add rows of their own. */
  readonly rows?: StoredColumn
}

export interface StoredColumn {
  readonly field: Field
  readonly type: Type
}

export interface StoredDimension extends StoredColumn {
  /** Before truncation. */
  readonly key: string
  readonly grain?: Grain
}

export interface StoredMeasure extends StoredColumn {
  /** What an average is made of. */
  readonly parts?: { readonly sum: StoredColumn; readonly count: StoredColumn }
}
