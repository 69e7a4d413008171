import type { RangeStep } from '../sql/periods.ts'
import { Effort } from './effort.ts'
import { type Direction, type Expr, keysOf } from './expression.ts'
import type { Links } from './paths.ts'
import { conjunctsOf } from './simplify.ts'

/** All that a metric's value depends on. */
export interface Context {
  readonly grain: readonly Key[]
  /** They decide which groups exist. */
  readonly filters: readonly Condition[]
  /** From `where`: they narrow a measure, and remove no group. */
  readonly narrowing: readonly Condition[]
  readonly links: Links
  /** The query's order, for a window along an axis. */
  readonly sorts: readonly { readonly expr: Expr; readonly direction: Direction }[]
  /** What a table's rows have passed before its windows see them. */
  readonly among: readonly Expr[]
  /** The keys, by their names, along which each aggregate is accumulated. */
  readonly running?: readonly Expr[]
  readonly openRanges: readonly OpenRange[]
  readonly effort: Effort
}

/** One dimension of a grain. Until a period function parts them, its three expressions are one. */
export interface Key {
  /** What the query calls it. */
  readonly named: Expr
  /** What rows are grouped by. */
  readonly value: Expr
  /** What `value` must equal, in the row of the result that looks a metric up. */
  readonly match: Expr
  readonly matchesNull: boolean
  /** `outer` is a dimension of the query around a table. */
  readonly axis: 'rows' | 'columns' | 'outer'
}

export interface Condition {
  readonly expr: Expr
  readonly key: string
  /** Where a table or a metric inside the condition is evaluated. Absent if it has neither. */
  readonly outer?: Context
  /** The key of the time whose open range this is. */
  readonly fromLatest?: string
}

/** What period functions have done to a time that has no bucket, and no end to its filters. */
export interface OpenRange {
  readonly time: Expr
  /** They start from the latest day in the data. */
  readonly steps: readonly RangeStep[]
  /** Where that day is looked for. */
  readonly within: Context
}

export function keyOf(expr: Expr, axis: Key['axis'] = 'rows'): Key {
  return { named: expr, value: expr, match: expr, matchesNull: true, axis }
}

export function valuesOf({ grain }: Pick<Context, 'grain'>): Expr[] {
  return grain.map(({ value }) => value)
}

export function emptyContext(links: Links, effort: Effort = new Effort()): Context {
  return {
    grain: [],
    filters: [],
    narrowing: [],
    links,
    sorts: [],
    among: [],
    openRanges: [],
    effort,
  }
}

/** The context of a subquery that has these groups for its own rows. */
export function rebased(context: Context): Context {
  const grain = context.grain.map((key) => ({ ...key, match: key.named, matchesNull: true }))
  const sorts = context.sorts.filter(({ expr }) => expr.level === 'row')
  return { ...context, grain, sorts, among: [], running: undefined }
}

/** The context inside a table, where nothing is left to keep a group that `where` has emptied. */
export function contextWithin(context: Context, own: readonly Expr[] | 'no grain'): Context {
  const { filters, narrowing } = context
  const around = context.grain.map((key): Key => ({ ...key, axis: 'outer' }))
  const grain = own === 'no grain' ? [] : [...around, ...own.map((expr) => keyOf(expr))]
  return rebased({
    ...context,
    grain,
    filters: [...filters, ...narrowing],
    narrowing: [],
    sorts: [],
  })
}

export function plainConditions(exprs: readonly Expr[]): Condition[] {
  return exprs.map((expr) => ({ expr, key: expr.key }))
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
  const plain = plainConditions(parts.filter(isPlain))
  const outer: Context = { ...context, [role]: [...context[role], ...plain] }
  if (plain.length === parts.length) return outer
  const outerKey = contextKey(outer)
  const nested = parts
    .filter((expr) => !isPlain(expr))
    .map((expr) => ({ expr, key: `${expr.key} within ${outerKey}`, outer }))
  return { ...context, [role]: [...outer[role], ...nested] }
}

/** Whether an aggregate in `context` has other groups than one in `base`. */
export function isMoved(context: Context, base: Context): boolean {
  if (context.grain === base.grain && context.filters === base.filters) return false
  const filterKeys = ({ filters }: Context): Set<string> => new Set(filters.map(({ key }) => key))
  const [own, others] = [filterKeys(context), filterKeys(base)]
  const hasSameFilters = own.size === others.size && [...own].every((key) => others.has(key))
  return !hasSameFilters || grainKey(context) !== grainKey(base)
}

export function grainKey({ grain }: Context): string {
  return grain
    .map(({ named, value, match, matchesNull }) =>
      value.key === named.key && match.key === named.key && matchesNull
        ? named.key
        : `${named.key} as ${value.key} = ${match.key} ${matchesNull}`,
    )
    .join()
}

export function contextKey(context: Context): string {
  const { keys } = context.effort
  const key = keys.get(context) ?? context.effort.shortened(spelledOut(context))
  keys.set(context, key)
  return key
}

function spelledOut(context: Context): string {
  const { filters, narrowing, links, among, running, openRanges } = context
  const parts = [grainKey(context), keysOf(filters), keysOf(narrowing), links.key]
  if (among.length > 0 || running) parts.push(keysOf(among), keysOf(running ?? []))
  for (const { time, steps } of openRanges) parts.push(time.key, JSON.stringify(steps))
  return `(${parts.join('|')})`
}
