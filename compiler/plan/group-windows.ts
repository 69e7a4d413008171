// Says what a window over groups is partitioned and ordered by, in the terms of one sheet.
import { IS_TRUE } from '../aql/functions/operators.ts'
import { familyOf } from '../dataset/types.ts'
import type { Context, Key } from './context.ts'
import type { Axis, Expr, Sort, WindowExpr, WindowShape } from './expression.ts'
import type { GroupKeys } from './group-keys.ts'
import { callTerm, type SortTerm, type Term } from './plan.ts'
import { ASCENDING, ascending, mindsTies, withUsualFrame } from './slots.ts'
import { inCalendarOrder, keysOnTime } from './time/bucket.ts'
import { isMidnightOfDate, opened, rootOf } from './time/dates.ts'

export interface WindowLayout {
  readonly shape: WindowShape
  readonly partition: readonly Term[]
  readonly order: readonly SortTerm[]
  /** The dimensions that it names and that the grain lacks. */
  readonly absent: readonly Expr[]
}

/** What a window needs of the sheet that it runs over. */
interface GroupValues {
  readonly keys: GroupKeys
  readonly context: Context
  value(expr: Expr, context?: Context): Term
}

export function layOutWindow(
  window: WindowExpr,
  context: Context,
  sheet: GroupValues,
): WindowLayout {
  const { keys } = sheet
  const absent: Expr[] = []
  const ordered = new Set<Key>()
  const resolve = ({ by, direction }: Sort, uses?: Set<Key>): SortTerm[] => {
    if (typeof by === 'string') {
      return sortsOfAxis(by, context, direction === undefined).flatMap((sort) =>
        sort.by.level === 'metric'
          ? { term: sheet.value(sort.by), ...(sort.direction ?? ASCENDING) }
          : resolve({ by: sort.by, direction: direction ?? sort.direction }, uses),
      )
    }
    const terms = by.level === 'row' ? dimensionTerms(by, keys) : [sheet.value(by, context)]
    if (terms.length === 0) absent.push(by)
    if (by.level === 'row') for (const key of terms.flatMap((it) => keys.readBy(it))) uses?.add(key)
    return terms.map((term) => ({ term, ...(direction ?? ASCENDING) }))
  }
  const order = window.order.flatMap((sort) => resolve(sort, ordered))
  const isOrdered = order.length > 0 || absent.length > 0
  const named = window.partition?.filter(
    (by) => typeof by !== 'string' || context.grain.some(({ axis }) => axis === by),
  )
  const isNamed = named && (named.length > 0 || window.partition?.length === 0)
  const { family } = window.fn
  const byOthers = !isNamed && isOrdered && (family === 'offset' || family === 'aggregate')
  const implied = keys.all.filter((key) => !ordered.has(key) && (byOthers || key.axis === 'outer'))
  const partition = [
    ...implied.map((key) => keys.termOf(key)),
    ...context.among.map((test) => callTerm(IS_TRUE, 'boolean', sheet.value(test))),
    ...(named ?? []).flatMap((by) => resolve({ by, direction: ASCENDING }).map(({ term }) => term)),
  ]
  const shape = withUsualFrame(window, isOrdered)
  const settled = [...partition, ...order.map(({ term }) => term)]
  const ties = keys.terms.filter((term) => mindsTies(shape) && !settled.includes(term))
  return { shape, partition, order: [...order, ...ties.map(ascending)], absent }
}

/** A date that is not in the grain stands for its truncations that are. */
function dimensionTerms(dimension: Expr, keys: GroupKeys): Term[] {
  const own = keys.find(dimension)
  if (own) return [own]
  const time = rootOf(dimension)
  const whole = opened(dimension, time)
  const isWhole =
    (whole.kind === 'call' && isMidnightOfDate(whole) ? whole.args[0] : whole)?.key === time.key
  if (familyOf(time.type) !== 'time' || !isWhole) return []
  return inCalendarOrder(keysOnTime(keys.all, time), time).map((key) => keys.termOf(key))
}

interface AxisSort extends Sort {
  readonly by: Expr
}

function sortsOfAxis(axis: Axis, { grain, sorts }: Context, followsQuery: boolean): AxisSort[] {
  const dimensions = grain.filter((key) => key.axis === axis).map(({ named }) => named)
  if (dimensions.length === 0) return []
  const isFlat = grain.every((key) => key.axis === 'rows')
  const leading = (followsQuery ? sorts : []).flatMap(({ expr, direction }): AxisSort[] => {
    if (expr.level !== 'metric') {
      return dimensions.some(({ key }) => key === expr.key) ? [{ by: expr, direction }] : []
    }
    return isFlat && !expr.usesWindow ? [{ by: expr, direction }] : []
  })
  const rest = dimensions.filter(({ key }) => leading.every(({ by }) => by.key !== key))
  return [...leading, ...rest.map((by) => ({ by }))]
}
