// A column may carry any zone, so each step names its own. A wall clock is a time in UTC that shows it.
import type { Scalar } from '../../aql/functions/definition.ts'
import type { Grain } from '../../query.ts'
import { type Interval, inBaseUnit, lengthOf } from '../../time/arithmetic.ts'
import type { Series, Times } from '../dialect.ts'
import { isClockUnit, startsLateBy } from '../time.ts'
import { keyword, list, type Operand, type Sql, sql, value } from '../tree.ts'
import { noted } from './digits.ts'
import { call, rewritten, shared } from './shapes.ts'

export const TIMES: Times = {
  wallClock,
  toDay,
  toInstant,
  truncate,
  shift,
  advance,
  datePart,
  daysBetween: (from, to) => call('dateDiff', "'day'", from, to),
  secondsBetween: (from, to) => sql`(${seconds(to)} - ${seconds(from)})`,
  finite: (time) => time,
  periodSeries,
}

const ADDERS: Readonly<Record<string, string>> = {
  month: 'addMonths',
  day: 'addDays',
  second: 'addSeconds',
}

const CLOCK_SECONDS: Readonly<Record<string, number>> = { hour: 3600, minute: 60, second: 1 }

const PARTS: Readonly<Record<string, string>> = {
  year: 'toYear',
  quarter: 'toQuarter',
  month: 'toMonth',
  week: 'toISOWeek',
  day: 'toDayOfMonth',
  hour: 'toHour',
  minute: 'toMinute',
  second: 'toSecond',
}

const FIRST_READ: string = "toDateTime64('1900-01-02', 6, 'UTC')"
const LAST_READ: string = "toDateTime64('2299-12-31', 6, 'UTC')"

function zoneOf({ calendar }: Operand): Sql {
  return calendar.timezone === 'UTC' ? keyword("'UTC'") : value(calendar.timezone, 'text')
}

export function inUtc(time: Sql): Sql {
  return call('toDateTime64', time, 6, "'UTC'")
}

function microseconds(time: Sql): Sql {
  return call('toUnixTimestamp64Micro', inUtc(time))
}

function seconds(time: Sql): Sql {
  return call('toUnixTimestamp64Second', inUtc(time))
}

/**
 * In seconds, from the digits on the clock, since `timeZoneOffset` is a day out where a zone crossed
 * the date line. Digits are read only within ClickHouse's years, whose ends often stand for "never".
 */
function offsetAt(instant: Sql, zone: Sql): Sql {
  const within = call('least', call('greatest', instant, FIRST_READ), LAST_READ)
  const clock = call(
    'YYYYMMDDhhmmssToDateTime64',
    call('toYYYYMMDDhhmmss', within, zone),
    0,
    "'UTC'",
  )
  return call('dateDiff', "'second'", within, clock)
}

function wallClock(time: Operand): Sql {
  if (time.type === 'date' || time.calendar.timezone === 'UTC') return inUtc(time)
  return shared([rewritten(time, inUtc(time))], (it) =>
    call('addSeconds', it, offsetAt(it, zoneOf(it))),
  )
}

/** As Postgres: a skipped time keeps the offset from before the change, and a repeated one is its second. */
function fromWallClock(local: Operand): Sql {
  if (local.calendar.timezone === 'UTC') return local
  const zone = zoneOf(local)
  return shared([local], (wall) => {
    const before = offsetAt(call('addDays', wall, -1), zone)
    const after = offsetAt(call('addDays', wall, 1), zone)
    const holdsAfter = sql`${offsetAt(call('subtractSeconds', wall, after), zone)} = ${after}`
    return call('subtractSeconds', wall, call('if', holdsAfter, after, before))
  })
}

function toDay(time: Operand): Sql {
  return time.type === 'date' ? call('toDate32', time) : call('toDate32', time, zoneOf(time))
}

function toInstant(time: Operand): Sql {
  if (time.type !== 'date') return inUtc(time)
  // A sort key serves a date under a cast, and not under `toDateTime64`.
  return fromWallClock(rewritten(time, sql`cast(${time} as DateTime64(6, 'UTC'))`))
}

function added(time: Sql, step: Interval, times?: Sql): Sql {
  const { amount, unit } = inBaseUnit(step)
  return call(ADDERS[unit] as string, time, times ? sql`${times} * ${keyword(amount)}` : amount)
}

function truncate(time: Operand, grain: string): Sql {
  if (isClockUnit(grain)) return truncateClock(time, CLOCK_SECONDS[grain] as number)
  const day = toDay(time)
  if (grain === 'day') return day
  const start = (it: Sql): Sql => call('dateTrunc', `'${grain.replace('fiscal_', '')}'`, it)
  const late = startsLateBy(grain, time.calendar)
  return late ? added(start(added(day, { ...late, amount: -late.amount })), late) : start(day)
}

/** Takes off what the clock shows past the unit, so the offset stays as it was. */
function truncateClock(time: Operand, length: number): Sql {
  return shared([rewritten(time, toInstant(time), 'timestamptz')], (instant) => {
    const past = call('positiveModulo', microseconds(wallClock(instant)), length * 1_000_000)
    return call('subtractMicroseconds', instant, past)
  })
}

function shift(time: Operand, amount: number, unit: string): Sql {
  const step = { amount, unit }
  if (isClockUnit(unit)) return added(toInstant(time), step)
  if (time.type === 'date') return added(toDay(time), step)
  if (amount === 0) return toInstant(time)
  return fromWallClock(rewritten(time, added(wallClock(time), step)))
}

function advance(start: Operand, count: Sql, grain: Grain): Sql {
  return added(isClockUnit(grain) ? inUtc(start) : toDay(start), lengthOf(grain), count)
}

function datePart(time: Operand, unit: string): Sql {
  if (unit === 'dow' || unit === 'dayofweek') {
    const isoDay = call('toInt64', call('toDayOfWeek', toDay(time)))
    return sql`((${isoDay} + ${keyword(6 - time.calendar.weekStart)}) % 7)`
  }
  return call(
    'toInt64',
    call(PARTS[unit] as string, isClockUnit(unit) ? wallClock(time) : toDay(time)),
  )
}

function periodSeries(first: Operand, last: Operand, grain: Grain, alias: string): Series {
  const onClock = isClockUnit(grain)
  const end = (it: Operand): Operand =>
    onClock ? rewritten(it, toInstant(it), 'timestamptz') : rewritten(it, toDay(it), 'date')
  const starts = shared([end(first), end(last)], (from, to) => {
    if (grain !== 'hour' || from.calendar.timezone === 'UTC')
      return steps(from, to, lengthOf(grain))
    // Where a clock changes by half an hour, whole hours on from a start are no longer starts.
    const half = { amount: 1800, unit: 'second' }
    const hour = truncate(rewritten(from, keyword('ledge_half')), 'hour')
    const hours = sql`arrayMap(ledge_half -> ${hour}, ${steps(from, added(to, half), half)})`
    return sql`arrayFilter(ledge_hour -> ledge_hour between ${from} and ${to}, arrayDistinct(${hours}))`
  })
  return { source: { sql: starts, as: `${alias}_tick` }, start: keyword(`${alias}_tick`) }
}

function steps(from: Sql, to: Sql, step: Interval): Sql {
  const { amount, unit } = inBaseUnit(step)
  const count = sql`floor(dateDiff(${keyword(`'${unit}'`)}, ${from}, ${to}) / ${keyword(amount)}) + 1`
  const places = call('range', call('toUInt64', call('greatest', call('ifNull', count, 0), 0)))
  return sql`arrayMap(ledge_step -> ${added(from, step, keyword('toInt64(ledge_step)'))}, ${places})`
}

const FORMAT_CODES: Readonly<Record<string, string>> = {
  '%q': '%Q',
  '%B': '%M',
  '%A': '%W',
  '%M': '%i',
}

function dateFormat(time: Operand, { literal: pattern }: Operand): Sql {
  if (pattern === undefined) return keyword('cast(null as Nullable(String))')
  // There is no code for milliseconds, so the pattern is cut at each.
  const pieces = pattern
    .replace(/%./gs, (code) => (code === '%L' ? '\0' : (FORMAT_CODES[code] ?? code)))
    .split('\0')
  const format = (clock: Sql, piece: string): Sql =>
    call('formatDateTime', clock, value(piece, 'text'))
  if (pieces.length === 1) return format(wallClock(time), pieces.join())
  return shared([rewritten(time, wallClock(time))], (clock) => {
    const milliseconds = call('left', format(clock, '%f'), 3)
    const parts = pieces.flatMap((piece) => [milliseconds, format(clock, piece)]).slice(1)
    return sql`(${list(parts, ' || ')})`
  })
}

export const TIME_FUNCTIONS: Readonly<Record<string, Scalar['sql']>> = {
  epoch: (time) =>
    noted(sql`(${call('toDecimal128', microseconds(time), 6)} / 1000000)`, { whole: 13, scale: 6 }),
  from_unixtime: (count) => {
    const whole = call('accurateCast', sql`round(toFloat64(${count}) * 1000000)`, "'Int64'")
    return call('fromUnixTimestamp64Micro', whole, "'UTC'")
  },
  date_format: dateFormat,
}
