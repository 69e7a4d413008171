// What a warehouse spells in its own way. The planner never sees a dialect.
import type { DeclaredType } from '../aml/definitions.ts'
import type { Aggregate, Narrow, Scalar } from '../aql/functions/definition.ts'
import type { SqlBody } from '../dataset/stored.ts'
import type { Type } from '../dataset/types.ts'
import type { PersistedModel } from '../persistence.ts'
import type { Costs } from '../plan/tune/costs.ts'
import type { Grain } from '../query.ts'
import type { DialectName, SchemaColumn } from '../schema.ts'
import type { Aliased, Operand, Select, Sql } from './tree.ts'

export interface Dialect {
  readonly name: DialectName
  readonly syntax: Syntax
  readonly values: Values
  readonly time: Times
  readonly relations: Relations
  readonly windows: Windows
  readonly authored: Authored
  readonly costs: Costs
}

/** What the printer asks. */
export interface Syntax {
  quoteIdentifier(name: string): string
  quoteText(text: string): string
  /** A bound parameter of text, counted from 1. */
  placeholder(position: number): string
  /** Whether this text can be bound, after `count` others. If not, it is written in quotes. */
  canBind(text: string, count: number): boolean
  /** `bind` gives the placeholder for a text, or the text in quotes. */
  value(text: string, type: Type, bind: (text: string) => string): string
  cast(operand: Sql, type: Type): Sql
  /** Ends a subquery into which nothing may be moved. */
  readonly fence: string
  /** A series is a table that may read those before it, or an array that is unrolled. */
  readonly seriesJoin: 'inner' | 'array'
}

/** A function that a dialect cannot give Postgres's meaning throws a `Mistake` that names it. */
export interface Values {
  /** Whether any does, so that a push must write each field's SQL to find out. */
  readonly refusesSome: boolean
  scalar(fn: Scalar, operands: readonly Operand[]): Sql
  /** `only` are the conditions that `narrow` holds. An operand may fail on a row outside them. */
  aggregate(fn: Aggregate, narrow: Narrow, operands: readonly Operand[], only?: readonly Sql[]): Sql
  /** A checked number or a truth value that is written into the text. */
  constant(text: string, type: Type): Sql
  /** A field's SQL, in the form that the functions expect of its type. */
  column(written: Sql, body: SqlBody): Sql
  /** A value to group by. Equal values must make one group. */
  key(value: Operand): Sql
  /** A column of the statement's result. */
  output(value: Operand): Sql
  /** The one value that is not NULL among a group's rows. */
  lone(column: Sql, type: Type): Sql
  /** Of two whole numbers, towards zero. */
  quotient(dividend: Sql, divisor: Sql): Sql
  /** `condition`, unless `exceeds` holds: then the statement fails with our own `message`. */
  withinLimit(condition: Sql, exceeds: Sql, message: string, varying: Sql): Sql
}

/** The arguments are as for the functions of the same names in `time.ts`. */
export interface Times {
  wallClock(time: Operand): Sql
  toDay(time: Operand): Sql
  toInstant(time: Operand): Sql
  truncate(time: Operand, grain: string): Sql
  shift(time: Operand, amount: number, unit: string): Sql
  advance(start: Operand, count: Sql, grain: Grain): Sql
  datePart(time: Operand, unit: string): Sql
  daysBetween(from: Sql, to: Sql): Sql
  secondsBetween(from: Sql, to: Sql): Sql
  finite(time: Sql): Sql
  periodSeries(first: Operand, last: Operand, grain: Grain, alias: string): Series
}

export interface Series {
  readonly source: Aliased
  readonly start: Sql
}

export interface KeyPair {
  readonly outer: Operand
  readonly inner: Operand
  /** NULL equals NULL. */
  readonly matchesNull?: boolean
}

export interface Relations {
  /** A join's condition. */
  equal(pair: KeyPair): Sql
  /** Whether a join must have an equality between its two sides. */
  readonly joinsNeedKeys: boolean
  /** Whether a subquery may read the query around it. If not, `hasMatch` is given no `links`. */
  readonly correlates: boolean
  /** Never NULL. `links` are further conditions that read both `rows` and the query around it. */
  hasMatch(rows: Select, pairs: readonly KeyPair[], links: readonly Sql[]): Sql
  /** All the columns of a row, as text. */
  wholeRow(alias: string): Sql
}

export interface Windows {
  /** Whether an aggregate of exact numbers takes a row back out when its frame moves on. */
  readonly subtracts: boolean
  /** A value and its default, such that a missing row or an empty frame gives NULL. */
  arguments(values: readonly Operand[]): readonly Operand[]
  /** The result of a function that numbers the rows. */
  ordinal(call: Sql): Sql
  /** NULL where `position` is. */
  nthValue(value: Sql, position: Sql, over: Sql): Sql
}

/** Where a model's own SQL meets ours. */
export interface Authored {
  /** What is stored of the type that the warehouse found for a field. */
  typeOf(column: SchemaColumn, declared: DeclaredType): Pick<SqlBody, 'type' | 'nativeType'>
  /** Finds where a piece of the `whole` SQL, which yields `column`, would silently mean something else. */
  doubt(piece: string, whole: string, column: SchemaColumn): Doubt | undefined
  /** Why the warehouse cannot make a table with this `custom_ddl`. */
  ddlProblem(ddl: NonNullable<PersistedModel['customDdl']>): Omit<Doubt, 'offset'> | undefined
  /** Another measure's value, within SQL that may divide it. */
  sibling(total: Operand, isCount: boolean, isDivided: boolean): Sql
  /** A query that the warehouse refuses unless `value` has exactly one value for each row. */
  rowProbe(value: Sql, sourceAlias: string): Pick<Select, 'columns' | 'where'>
  /** What stands for a param that is not set. */
  unset(type: Type): Sql
  /** The name that SQL means where it spells this with no quotes. */
  bareName(name: string): string
  /** Whether SQL of an unknown type is a date, and not a datetime. */
  isDate(value: Sql): Sql
  /** The text of an array of an attribute's values. */
  arrayText(items: readonly string[]): string
}

export interface Doubt {
  readonly offset: number
  readonly message: string
  readonly hint: string
}
