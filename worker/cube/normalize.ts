// A query with its names resolved and Cube's defaults filled in.
import { DEFAULT_ROWS } from '../../compiler/api/query-schema.ts'
import { checkZone } from '../../compiler/translate.ts'
import { mistakes } from '../problem.ts'
import { type Filtering, filteringOf } from './filters.ts'
import { type Cube, type Cubes, isTime, type Member } from './members.ts'
import { dimensionRange } from './ranges.ts'
import { userError } from './request.ts'
import {
  type CubeQuery,
  type CubeTimeDimension,
  GRANULARITIES,
  type Granularity,
  type OrderItem,
} from './schema.ts'
import { type WallRange, wallText } from './wall-time.ts'

export interface TimeDimension {
  readonly member: Member
  readonly granularity?: Granularity
  readonly range?: WallRange
}

/** A time dimension that groups. */
export interface Bucket {
  /** `<cube>.<member>.<granularity>` */
  readonly name: string
  readonly member: Member
  readonly granularity: Granularity
}

export interface NormalQuery {
  readonly cube: Cube
  readonly measures: readonly Member[]
  readonly dimensions: readonly Member[]
  readonly segments: readonly Member[]
  readonly timeDimensions: readonly TimeDimension[]
  readonly buckets: readonly Bucket[]
  readonly filtering: Filtering
  readonly order: readonly OrderItem[]
  /** As `canonicalZone` spells it. */
  readonly zone: string
  readonly limit: number
  readonly given: CubeQuery
}

export function normalize(given: CubeQuery, cubes: Cubes, now: number): NormalQuery {
  const { measures = [], dimensions = [], segments = [], timeDimensions = [] } = given
  const first =
    measures[0] ?? dimensions[0] ?? timeDimensions.find((it) => it.granularity)?.dimension
  if (first === undefined) {
    const message =
      'Query should contain either measures, dimensions or timeDimensions with granularities in order to be valid'
    throw userError('empty-query', message)
  }
  const cube = cubes.holding(first)
  const zone = checkZone(given.timezone ?? 'UTC')
  if (!zone.ok) throw mistakes(zone.diagnostics)
  const present = { now, timezone: zone.value }

  const times = [
    ...timeDimensions,
    ...dimensions.flatMap((name) => asTimeDimension(name) ?? []),
  ].map(
    ({ dimension, granularity, dateRange }): TimeDimension => ({
      member: timeMember(cube, dimension),
      granularity: granularity ?? undefined,
      range:
        dateRange === undefined || dateRange === null
          ? undefined
          : dimensionRange(dateRange, present),
    }),
  )
  const columns = {
    measures: [...new Set(measures)].map((name) => cube.memberIn('measure', name)),
    dimensions: [...new Set(dimensions)]
      .filter((name) => asTimeDimension(name) === undefined)
      .map((name) => cube.memberIn('dimension', name)),
    buckets: bucketsOf(times),
  }
  return {
    cube,
    ...columns,
    segments: segments.map((name) => segmentOf(cube, name)),
    timeDimensions: times,
    filtering: filteringOf(given.filters ?? [], cube, present),
    order: given.order === undefined ? defaultOrder(columns) : orderOf(given.order),
    zone: zone.value,
    limit: given.limit ?? given.rowLimit ?? DEFAULT_ROWS,
    given,
  }
}

/** A third part of a dimension's name is a granularity. */
function asTimeDimension(name: string): CubeTimeDimension | undefined {
  const [cube, member, third, ...more] = name.split('.')
  const granularity = GRANULARITIES.find((it) => it === third)
  return granularity && more.length === 0
    ? { dimension: `${cube}.${member}`, granularity }
    : undefined
}

function timeMember(cube: Cube, name: string): Member {
  const member = cube.memberIn('dimension', name, 'time dimension')
  if (isTime(member)) return member
  throw userError('wrong-type', `"${name}" is not a date or a datetime, so it is no time dimension`)
}

function segmentOf(cube: Cube, name: string): Member {
  const member = cube.memberIn('dimension', name, 'segment')
  if (member.field.type === 'boolean') return member
  throw userError(
    'wrong-type',
    `"${name}" is not a segment`,
    'a segment is a dimension that is true or false',
  )
}

function bucketsOf(times: readonly TimeDimension[]): Bucket[] {
  const buckets = new Map<string, Bucket>()
  for (const { member, granularity } of times) {
    const name = `${member.name}.${granularity}`
    if (granularity !== undefined) buckets.set(name, { name, member, granularity })
  }
  return [...buckets.values()]
}

function defaultOrder(
  columns: Pick<NormalQuery, 'measures' | 'dimensions' | 'buckets'>,
): OrderItem[] {
  const [[bucket], [dimension], [measure]] = [columns.buckets, columns.dimensions, columns.measures]
  if (bucket) return [{ id: bucket.member.name, desc: false }]
  if (dimension === undefined) return []
  return [measure ? { id: measure.name, desc: true } : { id: dimension.name, desc: false }]
}

function orderOf(order: NonNullable<CubeQuery['order']>): OrderItem[] {
  const items = Symbol.iterator in order ? order : Object.entries(order)
  return items.flatMap((item) => {
    if ('id' in item) return item
    const [id, direction] = item
    return direction === 'none' ? [] : { id, desc: direction === 'desc' }
  })
}

/** What the client reads back. It throws on a phrase, and trusts `responseFormat`. */
export function echoOf(query: NormalQuery): CubeQuery {
  const { given, limit } = query
  const names = (members: readonly Member[]): string[] => members.map(({ name }) => name)
  return {
    measures: names(query.measures),
    dimensions: names(query.dimensions),
    segments: given.segments,
    timeDimensions: query.timeDimensions.map(({ member, granularity, range }) => ({
      dimension: member.name,
      granularity,
      dateRange: range && [wallText(range.from), wallText(range.to)],
    })),
    filters: query.filtering.echo,
    order: given.order && query.order,
    limit,
    rowLimit: limit,
    offset: given.offset,
    total: given.total,
    timezone: given.timezone ?? 'UTC',
    responseFormat: given.responseFormat,
  }
}
