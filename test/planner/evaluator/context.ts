import type { Expr, Metric, Override, Question, Relationship, Row, Value, World } from '../ast.ts'
import type { Key, Measured } from './groups.ts'
import type { Span } from './spans.ts'

/** The query has no answer, and the compiler must say so. */
export class Refusal extends Error {}

export interface Edge {
  readonly relationship: Relationship
  readonly weight: number
}

/** One row of a model, together with one choice of the rows that it is linked to. */
export interface Linked {
  value(expr: Expr): Value
  /** Whether `expr` reads across a step to many that found nothing. */
  lacks(expr: Expr): boolean
}

export interface Filter {
  readonly reads: readonly Expr[]
  /** What it is a filter on: its test, or else its left side. */
  readonly on: Expr
  /** It stands for the buckets and filters on a date, as a period function left them. */
  readonly span?: Span
  /** It narrows a measure, and removes no group. */
  readonly narrows: boolean
  keeps(linked: Linked): boolean
}

/** The query's own rows. They are known only once every metric has been met. */
export interface Result {
  readonly question: Question
  rows(): readonly Key[]
  /** The columns along which `fill_missing` adds rows. */
  readonly crossed: number[]
}

/** The rows that a window runs over. */
export interface Sheet {
  /** How many dimensions at the start of the grain are those of the groups around a table. */
  readonly outer: number
  rows(): readonly Key[]
}

/** Metrics hold dimensions and dimensions hold metrics, so the parts reach each other through this. */
export interface Evaluator {
  measure(context: Context, metric: Metric): Measured
  analyticColumn(context: Context, model: string, name: string): Map<Row, Value>
}

/** All that a metric's value depends on. A metric function hands a changed copy inwards. */
export interface Context {
  readonly world: World
  readonly timezone: string
  readonly grain: readonly Expr[]
  readonly filters: readonly Filter[]
  /** The active relationships. */
  readonly edges: readonly Edge[]
  readonly evaluator?: Evaluator
  readonly result?: Result
  /** A moved metric has none. */
  readonly sheet?: Sheet
  /** In a running total: whether a group's rows have been added by the time of `key`. */
  readonly carries?: (group: Key, key: Key) => boolean
  /** Collects the features that the evaluation met. */
  readonly seen: Set<string>
}

export const measure = (context: Context, metric: Metric) =>
  context.evaluator.measure(context, metric)

export function rootContext(world: World, timezone = 'UTC', seen = new Set<string>()): Context {
  const active = world.relationships.filter((relationship) => relationship.active)
  const edges = active.map((relationship) => ({ relationship, weight: 0 }))
  return { world, timezone, grain: [], filters: [], edges, seen }
}

export function withOverrides(context: Context, overrides: readonly Override[]): Context {
  const weight = Math.max(0, ...context.edges.map((edge) => edge.weight)) + 1
  const named = overrides.map(({ relationship }) => relationship)
  const kept = context.edges.filter(({ relationship }) => !named.includes(relationship))
  const added = overrides.filter(({ active }) => active)
  return {
    ...context,
    edges: [...kept, ...added.map(({ relationship }) => ({ relationship, weight }))],
  }
}

const remembered = new WeakMap<object, Map<unknown, unknown>>()

/** Computes once for each query, set of relationships and list of `keys`. */
export function once<T>(context: Context, keys: readonly unknown[], compute: () => T): T {
  if (!remembered.has(context.edges)) remembered.set(context.edges, new Map())
  let place = remembered.get(context.edges)
  for (const key of keys) place = place.get(key) ?? place.set(key, new Map()).get(key)
  if (!place.has(once)) place.set(once, compute())
  return place.get(once) as T
}
