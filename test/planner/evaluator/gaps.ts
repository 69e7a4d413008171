/** The rows that `fill` and `fill_missing` add. */

import { type Expr, type Field, same, type Value } from '../ast.ts'
import { Calendar, DAY, followsFrom, type Range } from './calendar.ts'
import type { Context } from './context.ts'
import { type Key, keyOf, valuesOf } from './groups.ts'
import { filteredSpan, isOn } from './spans.ts'

export function withGapsFilled(context: Context, filled: Expr | undefined, keys: Key[]): Key[] {
  const { grain, world } = context
  const column = grain.findIndex((it) => same(it, filled))
  if (column < 0 || filled.kind !== 'call') return keys
  const [unit, date] = [filled.op, filled.args[0] as Field]
  const calendar = new Calendar(context, date)
  const { bounds, parts } = filteredSpan(context, calendar, date)
  const shown = keys.flatMap((key) => valuesOf(key)[column] ?? []).map((it) => calendar.timeOf(it))
  const start = Number.isFinite(bounds.start) ? bounds.start : Math.min(...shown)
  const end = Number.isFinite(bounds.end) ? bounds.end : Math.max(...shown) + 1

  function isLeftIn({ start, end }: Range): boolean {
    const times = Array.from(
      { length: Math.ceil((end - start) / DAY) },
      (_, day) => start + day * DAY,
    )
    return parts.every(({ passes }) => times.some(passes))
  }

  const follows = grain.map(
    (it) => isOn(it, date) && followsFrom(it.op, unit, world.settings.fiscal_year_start),
  )
  const blanked = keys.map((key) => keyOf(valuesOf(key).map((it, at) => (follows[at] ? null : it))))
  const combinations = follows.every(Boolean) ? [keyOf(grain.map(() => null))] : new Set(blanked)
  const all = new Set(keys)
  for (let time = start; time < end; time = calendar.periodAt(unit, time).end) {
    if (!isLeftIn(calendar.periodAt(unit, time))) continue
    const dated = (value: Value, at: number) =>
      follows[at] ? calendar.valueAt(grain[at], time) : value
    for (const others of combinations) all.add(keyOf(valuesOf(others).map(dated)))
  }
  if (all.size > keys.length) context.seen.add('fill').add(`fill by ${unit}`)
  return [...all]
}

export function withCrossings(keys: Key[], columns: readonly number[]): Key[] {
  const only = (along: boolean) => {
    const blanked = keys.map((key) =>
      valuesOf(key).map((it, at) => (columns.includes(at) === along ? it : null)),
    )
    return [...new Set(blanked.map(keyOf))].map(valuesOf)
  }
  const others = only(false)
  return only(true).flatMap((along) =>
    others.map((rest) => keyOf(along.map((it, at) => it ?? rest[at]))),
  )
}
