import type { Type } from '../../dataset/types.ts'
import type { Operand, Sql } from '../../sql/tree.ts'
import type { Interval } from '../../time/arithmetic.ts'

export type FunctionGroup =
  | 'Aggregates'
  | 'Tables'
  | 'Metric modifiers'
  | 'Windows'
  | 'Levels of detail'
  | 'Periods'
  | 'Logic and NULL'
  | 'Text'
  | 'Mathematics'
  | 'Time'
  | 'SQL passthrough'

/**
 * - `whole` is a number, rounded to an integer.
 * - `printable` is anything, turned into text.
 * - All the `same` arguments of one call are brought to one type.
 */
export type Accepts =
  'number' | 'whole' | 'text' | 'truefalse' | 'time' | 'printable' | 'same' | 'any'

export interface Parameter {
  readonly name: string
  readonly accepts: Accepts
  /** Makes it optional. */
  readonly fallback?: string | number | boolean
  /** It is usually passed by name, and the reference shows it so. */
  readonly byName?: boolean
  /** It takes all the arguments that remain. */
  readonly repeats?: boolean
  /** Its value shapes the SQL, so it must be a literal or a param's value. */
  readonly literal?: boolean
  /** A literal that must be one of these. */
  readonly choices?: readonly string[]
}

interface Typing {
  readonly name: string
  readonly returns: Type | ((...args: ArgumentFacts[]) => Type)
}

/** What the planner and the generator need of an operator or a function over single values. */
export interface Scalar extends Typing {
  /** Unless this is set, a NULL argument makes the result NULL. */
  readonly toleratesNull?: boolean
  /** Set where it moves a time by this much. */
  readonly interval?: Interval
  sql(...operands: Operand[]): Sql
}

/** Gives the `filter (where …)` that follows an aggregate call, with any further conditions. */
export type Narrow = (...conditions: Sql[]) => Sql

export interface Aggregate extends Typing {
  /** Over no rows it is 0, not NULL. */
  readonly counts?: boolean
  /** How its values for parts of the rows give its value for them all, if they do. */
  readonly rollsUp?: 'sum' | 'min' | 'max'
  /** A model's own SQL. It cannot be narrowed in place, and may name these columns bare. */
  readonly authored?: { readonly bareColumns: readonly string[] }
  sql(narrow: Narrow, ...operands: Operand[]): Sql
}

export interface WindowFunction extends Typing {
  /**
   * - `rank` gives tied rows one value, and `position` numbers the rows.
   * - `offset` reads a row at a distance, and `value` one at a place in the frame.
   */
  readonly family: 'rank' | 'position' | 'offset' | 'value' | 'aggregate'
  /** What the `count` of its call is called, if it takes one. */
  readonly counter?: 'n' | 'offset'
  /** It reads towards the partition's end, or from the frame's. */
  readonly looksAhead?: boolean
  readonly aggregate?: Aggregate
  /** A rank that is an error, and not NULL, where it names a dimension that is not in the grain. */
  readonly needsDimensions?: boolean
}

interface Documented {
  readonly name: string
  readonly aliases?: readonly string[]
  readonly group: FunctionGroup
  readonly doc: string
  /** Runs on the example project. */
  readonly example: string
}

interface Signed extends Documented {
  readonly parameters: readonly Parameter[]
  /** Finds fault with the arguments' types and literal values, beyond what `parameters` says. */
  refuses?(...args: ArgumentFacts[]): string | undefined
}

export interface ArgumentFacts {
  readonly type: Type
  readonly literal: string | undefined
}

export interface ScalarEntry extends Signed, Scalar {
  readonly kind: 'scalar'
}

export interface AggregateEntry extends Signed, Aggregate {
  readonly kind: 'aggregate'
}

/** A function whose arguments are not plain values. The binder knows each by name. */
export interface FormEntry extends Documented {
  readonly kind: 'form'
  readonly signature: string
}

export interface WindowEntry extends Documented, WindowFunction {
  readonly kind: 'window'
  readonly signature: string
}

export type FunctionEntry = ScalarEntry | AggregateEntry | FormEntry | WindowEntry

export function parameter(name: string, accepts: Accepts, more?: Partial<Parameter>): Parameter {
  return { name, accepts, ...more }
}
