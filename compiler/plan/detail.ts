// Levels of detail: a context with some of its dimensions, and their filters, taken out.
import { grainOf } from '../aql/functions/time.ts'
import type { Model } from '../dataset/dataset.ts'
import { known } from '../mistake.ts'
import type { Condition, Context, Key } from './context.ts'
import {
  type AtLevel,
  callWith,
  type DetailModifier,
  type Expr,
  FALSE,
  type Literal,
  TRUE,
} from './expression.ts'
import { simplify, truthOf } from './simplify.ts'

export function atDetail(context: Context, modifier: DetailModifier): Context {
  const { kind, targets, keepsFilters } = modifier
  const dimensions = targets.filter((it) => typeof it !== 'string' && 'key' in it)
  const models = targets.filter((it) => typeof it !== 'string' && 'fields' in it)
  const isInModels = (model: Model): boolean =>
    models.some((it) =>
      kind === 'keep' ? it === model : context.links.stepsToOne(it, model) !== undefined,
    )
  const stays = (expr: Expr, named: readonly Expr[]): boolean => {
    const covered = coverage(expr, named, isInModels)
    return kind === 'keep' ? !covered.includes(false) : !covered.includes(true)
  }
  const keyStays = ({ named, axis }: Key): boolean =>
    targets.some((it) => it === axis) ? kind === 'keep' : stays(named, dimensions)
  const grain = context.grain.filter(keyStays)
  if (keepsFilters) return { ...context, grain }
  const filtered = dimensions.map(untruncated)
  const filterStays = ({ expr }: Condition): boolean => targets.length > 0 && stays(expr, filtered)
  return {
    ...context,
    grain,
    filters: context.filters.filter(filterStays),
    narrowing: context.narrowing.filter(filterStays),
    openRanges: context.openRanges.filter(({ time }) => stays(time, filtered)),
  }
}

/** Whether the dimension names the target. A date is named by its truncations. */
export function names(dimension: Expr, target: Expr): boolean {
  return coverage(dimension, [target], () => false).includes(true)
}

/** For each dimension that the expression names, whether it is among the targets. */
function coverage(
  expr: Expr,
  targets: readonly Expr[],
  isInModels: (model: Model) => boolean,
): boolean[] {
  if (targets.some(({ key }) => key === expr.key)) return [true]
  const within = (part: Expr): boolean[] => coverage(part, targets, isInModels)
  if (expr.kind === 'call') return expr.args.flatMap(within)
  if (expr.kind === 'membership') return expr.pairs.flatMap(({ value }) => within(value))
  return expr.level === 'row' ? [expr.models.every(isInModels)] : []
}

function untruncated(expr: Expr): Expr {
  return expr.kind === 'call' && grainOf(expr.fn) ? untruncated(known(expr.args[0])) : expr
}

/** The arguments of `case`, less the branches that the grain has decided against. */
export function openBranches(args: readonly Expr[], context: Context): Expr[] {
  const [condition, value, ...rest] = args
  if (!condition || !value) return [...args]
  const holds = truthOf(simplify(withLevelsDecided(condition, context)))
  if (holds) return [value]
  return [...(holds === false ? [] : [condition, value]), ...openBranches(rest, context)]
}

function withLevelsDecided(expr: Expr, context: Context): Expr {
  if (expr.kind === 'at-level') return isAtLevel(expr, context)
  if (expr.kind !== 'call' || !expr.usesGrain) return expr
  return callWith(
    expr.fn,
    expr.args.map((arg) => withLevelsDecided(arg, context)),
  )
}

export function isAtLevel({ dimension }: AtLevel, { grain }: Context): Literal {
  return grain.some(({ named }) => names(named, dimension)) ? TRUE : FALSE
}
