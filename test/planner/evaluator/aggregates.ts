import type { Value } from '../ast.ts'
import { compare } from './scalars.ts'

/** Takes the arguments' values for each row. */
type Aggregate = (rows: readonly (readonly Value[])[]) => Value

const sum = (values) => values.reduce((total, value) => total + value, 0)
const mean = (values) => sum(values) / values.length
const root = (value) => (value === null ? null : Math.sqrt(value))

function variance(values, lost) {
  const centre = mean(values)
  const squares = sum(values.map((value) => (value - centre) ** 2))
  return values.length > lost ? squares / (values.length - lost) : null
}

function interpolate(values, fraction) {
  const place = (values.length - 1) * fraction
  const below = values[Math.floor(place)]
  return below + (values[Math.ceil(place)] - below) * (place % 1)
}

/** Gives `fn` the values that are not NULL, in ascending order. */
function ofValues(fn, empty: Value = null): Aggregate {
  return (rows) => {
    const values = rows.map(([value]) => value).filter((value) => value !== null)
    return values.length === 0 ? empty : fn(values.sort(compare))
  }
}

function correlation(rows) {
  const pairs = rows.filter((row) => !row.includes(null))
  const [xs, ys] = [0, 1].map((side) => pairs.map((pair) => pair[side]))
  const scale = Math.sqrt(variance(xs, 0) * variance(ys, 0))
  return scale ? mean(pairs.map(([x, y]) => (x - mean(xs)) * (y - mean(ys)))) / scale : null
}

export const AGGREGATES: Record<string, Aggregate> = {
  count: ofValues((values) => values.length, 0),
  count_distinct: ofValues((values) => new Set(values).size, 0),
  count_if: ofValues((values) => values.filter(Boolean).length, 0),
  sum: ofValues(sum),
  avg: ofValues(mean),
  min: ofValues((values) => values[0]),
  max: ofValues((values) => values.at(-1)),
  median: ofValues((values) => interpolate(values, 0.5)),
  percentile_cont: ofValues((values) => interpolate(values, 0.25)),
  percentile_disc: ofValues((values) => values[Math.ceil(values.length * 0.25) - 1]),
  var: ofValues((values) => variance(values, 1)),
  varp: ofValues((values) => variance(values, 0)),
  stdev: ofValues((values) => root(variance(values, 1))),
  stdevp: ofValues((values) => root(variance(values, 0))),
  string_agg: ofValues((values) => values.join(',')),
  corr: correlation,
  min_by: (rows) =>
    rows.filter(([, by]) => by !== null).sort((a, b) => compare(a[1], b[1]))[0]?.[0] ?? null,
  max_by: (rows) =>
    rows.filter(([, by]) => by !== null).sort((a, b) => compare(b[1], a[1]))[0]?.[0] ?? null,
}
