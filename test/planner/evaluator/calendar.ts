/** Times as milliseconds, moved and cut on the query's wall clock. */

import { type Expr, type Field, same, type Value } from '../ast.ts'
import { COLUMNS, isTime } from '../fields.ts'
import type { Context } from './context.ts'
import { apply } from './scalars.ts'
import { wallClock } from './time.ts'

export const HOUR = 3_600_000
export const DAY = 24 * HOUR

/** From `start`, and before `end`. */
export interface Range {
  readonly start: number
  readonly end: number
}

export const ALWAYS: Range = { start: -Infinity, end: Infinity }
export const NEVER: Range = { start: Infinity, end: -Infinity }

export const overlap = (a: Range, b: Range): Range => ({
  start: Math.max(a.start, b.start),
  end: Math.min(a.end, b.end),
})

export const holds = ({ start, end }: Range, time: number) => start <= time && time < end

const MONTHS = { month: 1, quarter: 3, fiscal_quarter: 3, year: 12, fiscal_year: 12 }
const DAYS = { hour: 1 / 24, day: 1, week: 7 }

/** Roughly, in days. */
export const lengthOf = (unit: string): number => DAYS[unit] ?? MONTHS[unit] * 30

type Call = Extract<Expr, { kind: 'call' }>

export function isTruncation(expr: Expr, date?: Expr): expr is Call {
  if (expr.kind !== 'call' || !(expr.op in DAYS || expr.op in MONTHS)) return false
  return date ? same(expr.args[0], date) : isTime(expr.args[0])
}

export const isDate = ({ name }: Field) => COLUMNS[name][1] === 'date'

/** The period that a dimension on `date` stands for, if it stands for one. */
export function unitOf(expr: Expr, date: Field): string | undefined {
  if (isTruncation(expr, date)) return expr.op
  return same(expr, date) && isDate(date) ? 'day' : undefined
}

/** Whether `op` has one value throughout each `unit`. */
export function followsFrom(op: string, unit: string | undefined, fiscalStart: number): boolean {
  if (unit === undefined) return false
  if (op === unit || lengthOf(unit) <= 1) return op !== 'hour' || unit === 'hour'
  const coarser = op === 'month_num' ? 'month' : op
  if (!(unit in MONTHS && coarser in MONTHS) || MONTHS[coarser] < MONTHS[unit]) return false
  const isMixed = coarser.startsWith('fiscal') !== unit.startsWith('fiscal')
  return !isMixed || (fiscalStart - 1) % MONTHS[unit] === 0
}

export const countsMonths = (unit: string) => unit in MONTHS

function addMonths(clock: number, count: number): number {
  const date = new Date(clock)
  const [year, month] = [date.getUTCFullYear(), date.getUTCMonth() + count]
  const lastDay = new Date(Date.UTC(year, month + 1, 0)).getUTCDate()
  return Date.UTC(year, month, Math.min(date.getUTCDate(), lastDay)) + (clock % DAY)
}

/** A wall clock's reading, from a year down to a minute, as if it were in UTC. */
const reading = (text: string) =>
  Date.parse(`${text}${'0000-01-01 00:00:00'.slice(text.length)}Z`.replace(' ', 'T'))

/** By zone, and then by time. */
const readings = new Map<string, Map<number, number>>()

export class Calendar {
  private readonly settings

  constructor({ world, timezone }: Context, date: Field) {
    this.settings = { ...world.settings, timezone: isDate(date) ? 'UTC' : timezone }
  }

  private clockAt(time: number): number {
    const { timezone } = this.settings
    if (!readings.has(timezone)) readings.set(timezone, new Map())
    const known = readings.get(timezone)
    if (!known.has(time))
      known.set(time, reading(wallClock(this.settings, new Date(time).toISOString())))
    return known.get(time)
  }

  /** A reading that occurs twice is the later time, and one that is skipped falls after the gap. */
  private timeAt(clock: number): number {
    const [before, after] = [clock - DAY, clock + DAY].map(
      (near) => clock - (this.clockAt(near) - near),
    )
    return this.clockAt(after) === clock ? after : before
  }

  /** A stored time, or a truncation's value. */
  timeOf(value: Value): number {
    const text = value as string
    return text.length > 10
      ? Date.parse(text.replace(/ (.*)\+00/, 'T$1Z'))
      : this.timeAt(reading(text))
  }

  /** The year, month, day or minute that a literal names. */
  named(text: string): Range {
    const start = this.timeAt(reading(text))
    const unit = { 4: 'year', 7: 'month', 10: 'day' }[text.length]
    return { start, end: unit ? this.move(start, 1, unit) : start + 60_000 }
  }

  /** The value of an expression that reads nothing but the date. */
  valueAt(expr: Expr, time: number): Value {
    if (expr.kind === 'literal') return expr.value
    if (expr.kind === 'field') return new Date(time).toISOString().slice(0, isDate(expr) ? 10 : 24)
    return apply(
      expr.op,
      expr.args.map((arg) => this.valueAt(arg, time)),
      this.settings,
    )
  }

  periodAt(unit: string, time: number): Range {
    const start = this.timeOf(apply(unit, [new Date(time).toISOString()], this.settings))
    return { start, end: this.move(start, 1, unit) }
  }

  move(time: number, count: number, unit: string): number {
    if (!Number.isFinite(time)) return time
    if (unit === 'hour') return time + count * HOUR
    const clock = this.clockAt(time)
    return this.timeAt(
      unit in DAYS ? clock + count * DAYS[unit] * DAY : addMonths(clock, count * MONTHS[unit]),
    )
  }

  /** As the end of a range of more than a day. */
  moveEnd(end: number, count: number, unit: string): number {
    return this.moveRange({ ...ALWAYS, end }, count, unit).end
  }

  moveRange({ start, end }: Range, count: number, unit: string): Range {
    const moved = { start: this.move(start, count, unit), end: this.move(end, count, unit) }
    if (unit in DAYS || !Number.isFinite(end) || this.clockAt(end) % DAY > 0) return moved
    const lastDay = this.move(end, -1, 'day')
    if (start < lastDay && this.periodAt('month', end).start === end) return moved
    return { ...moved, end: this.move(this.move(lastDay, count, unit), 1, 'day') }
  }
}
