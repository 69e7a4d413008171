import { type Expr, field, type Ordering, type Window } from '../ast.ts'
import { NEIGHBOURS, PEER_RANKS, PICKS, RANKS, TOTALS } from '../evaluator/frames.ts'
import { above, fieldOf, number, only, plainDimension, type Scope } from './expressions.ts'
import type { Random } from './random.ts'

export const WINDOW_FUNCTIONS = [...RANKS, ...NEIGHBOURS, ...PICKS, ...TOTALS]

const ROUNDED = /percent|cume|avg|stdev|var/

export function windowFunction(
  random: Random,
  exact: boolean,
  among = [...WINDOW_FUNCTIONS, ...PICKS, 'nth_value'],
): string {
  // The rounded ones fit in fewer places, so they are drawn more often where they do.
  const rounded = among.filter((fn) => ROUNDED.test(fn))
  return random.pick(
    exact ? among.filter((fn) => !rounded.includes(fn)) : [...among, ...rounded, ...rounded],
  )
}

export function ordering<Term>(random: Random, by: Term): Ordering<Term> {
  const direction = random.pick([undefined, undefined, 'asc', 'desc', 'desc'] as const)
  return { by, direction, nullsFirst: direction !== undefined && random.chance(35) }
}

function range(random: Random): Window<never>['range'] {
  const [from, to] = [random.below(7) - 3, random.below(7) - 3].sort((a, b) => a - b)
  return [random.chance(25) ? null : from, random.chance(25) ? null : to]
}

/** All of a window but its order and partition. */
export function windowCall<Term>(random: Random, fn: string, of: () => Term) {
  if (RANKS.includes(fn)) return { fn, n: fn === 'ntile' ? 1 + random.below(5) : undefined }
  const common = { fn, of: of(), ignoreNulls: !TOTALS.includes(fn) && random.chance(50) }
  if (NEIGHBOURS.includes(fn))
    return {
      ...common,
      n: random.pick([undefined, undefined, 0, 1, 2, 3]),
      fallback: random.pick([undefined, -7]),
    }
  const framed = { ...common, range: random.chance(60) ? range(random) : undefined }
  return fn === 'nth_value'
    ? { ...framed, n: 1 + random.below(3), fromLast: random.chance(50) }
    : framed
}

/** Without a primary key, nothing may depend on the order of tied rows. */
export function rowWindow(
  scope: Scope,
  model: string,
  exact: boolean,
  reachable = above(scope, model),
): Window<Expr> {
  const { random, world } = scope
  const place = () => (random.chance(75) ? only(scope, model) : reachable)
  const keyed = world.models.get(model).primaryKey
  const fn = windowFunction(
    random,
    exact,
    keyed ? undefined : [...PEER_RANKS, 'window_sum', 'window_count'],
  )
  const partition = random.several([0, 1, 1, 2], () => plainDimension(place()))
  const made = {
    ...windowCall(random, fn, () => number(place())),
    partition: partition.length > 0 ? partition : undefined,
  }
  if (!keyed && TOTALS.includes(fn)) return { ...made, range: undefined, order: [] }
  const key = () =>
    random.chance(60) ? plainDimension(place()) : fieldOf(place(), 'x', 'zoned', 'day')
  // A window belongs to the model whose fields it names.
  const own = field(model, random.pick(['n', 'x', 'b']))
  return { ...made, order: [...random.several([0, 1], key), own].map((by) => ordering(random, by)) }
}
