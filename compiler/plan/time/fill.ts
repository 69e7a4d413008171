// Plans the groups that `fill` and `fill_missing` add.
import { AND, COMPARE, IN, IS_NOT_TRUE, OR } from '../../aql/functions/operators.ts'
import { grainOf } from '../../aql/functions/time.ts'
import { known, Mistake } from '../../mistake.ts'
import type { Grain } from '../../query.ts'
import type { Span } from '../../source/span.ts'
import { type Instant, intersection, type TimeSpan } from '../../time/arithmetic.ts'
import type { Calendar } from '../../time/calendar.ts'
import { isMadeOf } from '../../time/grains.ts'
import type { Condition, Key } from '../context.ts'
import { call, type Expr, FALSE, TRUE } from '../expression.ts'
import type { GroupKeys } from '../group-keys.ts'
import type { Fill, FilledKey } from '../plan.ts'
import { allOf, anyOf, conjunctsOf } from '../simplify.ts'
import { alternativesOf, hullOf, isNegation, periodHolding, spanOf } from './bounds.ts'
import { keysOnTime } from './bucket.ts'
import { atPeriod, opened, rootOf, seesOnlyParts, truncationOf } from './dates.ts'

/** A dimension with `"fill": true`, which is always a truncation. */
export interface FillRequest {
  readonly expr: Expr
  readonly span?: Span
  readonly calendar: Calendar
}

interface FilledTime extends FillRequest {
  readonly time: Expr
  readonly grain: Grain
}

/** `crossed` are the dimensions whose values each combination of the others must have. */
export function planFill(
  keys: GroupKeys,
  filters: readonly Condition[],
  requests: readonly FillRequest[],
  crossed: readonly Expr[],
): Fill | undefined {
  if (requests.length + crossed.length === 0) return undefined
  const roles = new Map<Key, FilledKey>()
  const conditions: Expr[] = []
  for (const filled of finestOfEach(requests.map(filledTime))) {
    const { expr, time, grain, calendar } = filled
    const tests = filters.filter(({ outer }) => !outer).map((it) => opened(it.expr, time))
    const span = intersection(tests.map((test) => hullOf(test, time, calendar)))
    const own = keys.all.findLast(({ named }) => named.key === expr.key)
    for (const key of keysOnTime(keys.all, time)) {
      const role =
        key === own
          ? { role: 'period' as const, grain, span, place: filled.span }
          : roleBeside(key, filled, keys)
      if (role) roles.set(key, role)
    }
    const others = tests.filter((test) => !spanOf(test, time, calendar))
    conditions.push(...others.flatMap((test) => conjunctsOf(mayHold(test, filled, true))))
  }
  const usual = ({ named }: Key): FilledKey => ({
    role: crossed.some(({ key }) => key === named.key) ? 'crossed' : 'dimension',
  })
  return {
    keys: keys.all.map((key) => roles.get(key) ?? usual(key)),
    conditions: conditions.map((test) => known(keys.find(test))),
  }
}

function filledTime(request: FillRequest): FilledTime {
  const { expr } = request
  if (expr.kind !== 'call') throw new Error('a filled dimension is no truncation')
  const root = rootOf(expr)
  const time = truncationOf(opened(expr, root), root) ? root : known(expr.args[0])
  return { ...request, time, grain: known(grainOf(expr.fn)) }
}

function finestOfEach(filled: readonly FilledTime[]): FilledTime[] {
  const isFiner = (a: FilledTime, b: FilledTime): boolean =>
    a.time.key === b.time.key &&
    (a.grain === b.grain ? filled.indexOf(a) < filled.indexOf(b) : isMadeOf(b.grain, a.grain))
  return filled.filter((each) => !filled.some((other) => isFiner(other, each)))
}

/** A year beside a filled month is computed from it, and a weekday is a dimension like any other. */
function roleBeside(key: Key, filled: FilledTime, keys: GroupKeys): FilledKey | undefined {
  const { expr, time, grain, span } = filled
  const named = opened(key.named, time)
  const following = atPeriod(named, time, grain, expr)
  if (following) return { role: 'value', term: known(keys.find(following)) }
  if (seesOnlyParts(named, time, (part) => part !== 'year')) return undefined
  const message = `a ${grain.replace('_', ' ')} cannot be filled beside a dimension of the same date that does not follow from it`
  throw new Mistake(span, 'bad-fill', message, 'fill the finest one, or leave the other out')
}

/** Whether the test can come out as `wanted` for some time in the period. In doubt, it can. */
function mayHold(test: Expr, filled: FilledTime, wanted: boolean): Expr {
  const { expr, time, grain, calendar } = filled
  const span = spanOf(test, time, calendar)
  if (span) {
    const { from, to } = span
    const outside = [from !== undefined && { to: from }, to !== undefined && { from: to }]
    const spans = wanted ? [span] : outside.filter((it) => it !== false)
    return anyOf(spans.map((it) => overlaps(it, filled)))
  }
  const steady = atPeriod(test, time, grain, expr)
  if (steady) return wanted ? steady : call(IS_NOT_TRUE, steady)
  if (test.kind !== 'call') return TRUE
  if (isNegation(test)) return mayHold(known(test.args[0]), filled, !wanted)
  if (test.fn !== AND && test.fn !== OR && test.fn !== IN) return TRUE
  const parts = alternativesOf(test).map((part) => mayHold(part, filled, wanted))
  return (test.fn === AND) === wanted ? allOf(parts) : anyOf(parts)
}

function overlaps({ from, to }: TimeSpan, { expr, grain, calendar }: FilledTime): Expr {
  if (from !== undefined && to !== undefined && to <= from) return FALSE
  const holding = (instant: Instant): Expr => periodHolding(instant, grain, calendar)
  return allOf([
    ...(from === undefined ? [] : [call(COMPARE['>='], expr, holding(from))]),
    ...(to === undefined ? [] : [call(COMPARE['<='], expr, holding(to - 1n))]),
  ])
}
