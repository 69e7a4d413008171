// Cube's query as ours.
import { nearestHint } from '../../compiler/nearest.ts'
import type { DimensionSelection, Filter, Ordering, StructuredQuery } from '../../compiler/query.ts'
import type { Settings } from '../../compiler/settings.ts'
import type { Bucket, NormalQuery } from './normalize.ts'
import { userError } from './request.ts'
import { GRANULARITIES } from './schema.ts'
import { isWithin } from './time-filters.ts'
import { mayChangeClock } from './wall-time.ts'

/** A key of Cube's rows. */
export interface RowKey {
  readonly name: string
  /** The position of our column that it shows. */
  readonly column: number
  /** Set where that column is already a reading of the wall clock. */
  readonly isWallClock?: boolean
}

export interface Conversion {
  readonly query: StructuredQuery
  readonly keys: readonly RowKey[]
}

export function convert(normal: NormalQuery, settings: Settings): Conversion {
  const { cube, buckets, filtering, zone } = normal
  const dimensions: DimensionSelection[] = normal.dimensions.map(({ field }) => ({
    field: field.name,
  }))
  for (const bucket of buckets) {
    const field = bucket.member.field.name
    // A Malloy measure's `all(…, name)` finds a dimension only under the field's own name.
    const isTaken = dimensions.some((it) => it.field === field)
    const name = isTaken ? `${field} by ${bucket.granularity}` : undefined
    dimensions.push({ field, name, ...cutOf(bucket, normal, settings) })
  }
  const measures = normal.measures.map(({ field }) => field.name)
  const columnNames = [...dimensions.map(({ name, field }) => name ?? field ?? ''), ...measures]
  const own = [...normal.dimensions, ...buckets, ...normal.measures].map(
    ({ name }, column): RowKey => ({
      name,
      column,
      isWallClock: dimensions[column]?.wallUnit && true,
    }),
  )
  const keys = withShortKeys(own, buckets)
  const filters: Filter[] = [
    ...normal.timeDimensions.flatMap(({ member, range }) =>
      range ? isWithin(member.field, range, zone) : [],
    ),
    ...normal.segments.map(({ field }): Filter => ({ field: field.name, op: '=', value: true })),
    ...filtering.filters,
  ]
  const query: StructuredQuery = {
    form: 'structured',
    dataset: cube.dataset.name,
    dimensions,
    measures,
    filters,
    filtersOf: filtering.filtersOf,
    order: orderingOf(normal, keys, columnNames),
    pivot: [],
    timezone: zone,
    limit: normal.limit,
    offset: normal.given.offset ?? 0,
  }
  return { query, keys }
}

/** A grain where it gives Cube's groups, since rollups and period functions know only those. */
function cutOf(
  { member, granularity }: Bucket,
  { timeDimensions, zone }: NormalQuery,
  settings: Settings,
): Pick<DimensionSelection, 'grain' | 'wallUnit'> {
  switch (granularity) {
    case 'week':
      return settings.week_start === 'monday' ? { grain: 'week' } : { wallUnit: 'week' }
    case 'hour':
    case 'minute':
    case 'second': {
      if (member.field.type === 'date') return { grain: 'day' }
      const range = timeDimensions.find((it) => it.member === member && it.range)?.range
      // Our grains keep a repeated hour apart. Its two rows would have one key, and a pivot drops one.
      const isPlain = granularity !== 'second' && !mayChangeClock(zone, range)
      return isPlain ? { grain: granularity } : { wallUnit: granularity }
    }
    default:
      return { grain: granularity }
  }
}

/** A bucket also goes by its member's name, unless a dimension or a finer bucket has that. */
function withShortKeys(own: readonly RowKey[], buckets: readonly Bucket[]): RowKey[] {
  const keys = new Map(own.map((key) => [key.name, key]))
  const fineness = ({ granularity }: Bucket): number => GRANULARITIES.indexOf(granularity)
  for (const { name, member } of buckets.toSorted((a, b) => fineness(a) - fineness(b))) {
    const key = keys.get(name)
    if (key && !keys.has(member.name)) keys.set(member.name, { ...key, name: member.name })
  }
  return [...keys.values()]
}

function orderingOf(
  { order, timeDimensions }: NormalQuery,
  keys: readonly RowKey[],
  columnNames: readonly string[],
): Ordering[] {
  return order.flatMap(({ id, desc }): Ordering | [] => {
    const field = columnNames[keys.find(({ name }) => name === id)?.column ?? -1]
    if (field !== undefined) return { field, direction: desc ? 'desc' : 'asc' }
    // Query builders order by a time dimension that only filters. In Cube too, that orders nothing.
    if (timeDimensions.some(({ member }) => member.name === id)) return []
    const hint =
      nearestHint(
        id,
        keys.map(({ name }) => name),
      ) ?? 'add it as a dimension or a measure'
    throw userError(
      'unknown-column',
      `the order names "${id}", which the query does not select`,
      hint,
    )
  })
}
