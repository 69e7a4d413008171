// Calendar arithmetic, in the query's zone. Each dialect spells the steps that this is made of.
import type { Type } from '../dataset/types.ts'
import type { Grain, WallUnit } from '../query.ts'
import { type Instant, type Interval, startText } from '../time/arithmetic.ts'
import type { Calendar } from '../time/calendar.ts'
import type { Dialect, Series } from './dialect.ts'
import {
  type Aliased,
  cast,
  keyword,
  type Operand,
  operand,
  type Sql,
  spelled,
  sql,
  value,
} from './tree.ts'

const CLOCK_UNITS: ReadonlySet<string> = new Set(['hour', 'minute', 'second'])

export function isClockUnit(unit: string): boolean {
  return CLOCK_UNITS.has(unit)
}

/** What the query's wall clock shows. A date is never shifted. */
export function wallClock(time: Operand): Sql {
  return spelled((dialect) => dialect.time.wallClock(time))
}

export function toDay(time: Operand): Sql {
  return spelled((dialect) => dialect.time.toDay(time))
}

/** A date becomes its midnight in the query's zone. */
export function toInstant(time: Operand): Sql {
  return spelled((dialect) => dialect.time.toInstant(time))
}

export function truncatedType(grain: string): Type {
  return isClockUnit(grain) ? 'timestamptz' : 'date'
}

/** The two 01:00 hours of a night when clocks go back stay apart. */
export function truncate(time: Operand, grain: string): Sql {
  return spelled((dialect) => dialect.time.truncate(time, grain))
}

/** Weeks begin on Monday, and an hour that the clock repeats is one hour. */
export function truncateWallClock(time: Operand, unit: WallUnit): Sql {
  const plain = { ...time, calendar: { ...time.calendar, timezone: 'UTC', weekStart: 0 } }
  const shown: Operand = { ...plain, sql: wallClock(time), type: 'timestamp', literal: undefined }
  return wallClock({ ...shown, sql: truncate(shown, unit), type: truncatedType(unit) })
}

/** How long after the ISO week or the calendar's own period the project's begins. */
export function startsLateBy(grain: string, calendar: Calendar): Interval | undefined {
  if (grain === 'week' && calendar.weekStart > 0) return { amount: calendar.weekStart, unit: 'day' }
  const months = calendar.fiscalYearStart - 1
  return grain.startsWith('fiscal_') && months > 0 ? { amount: months, unit: 'month' } : undefined
}

export function shiftedType(type: Type, unit: string): Type {
  return type === 'date' && !isClockUnit(unit) ? 'date' : 'timestamptz'
}

/** Days and longer move along the calendar, so noon stays noon across daylight saving. */
export function shift(time: Operand, amount: number, unit: string): Sql {
  return spelled((dialect) => dialect.time.shift(time, amount, unit))
}

/** The start of the period that lies `count` periods after the one that begins at `start`. */
export function advance(start: Operand, count: Sql, grain: Grain): Sql {
  return spelled((dialect) => dialect.time.advance(start, count, grain))
}

function daysBetween(from: Sql, to: Sql): Sql {
  return spelled((dialect) => dialect.time.daysBetween(from, to))
}

/** Between two instants, each on a whole second. */
export function secondsBetween(from: Sql, to: Sql): Sql {
  return spelled((dialect) => dialect.time.secondsBetween(from, to))
}

/** NULL for the dates `infinity` and `-infinity`, to which no series of periods would ever get. */
export function ifFinite(time: Sql): Sql {
  return spelled((dialect) => dialect.time.finite(time))
}

export function instantValue(start: Instant, grain: Grain, calendar: Calendar): Operand {
  const type = truncatedType(grain)
  return operand(value(startText(start, grain, calendar), type), type, calendar)
}

/**
 * The periods from `first`, which is the start of one, to the one that holds `last`. `source` is
 * for a join of the type `series`.
 */
export function periodSeries(
  first: Operand,
  last: Operand,
  grain: Grain,
  alias: string,
): { readonly source: Aliased; readonly start: Operand } {
  const series = (dialect: Dialect): Series => dialect.time.periodSeries(first, last, grain, alias)
  const source = spelled((dialect) => series(dialect).source.sql)
  const name = spelled((dialect) => keyword(String(series(dialect).source.as)))
  const start = spelled((dialect) => series(dialect).start)
  return {
    source: { sql: source, as: name },
    start: operand(start, truncatedType(grain), first.calendar),
  }
}

/** Weeks are ISO 8601, and the day of the week is 0 on the project's first. */
export function datePart(time: Operand, unit: string): Sql {
  return spelled((dialect) => dialect.time.datePart(time, unit))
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
    case 'week': {
      const days = daysBetween(truncate(from, 'week'), truncate(to, 'week'))
      return spelled((dialect) => dialect.values.quotient(days, keyword(7)))
    }
    case 'day':
      return daysBetween(toDay(from), toDay(to))
    default: {
      const grain = unit === 'hour' || unit === 'minute' ? unit : 'second'
      const seconds = keyword({ hour: 3600, minute: 60, second: 1 }[grain])
      const elapsed = secondsBetween(truncate(from, grain), truncate(to, grain))
      return cast(operand(sql`${elapsed} / ${seconds}`, 'double', from.calendar), 'integer')
    }
  }
}
