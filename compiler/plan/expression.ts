// What the binder hands to the planner: typed expressions whose names are resolved.
import type { Aggregate, ArgumentFacts, Scalar } from '../aql/functions/definition.ts'
import type { Field, Model, Relationship } from '../dataset/dataset.ts'
import type { Type } from '../dataset/types.ts'
import { known, Mistake } from '../mistake.ts'

/** A constant is one value, a row expression has one per row, and a metric one per group. */
export type Level = 'constant' | 'row' | 'metric'

interface Facts {
  readonly type: Type
  readonly level: Level
  /** Equal for expressions that mean the same. */
  readonly key: string
  /** The models of the fields it names outside aggregates. */
  readonly models: readonly Model[]
  /** Outside its fields' definitions, it tests membership of a table. */
  readonly testsTable: boolean
  /** One of its fields is defined by way of another model. */
  readonly reachesOut: boolean
  /** The number of nodes once every definition is written out. */
  readonly size: number
}

export type Expr = Literal | FieldExpr | Call | AggregateExpr | Modified | Membership

export interface Literal extends Facts {
  readonly kind: 'literal'
  /** In the warehouse's text form. A datetime is in UTC. */
  readonly value: string | null
  /** Digits from AQL text are written into the SQL. All else is a bound parameter. */
  readonly inline: boolean
}

export interface FieldExpr extends Facts {
  readonly kind: 'field'
  readonly field: Field
  readonly model: Model
  /** Absent for a field that is written in SQL. */
  readonly definition?: Expr
}

export interface Call extends Facts {
  readonly kind: 'call'
  readonly fn: Scalar
  readonly args: readonly Expr[]
}

export interface AggregateExpr extends Facts {
  readonly kind: 'aggregate'
  readonly fn: Aggregate
  readonly table: Table
  readonly args: readonly Expr[]
}

export interface Modified extends Facts {
  readonly kind: 'modified'
  readonly modifier: Modifier
  readonly operand: Expr
}

export interface Membership extends Facts {
  readonly kind: 'membership'
  /** For each column of the table, the value that must equal it. */
  readonly pairs: readonly MembershipPair[]
  readonly table: GroupedTable
  /** `not in`, which a NULL that matches nothing does not pass either. */
  readonly negated: boolean
}

export interface MembershipPair {
  readonly value: Expr
  readonly column: Expr
}

export type Modifier =
  | { readonly kind: 'where'; readonly conditions: readonly Expr[] }
  | { readonly kind: 'relationships'; readonly overrides: readonly Override[] }

export interface Override {
  readonly relationship: Relationship
  readonly active: boolean
  readonly oneWay: boolean
}

export type Table = RowTable | GroupedTable

interface TableSteps {
  /** From `filter`. */
  readonly conditions: readonly Expr[]
  /** In the order of the pipeline, in which the last acts first. */
  readonly modifiers: readonly Modifier[]
  /** From `select`. The binder writes a column out wherever it is named. */
  readonly columns?: readonly NamedExpr[]
}

export interface RowTable extends TableSteps {
  readonly kind: 'rows'
  readonly model: Model
}

export interface GroupedTable extends TableSteps {
  readonly kind: 'groups'
  /** Absent where the keys choose it, as in `unique`. */
  readonly source?: Pick<RowTable, 'model' | 'conditions'>
  readonly keys: readonly Expr[]
  /** Applied before `conditions`. */
  readonly ranking?: Ranking<Expr>
}

export interface Ranking<T> {
  readonly by: readonly T[]
  readonly descending: boolean
  readonly dense: boolean
  readonly keep: T
}

export interface NamedExpr {
  readonly name: string
  readonly expr: Expr
}

/** What a relationship joins on. Its expressions name its two models and no other. */
export interface JoinCondition {
  readonly pairs: readonly { readonly from: Expr; readonly to: Expr }[]
  readonly conditions: readonly Expr[]
}

/** Definitions that each use the one before twice grow exponentially. */
const LARGEST_EXPRESSION = 50_000

const NO_FACTS: Omit<Facts, 'type' | 'key'> = {
  level: 'constant',
  models: [],
  testsTable: false,
  reachesOut: false,
  size: 1,
}

export function literal(value: string | null, type: Type, inline = false): Literal {
  const key = `${JSON.stringify(value)}:${type}`
  return { ...NO_FACTS, kind: 'literal', value, type, inline, key }
}

export const NULL: Literal = literal(null, 'unknown')
export const TRUE: Literal = literal('true', 'boolean', true)
export const FALSE: Literal = literal('false', 'boolean', true)

export function sqlField(field: Field, type: Type): FieldExpr {
  const model = known(field.model)
  const facts = { ...NO_FACTS, level: 'row', models: [model], key: field.id } as const
  return { ...facts, kind: 'field', field, model, type }
}

export function aqlField(field: Field, definition: Expr): FieldExpr {
  const { models, testsTable, reachesOut, size } = definition
  return {
    ...sqlField(field, definition.type),
    definition,
    reachesOut: reachesOut || testsTable || models.some((model) => model !== field.model),
    size: size + 1,
  }
}

export function call(fn: Scalar, ...args: readonly Expr[]): Call {
  return callWith(fn, args)
}

export function callWith(fn: Scalar, args: readonly Expr[]): Call {
  const key = `${fn.name}(${keysOf(args)})`
  return { ...combined(args), kind: 'call', fn, args, type: resultOf(fn, args), key }
}

export function aggregate(fn: Aggregate, table: Table, args: readonly Expr[]): AggregateExpr {
  const key = `${fn.name}[${tableKey(table)}](${keysOf(args)})`
  const { size } = combined([...args, ...partsOf(table)])
  const type = resultOf(fn, args)
  return { ...NO_FACTS, kind: 'aggregate', fn, table, args, type, level: 'metric', key, size }
}

export function modified(modifier: Modifier, operand: Expr): Modified {
  const { type, level, models, testsTable, reachesOut } = operand
  const { size } = combined([operand, ...(modifier.kind === 'where' ? modifier.conditions : [])])
  const key = `${modifierKey(modifier)}(${operand.key})`
  const facts = { type, level, models, testsTable, reachesOut, size, key }
  return { ...facts, kind: 'modified', modifier, operand }
}

export function membership(
  pairs: readonly MembershipPair[],
  table: GroupedTable,
  negated: boolean,
): Membership {
  const values = pairs.map(({ value }) => value)
  const columns = pairs.map(({ column }) => column)
  const { size } = combined([...values, ...columns, ...partsOf(table)])
  const key = `{${keysOf(values)}} ${negated ? 'not in' : 'in'} [${tableKey(table)}](${keysOf(columns)})`
  const facts = { ...combined(values), level: 'row', testsTable: true, size, key } as const
  return { ...facts, kind: 'membership', pairs, table, negated, type: 'boolean' }
}

export function rowsOf(model: Model): RowTable {
  return { kind: 'rows', model, conditions: [], modifiers: [] }
}

export function factsOf(expr: Expr): ArgumentFacts {
  return {
    type: expr.type,
    literal: expr.kind === 'literal' ? (expr.value ?? undefined) : undefined,
  }
}

export function keysOf(items: readonly { readonly key: string }[]): string {
  return items.map(({ key }) => key).join(',')
}

export function tableKey(table: Table): string {
  const steps = `${keysOf(table.conditions)};${table.modifiers.map(modifierKey).join()}`
  if (table.kind === 'rows') return `${table.model.name};${steps}`
  const { source, keys, ranking } = table
  const from = source ? `${source.model.name};${keysOf(source.conditions)}` : ''
  const rank = ranking && [keysOf(ranking.by), ranking.descending, ranking.dense, ranking.keep.key]
  return `${from};by ${keysOf(keys)};${rank ?? ''};${steps}`
}

export function modifierKey(modifier: Modifier): string {
  if (modifier.kind === 'where') return `where[${keysOf(modifier.conditions)}]`
  const overrides = modifier.overrides.map(
    ({ relationship, active, oneWay }) => `${relationship.index} ${active} ${oneWay}`,
  )
  return `with[${overrides.join()}]`
}

/** The dimensions that a metric names outside its aggregates, each as large as it comes. */
export function looseDimensions(expr: Expr): Expr[] {
  if (expr.level === 'row') return [expr]
  if (expr.kind === 'call') return expr.args.flatMap(looseDimensions)
  return expr.kind === 'modified' ? looseDimensions(expr.operand) : []
}

/** A dimension is tested against its own groups as a key, so NULL matches the NULL group. */
export function matchesNull({ value, column }: MembershipPair): boolean {
  return value.key === column.key
}

export function modelsOf(exprs: readonly Expr[]): Model[] {
  return [...new Set(exprs.flatMap(({ models }) => models))]
}

function resultOf({ returns }: Scalar | Aggregate, args: readonly Expr[]): Type {
  return typeof returns === 'string' ? returns : returns(...args.map(factsOf))
}

function partsOf(table: Table): Expr[] {
  const narrowing = table.modifiers.flatMap((step) =>
    step.kind === 'where' ? step.conditions : [],
  )
  const parts = [...table.conditions, ...narrowing]
  if (table.kind === 'rows') return parts
  return parts.concat(table.keys, table.source?.conditions ?? [], table.ranking?.by ?? [])
}

function combined(parts: readonly Expr[]): Omit<Facts, 'type' | 'key'> {
  let { level, models, testsTable, reachesOut, size } = NO_FACTS
  for (const part of parts) {
    if (part.level === 'metric' || level === 'constant') level = part.level
    if (models.length === 0) models = part.models
    else if (part.models.length > 0) models = [...new Set([...models, ...part.models])]
    testsTable ||= part.testsTable
    reachesOut ||= part.reachesOut
    size += part.size
  }
  if (size > LARGEST_EXPRESSION) {
    const message = `written out, this expression has more than ${LARGEST_EXPRESSION} parts`
    throw new Mistake(undefined, 'too-complex', message)
  }
  return { level, models, testsTable, reachesOut, size }
}
