// The session is in UTC, so a column with no zone is read as UTC, and the query's zone is written
// into the SQL.
import { isInstant } from '../../dataset/types.ts'
import type { Grain } from '../../query.ts'
import { inBaseUnit, lengthOf } from '../../time/arithmetic.ts'
import type { Calendar } from '../../time/calendar.ts'
import type { Series, Times } from '../dialect.ts'
import { isClockUnit, startsLateBy, truncatedType } from '../time.ts'
import { cast, keyword, list, type Operand, operand, type Sql, sql, value } from '../tree.ts'
import { finite } from './words.ts'

export const TIMES: Times = {
  wallClock,
  toDay,
  toInstant,
  truncate,
  shift,
  advance,
  datePart,
  daysBetween: (from, to) => sql`(${to} - ${from})`,
  secondsBetween: (from, to) => sql`(extract(epoch from ${to}) - extract(epoch from ${from}))`,
  finite,
  periodSeries,
}

function zone(calendar: Calendar): Sql {
  return value(calendar.timezone, 'text')
}

function interval(amount: number, unit: string): Sql {
  return keyword(`interval '${amount} ${unit}'`)
}

function wallClock(time: Operand): Sql {
  if (!isInstant(time.type) || time.calendar.timezone === 'UTC') {
    return time.type === 'timestamp' ? time : cast(time, 'timestamp')
  }
  return sql`(${cast(time, 'timestamptz')} at time zone ${zone(time.calendar)})`
}

function fromWallClock(local: Sql, calendar: Calendar): Sql {
  if (calendar.timezone === 'UTC') return cast(local, 'timestamptz')
  return sql`(${local} at time zone ${zone(calendar)})`
}

function toDay(time: Operand): Sql {
  return time.type === 'date' ? time : cast(wallClock(time), 'date')
}

function toInstant(time: Operand): Sql {
  if (time.type !== 'date') return cast(time, 'timestamptz')
  return fromWallClock(cast(time, 'timestamp'), time.calendar)
}

function truncate(time: Operand, grain: string): Sql {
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
  const late = startsLateBy(grain, calendar)
  if (!late) return cast(sql`date_trunc(${unit}, ${local})`, 'date')
  const lateBy = interval(late.amount, late.unit)
  return cast(sql`date_trunc(${unit}, ${local} - ${lateBy}) + ${lateBy}`, 'date')
}

function shift(time: Operand, amount: number, unit: string): Sql {
  const step = unit === 'quarter' ? interval(amount * 3, 'month') : interval(amount, unit)
  if (isClockUnit(unit)) return sql`(${toInstant(time)} + ${step})`
  if (time.type === 'date') return cast(sql`${time} + ${step}`, 'date')
  if (amount === 0) return toInstant(time)
  return fromWallClock(sql`(${wallClock(time)} + ${step})`, time.calendar)
}

function periodSeries(first: Operand, last: Operand, grain: Grain, alias: string): Series {
  const { calendar } = first
  const { amount, unit } = inBaseUnit(lengthOf(grain))
  const ends = [first, last].map((it) => (isClockUnit(grain) ? toInstant(it) : wallClock(it)))
  const tick = keyword(`${alias}.tick`)
  const series =
    grain === 'hour' && calendar.timezone !== 'UTC'
      ? localHours(first, last)
      : sql`generate_series(${list(ends)}, ${interval(amount, unit)})`
  const start = isClockUnit(grain) ? tick : cast(tick, 'date')
  return { source: { sql: series, as: `${alias}(tick)` }, start }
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

function datePart(time: Operand, unit: string): Sql {
  const local = wallClock(time)
  if (unit === 'dow' || unit === 'dayofweek') {
    const isoDay = cast(sql`date_part('isodow', ${local})`, 'integer')
    return sql`mod(${isoDay} + ${keyword(6 - time.calendar.weekStart)}, 7)`
  }
  const part = sql`date_part(${keyword(`'${unit}'`)}, ${local})`
  return cast(unit === 'second' ? sql`floor(${part})` : part, 'integer')
}

function advance(start: Operand, count: Sql, grain: Grain): Sql {
  const { amount, unit } = inBaseUnit(lengthOf(grain))
  return cast(sql`${start} + ${count} * ${interval(amount, unit)}`, truncatedType(grain))
}
