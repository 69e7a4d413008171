import type { Expr, Override, Relationship, Value, World } from '../ast.ts'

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
  /** It narrows a measure, and removes no group. */
  readonly narrows: boolean
  keeps(linked: Linked): boolean
}

/** All that a metric's value depends on. A metric function hands a changed copy inwards. */
export interface Context {
  readonly world: World
  readonly timezone: string
  readonly grain: readonly Expr[]
  readonly filters: readonly Filter[]
  /** The active relationships. */
  readonly edges: readonly Edge[]
  /** Collects the features that the evaluation met. */
  readonly seen: Set<string>
}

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
