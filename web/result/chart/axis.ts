// Places dates and numbers along an axis, and knows the distance at which a period is missing.
import type { Grain } from '../../../client/index.ts'
import { patternedTime, plainTime } from '../format-time.ts'
import { isYear, nameOf, type ShownColumn } from '../shape.ts'

export interface Axis {
  /** Not finite for a value that has no place, such as `infinity`. */
  readonly placeOf: (text: string) => number
  readonly nameOf: (text: string) => string
  /** From one period to the next. Undefined where the values are not periods. */
  readonly step: number | undefined
  /** At most about `count` round places from `min` to `max`. */
  readonly ticks: (min: number, max: number, count: number) => Tick[]
}

export interface Tick {
  readonly value: number
  readonly label: string
}

const MINUTE: number = 60_000
const HOUR: number = 60 * MINUTE
const DAY: number = 24 * HOUR
const MONTH_STRIDES: readonly number[] = [1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200, 6000, 24_000]
const CLOCK_STRIDES: readonly number[] = [
  ...[1, 5, 15, 30].map((seconds) => seconds * 1000),
  ...[1, 5, 15, 30].map((minutes) => minutes * MINUTE),
  ...[1, 3, 6, 12, 24, 48].map((hours) => hours * HOUR),
  7 * DAY,
  14 * DAY,
]
const STEPS: Readonly<Record<Grain, number>> = {
  year: 12,
  fiscal_year: 12,
  quarter: 3,
  fiscal_quarter: 3,
  month: 1,
  week: 7 * DAY,
  day: DAY,
  hour: HOUR,
  minute: MINUTE,
}

/** Without a `grain`, it is the coarsest one that every value begins. */
export function axisOf(column: ShownColumn, values: readonly string[], grain?: Grain): Axis {
  if (column.type === 'number') return numberAxis(column, values)
  const moments = values.filter((text) => Number.isFinite(wallClockOf(text)))
  const period = grain ?? guessGrain(moments)
  const step = period && STEPS[period]
  if (step !== undefined && step <= STEPS.year) return monthAxis(moments, step)
  return clockAxis(column, moments, step)
}

function guessGrain(moments: readonly string[]): Grain | undefined {
  const clocks = moments.map(wallClockOf)
  const allBegin = (unit: number): boolean => clocks.every((clock) => clock % unit === 0)
  const areApartBy = (places: number[], unit: number): boolean =>
    places.every((place) => (place - (places[0] ?? 0)) % unit === 0)
  if (!allBegin(DAY)) return allBegin(HOUR) ? 'hour' : allBegin(MINUTE) ? 'minute' : undefined
  if (clocks.some((clock) => new Date(clock).getUTCDate() !== 1)) {
    return areApartBy(clocks, STEPS.week) ? 'week' : 'day'
  }
  const months = clocks.map(monthOf)
  return areApartBy(months, 12) ? 'year' : areApartBy(months, 3) ? 'quarter' : 'month'
}

/** Counts in months, so that they are evenly spaced. */
function monthAxis(moments: readonly string[], step: number): Axis {
  const placeOf = (text: string): number => monthOf(wallClockOf(text))
  const phase = modulo(placeOf(moments[0] ?? ''), step)
  const label = (month: number, stride: number): string =>
    clockLabel(startOfMonth(month), stride >= 12 && phase === 0 ? 'yyyy' : 'LLL yyyy')
  return {
    placeOf,
    step,
    nameOf: (text) => label(placeOf(text), step),
    ticks(min, max, count): Tick[] {
      const stride = strideOf(MONTH_STRIDES, Math.max(step, (max - min) / count))
      return multiples(min, max, stride, phase).map((value) => ({
        value,
        label: label(value, stride),
      }))
    },
  }
}

/** Days go by the calendar, and anything finer by the instant: a clock may show one hour twice. */
function clockAxis(column: ShownColumn, moments: readonly string[], step?: number): Axis {
  const isDaily = step !== undefined && step >= DAY
  const placeOf = isDaily ? wallClockOf : Date.parse
  const known = moments
    .map((text) => ({ place: placeOf(text), offset: wallClockOf(text) - placeOf(text) }))
    .sort((a, b) => a.place - b.place)
    .filter(({ offset }, index, all) => offset !== all[index - 1]?.offset)
  const offsetAt = (place: number): number =>
    (known.findLast((moment) => moment.place <= place) ?? known[0])?.offset ?? 0
  const firstClock = wallClockOf(moments[0] ?? '')
  return {
    placeOf,
    step,
    nameOf: (text) => (isDaily ? nameOf(text, column) : plainTime(text)),
    ticks(min, max, count): Tick[] {
      const [from, to] = [min + offsetAt(min), max + offsetAt(max)]
      const { clocks, pattern } = roundClocks(from, to, count, step ?? 0, firstClock)
      return clocks.map((clock) => {
        const value = clock - offsetAt(clock - offsetAt(clock))
        return { value, label: clockLabel(value + offsetAt(value), pattern) }
      })
    },
  }
}

function roundClocks(
  from: number,
  to: number,
  count: number,
  step: number,
  anyClock: number,
): { clocks: number[]; pattern: string } {
  const least = Math.max(step, (to - from) / count)
  if (least > 14 * DAY) {
    const stride = strideOf(MONTH_STRIDES, least / (31 * DAY))
    const clocks = multiples(monthOf(from - 1) + 1, monthOf(to), stride, 0).map(startOfMonth)
    return { clocks, pattern: stride >= 12 ? 'yyyy' : 'LLL yyyy' }
  }
  const stride = strideOf(CLOCK_STRIDES, least)
  const time = stride < MINUTE ? 'HH:mm:ss' : 'HH:mm'
  const clocks = multiples(from, to, stride, stride > DAY ? anyClock - modulo(anyClock, DAY) : 0)
  return { clocks, pattern: stride >= DAY ? 'LLL d, yyyy' : `LLL d, ${time}` }
}

function numberAxis(column: ShownColumn, values: readonly string[]): Axis {
  const numbers = values.map(Number).filter(Number.isFinite)
  const isWhole = numbers.every(Number.isSafeInteger)
  const apart = isWhole ? numbers.reduce((d, n) => commonDivisor(d, n - (numbers[0] ?? 0)), 0) : 0
  return {
    placeOf: Number,
    nameOf: (text) => nameOf(text, column),
    step: isWhole ? (values.every(isYear) ? 1 : apart || 1) : undefined,
    ticks(min, max, count): Tick[] {
      const least = Math.max((max - min) / count || 1, isWhole ? 1 : 0)
      const power = 10 ** Math.floor(Math.log10(least))
      const stride = power * strideOf([1, 2, 5, 10], least / power)
      return multiples(min, max, stride, 0).map((value) => ({
        value,
        label: String(Number(value.toPrecision(15))),
      }))
    },
  }
}

/** The date and time as written, read as if in UTC. */
function wallClockOf(text: string): number {
  const [, date, time = '00:00'] = /^([+-]?\d+-\d\d-\d\d)(?:T([\d:.]+))?/.exec(text) ?? []
  return date === undefined ? Number.NaN : Date.parse(`${date}T${time}Z`)
}

function clockLabel(clock: number, pattern: string): string {
  const text = new Date(clock).toJSON() ?? ''
  return patternedTime(text, pattern) ?? text.replace(/T.*/, '')
}

function monthOf(clock: number): number {
  const date = new Date(clock)
  return date.getUTCFullYear() * 12 + date.getUTCMonth()
}

function startOfMonth(month: number): number {
  return new Date(0).setUTCFullYear(0, month)
}

function strideOf(strides: readonly number[], least: number): number {
  return strides.find((stride) => stride >= least) ?? Math.ceil(least)
}

function multiples(min: number, max: number, stride: number, phase: number): number[] {
  const first = Math.ceil((min - phase) / stride)
  const length = Math.floor((max - phase) / stride) - first + 1
  return Array.from({ length }, (_, index) => phase + (first + index) * stride)
}

function modulo(number: number, divisor: number): number {
  return ((number % divisor) + divisor) % divisor
}

function commonDivisor(a: number, b: number): number {
  return b === 0 ? Math.abs(a) : commonDivisor(b, a % b)
}
