// The keys of a grain that depend on one time.
import { convertTo } from '../../aql/functions/operators.ts'
import { truncationTo } from '../../aql/functions/time.ts'
import type { Grain } from '../../query.ts'
import { isMadeOf, survives } from '../../time/grains.ts'
import { spreadsIn } from '../analysis.ts'
import type { Key } from '../context.ts'
import { call, type Expr, type Spread } from '../expression.ts'
import { atPeriod, coarseness, dependenceOf, opened, seesOnlyParts, truncationOf } from './dates.ts'

/** Parts that say what kind of day or hour it is, and not which. */
const RECURRING: ReadonlySet<string> = new Set(['dayofweek', 'hour', 'minute', 'second'])

export interface Bucket {
  readonly grain: Grain
  /** Its start, in the row that looks the value up. */
  readonly match: Expr
  /** Set once an earlier function has given it a range that is not its own. */
  readonly spread?: Spread
}

export function keysOnTime(grain: readonly Key[], time: Expr): Key[] {
  return grain.filter(({ named }) => dependenceOf(opened(named, time), time) === 'only')
}

/** The coarsest first, so that sorting by them puts the rows in order of time. */
export function inCalendarOrder(keys: readonly Key[], time: Expr): Key[] {
  const rank = ({ named }: Key): number => coarseness(opened(named, time))
  return keys.toSorted((a, b) => rank(a) - rank(b))
}

/**
 * The finest truncation of the time in the grain. `forInstant` is the grain that a datetime with no
 * truncation stands for; without it, such a grain has no bucket.
 */
export function bucketOf(keys: readonly Key[], time: Expr, forInstant?: Grain): Bucket | undefined {
  let finest: Bucket | undefined
  for (const key of keysOnTime(keys, time)) {
    const named = opened(key.named, time)
    const [spread] = spreadsIn(key.value)
    const isInstant = named.key === time.key && time.type !== 'date'
    const grain = isInstant ? (spread?.periods.grain ?? forInstant) : truncationOf(named, time)
    if (!grain && isInstant) return undefined
    if (!grain || (finest && isMadeOf(grain, finest.grain))) continue
    // A key whose rows' dates have been moved one by one is no longer a truncation.
    if (!spread && key.value !== key.named && !isInstant && !truncationOf(key.value, time)) continue
    const start = call(truncationTo(grain), key.match)
    finest = {
      grain,
      spread,
      match: isInstant || start.type !== key.match.type ? start : key.match,
    }
  }
  return finest
}

/** What a key on the time shows for the bucket that begins at `start`, if that decides it. */
export function keyAt(key: Key, time: Expr, grain: Grain, start: Expr): Expr | undefined {
  const named = opened(key.named, time)
  if (named.key !== time.key || time.type === 'date') return atPeriod(named, time, grain, start)
  return start.type === 'date' ? call(convertTo('timestamptz'), start) : start
}

/** Whether it tells the rows of one bucket apart, as a weekday does, and so moves with no period. */
export function picksWithinBucket(expr: Expr, time: Expr, bucket: Bucket | undefined): boolean {
  return seesOnlyParts(expr, time, (part) =>
    bucket ? part !== 'year' && !survives(`${part}_num`, bucket.grain) : RECURRING.has(part),
  )
}
