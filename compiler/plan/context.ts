import { type Expr, keysOf, type Modifier } from './expression.ts'
import type { Links } from './paths.ts'
import { conjunctsOf } from './simplify.ts'

/** All that a metric's value depends on. */
export interface Context {
  readonly grain: readonly Expr[]
  /** They decide which groups exist. */
  readonly filters: readonly Condition[]
  /** From `where`: they narrow a measure, and remove no group. */
  readonly narrowing: readonly Condition[]
  readonly links: Links
}

export interface Condition {
  readonly expr: Expr
  readonly key: string
  /** Where a table or a metric inside the condition is evaluated. Absent if it has neither. */
  readonly outer?: Context
}

export function emptyContext(links: Links): Context {
  return { grain: [], filters: [], narrowing: [], links }
}

/** The context inside a table, where nothing is left to keep a group that `where` has emptied. */
export function contextWithin(context: Context, grain: readonly Expr[]): Context {
  const { filters, narrowing, links } = context
  return { grain, filters: [...filters, ...narrowing], narrowing: [], links }
}

/** A table or a metric in a condition sees the conditions so far, and the plain ones beside it. */
export function withConditions(
  context: Context,
  role: 'filters' | 'narrowing',
  conditions: readonly Expr[],
): Context {
  if (conditions.length === 0) return context
  const parts = conditions.flatMap(conjunctsOf)
  const isPlain = (expr: Expr): boolean => expr.level !== 'metric' && !expr.testsTable
  const plain = parts.filter(isPlain).map((expr) => ({ expr, key: expr.key }))
  const outer: Context = { ...context, [role]: [...context[role], ...plain] }
  if (plain.length === parts.length) return outer
  const outerKey = contextKey(outer)
  const nested = parts
    .filter((expr) => !isPlain(expr))
    .map((expr) => ({ expr, key: `${expr.key} within ${outerKey}`, outer }))
  return { ...context, [role]: [...outer[role], ...nested] }
}

export function modify(context: Context, modifier: Modifier): Context {
  switch (modifier.kind) {
    case 'where':
      return withConditions(context, 'narrowing', modifier.conditions)
    case 'relationships':
      return { ...context, links: context.links.with(modifier.overrides) }
  }
}

/** In a pipeline, the modifier furthest to the right acts first. */
export function modifyAll(context: Context, modifiers: readonly Modifier[]): Context {
  return modifiers.reduceRight(modify, context)
}

export function contextKey({ grain, filters, narrowing, links }: Context): string {
  return `(${keysOf(grain)}|${keysOf(filters)}|${keysOf(narrowing)}|${links.key})`
}
