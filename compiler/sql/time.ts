// Calendar arithmetic. The session is in UTC, so a column with no zone is read as UTC, and the
// query's zone is written into the SQL.
import { isInstant, type Type } from '../dataset/types.ts'
import type { Grain, WallUnit } from '../query.ts'
import { type Instant, inBaseUnit, lengthOf, startText } from '../time/arithmetic.ts'
import type { Calendar } from '../time/calendar.ts'
import {
  type Aliased,
  cast,
  keyword,
  list,
  type Operand,
  operand,
  type Sql,
  sql,
  value,
} from './tree.ts'

const CLOCK_UNITS: ReadonlySet<string> = new Set(['hour', 'minute', 'second'])

export function isClockUnit(unit: string): boolean {
  return CLOCK_UNITS.has(unit)
}

function zone(calendar: Calendar): Sql {
  return value(calendar.timezone, 'text')
}

function interval(amount: number, unit: string): Sql {
  return keyword(`interval '${amount} ${unit}'`)
}

/** What the query's wall clock shows. A date is never shifted. */
export function wallClock(time: Operand): Sql {
  if (!isInstant(time.type) || time.calendar.timezone === 'UTC') {
    return time.type === 'timestamp' ? time : cast(time, 'timestamp')
  }
  return sql`(${cast(time, 'timestamptz')} at time zone ${zone(time.calendar)})`
}

function fromWallClock(local: Sql, calendar: Calendar): Sql {
  if (calendar.timezone === 'UTC') return cast(local, 'timestamptz')
  return sql`(${local} at time zone ${zone(calendar)})`
}

export function toDay(time: Operand): Sql {
  return time.type === 'date' ? time : cast(wallClock(time), 'date')
}

/** A date becomes its midnight in the query's zone. */
export function toInstant(time: Operand): Sql {
  if (time.type !== 'date') return cast(time, 'timestamptz')
  return fromWallClock(cast(time, 'timestamp'), time.calendar)
}

export function truncatedType(grain: string): Type {
  return isClockUnit(grain) ? 'timestamptz' : 'date'
}

export function truncate(time: Operand, grain: string): Sql {
  const { calendar } = time
  if (grain === 'day') return toDay(time)
  if (isClockUnit(grain)) {
    const unit = keyword(`'${grain}'`)
    if (calendar.timezone === 'UTC') {
      return cast(sql`date_trunc(${unit}, ${wallClock(time)})`, 'timestamptz')
    }
    // This form keeps the two 01:00 hours of a night when clocks go back apart.
    return sql`date_trunc(${unit}, ${toInstant(time)}, ${zone(calendar)})`
  }
  const unit = keyword(`'${grain.replace('fiscal_', '')}'`)
  const local = wallClock(time)
  const lateBy = startsLateBy(grain, calendar)
  if (!lateBy) return cast(sql`date_trunc(${unit}, ${local})`, 'date')
  return cast(sql`date_trunc(${unit}, ${local} - ${lateBy}) + ${lateBy}`, 'date')
}

export function truncateWallClock(time: Operand, unit: WallUnit): Sql {
  return sql`date_trunc(${keyword(`'${unit}'`)}, ${wallClock(time)})`
}

/** How long after Postgres's own period the project's begins. */
function startsLateBy(grain: string, calendar: Calendar): Sql | undefined {
  if (grain === 'week' && calendar.weekStart > 0) return interval(calendar.weekStart, 'day')
  const months = calendar.fiscalYearStart - 1
  return grain.startsWith('fiscal_') && months > 0 ? interval(months, 'month') : undefined
}

export function shiftedType(type: Type, unit: string): Type {
  return type === 'date' && !isClockUnit(unit) ? 'date' : 'timestamptz'
}

/** Days and longer move along the calendar, so noon stays noon across daylight saving. */
export function shift(time: Operand, amount: number, unit: string): Sql {
  const step = unit === 'quarter' ? interval(amount * 3, 'month') : interval(amount, unit)
  if (isClockUnit(unit)) return sql`(${toInstant(time)} + ${step})`
  if (time.type === 'date') return cast(sql`${time} + ${step}`, 'date')
  if (amount === 0) return toInstant(time)
  return fromWallClock(sql`(${wallClock(time)} + ${step})`, time.calendar)
}

export function instantValue(start: Instant, grain: Grain, calendar: Calendar): Operand {
  const type = truncatedType(grain)
  return operand(value(startText(start, grain, calendar), type), type, calendar)
}

/** A table of the periods from `first`, which is the start of one, to the one that holds `last`. */
export function periodSeries(
  first: Operand,
  last: Operand,
  grain: Grain,
  alias: string,
): { readonly source: Aliased; readonly start: Operand } {
  const { calendar } = first
  const { amount, unit } = inBaseUnit(lengthOf(grain))
  const ends = [first, last].map((it) => (isClockUnit(grain) ? toInstant(it) : wallClock(it)))
  const tick = keyword(`${alias}.tick`)
  const series =
    grain === 'hour' && calendar.timezone !== 'UTC'
      ? localHours(first, last)
      : sql`generate_series(${list(ends)}, ${interval(amount, unit)})`
  const start = isClockUnit(grain) ? tick : cast(tick, 'date')
  return {
    source: { sql: series, as: `${alias}(tick)` },
    start: operand(start, truncatedType(grain), calendar),
  }
}

/** Where a clock changes by half an hour, whole hours on from a start are no longer starts. */
function localHours(first: Operand, last: Operand): Sql {
  const [from, to, step] = [toInstant(first), toInstant(last), interval(30, 'minute')]
  const hour = truncate(operand(keyword('half'), 'timestamptz', first.calendar), 'hour')
  const hours: Sql = {
    kind: 'select',
    distinct: true,
    columns: [{ sql: hour }],
    from: { sql: sql`generate_series(${from}, ${to} + ${step}, ${step})`, as: 'half' },
    where: [sql`${hour} between ${from} and ${to}`],
  }
  // Unlike a subquery, a function may read the tables before it in `from`.
  return sql`unnest(array${hours})`
}

export function datePart(time: Operand, unit: string): Sql {
  const local = wallClock(time)
  if (unit === 'dow' || unit === 'dayofweek') {
    const isoDay = cast(sql`date_part('isodow', ${local})`, 'integer')
    return sql`mod(${isoDay} + ${keyword(6 - time.calendar.weekStart)}, 7)`
  }
  const part = sql`date_part(${keyword(`'${unit}'`)}, ${local})`
  return cast(unit === 'second' ? sql`floor(${part})` : part, 'integer')
}

/** How many of the unit's boundaries lie between two times. */
export function boundariesCrossed(unit: string, from: Operand, to: Operand): Sql {
  const between = (ordinal: (time: Operand) => Sql): Sql => sql`(${ordinal(to)} - ${ordinal(from)})`
  const part = (time: Operand, name: string): Sql => datePart(time, name)
  switch (unit) {
    case 'year':
      return between((time) => part(time, 'year'))
    case 'quarter':
    case 'month': {
      const perYear = keyword(unit === 'month' ? 12 : 4)
      return between((time) => sql`(${part(time, 'year')} * ${perYear} + ${part(time, unit)})`)
    }
    case 'week':
      return sql`(${between((time) => truncate(time, 'week'))} / 7)`
    case 'day':
      return between((time) => toDay(time))
    default: {
      const grain = unit === 'hour' || unit === 'minute' ? unit : 'second'
      const seconds = keyword({ hour: 3600, minute: 60, second: 1 }[grain])
      const start = (time: Operand): Sql => truncate(time, grain)
      const elapsed = between((time) => sql`extract(epoch from ${start(time)})`)
      return cast(sql`${elapsed} / ${seconds}`, 'integer')
    }
  }
}
