// One request, as the queries that answer it: one, or one for each range or each part of a blend.
import { known } from '../../compiler/mistake.ts'
import type { Wishes } from '../cache/serve.ts'
import type { Call } from '../env.ts'
import type { Target } from '../target.ts'
import { type Conversion, convert, type RowKey } from './convert.ts'
import { loadCubes } from './members.ts'
import { echoOf, type NormalQuery, normalize } from './normalize.ts'
import { readCubeJson, readRequest, userError } from './request.ts'
import { type CacheMode, type CubeQuery, cubeQueriesSchema, cubeRequestSchema } from './schema.ts'
import { wallText } from './wall-time.ts'

export type QueryType = 'regularQuery' | 'compareDateRangeQuery' | 'blendingQuery'

/** What gives one result. */
export interface Part extends Conversion {
  readonly normal: NormalQuery
  /** In a comparison, what each of its rows has under `compareDateRange`. */
  readonly label?: string
  readonly wishes: Wishes
}

export interface Question {
  readonly queryType: QueryType
  /** Whether the caller can take several results. */
  readonly isMulti: boolean
  readonly parts: readonly Part[]
  /** From which the client takes its default axes. */
  readonly pivotQuery: CubeQuery
}

export async function readQuestion(call: Call, target: Target, now: number): Promise<Question> {
  const { query, queryType: wanted, cache } = await readRequest(call, cubeRequestSchema)
  const asked = typeof query === 'string' ? readCubeJson(query, cubeQueriesSchema) : query
  const cubes = await loadCubes(call, target)
  const partOf = (given: CubeQuery): Part => {
    const normal = normalize(given, cubes, now)
    return {
      normal,
      ...convert(normal, target.manifest.settings),
      wishes: cacheWishesOf(given, cache),
    }
  }
  const isMulti = wanted === 'multi'
  if (Symbol.iterator in asked) return { isMulti, ...blend(asked.map(partOf)) }
  if (comparedAt(asked) !== undefined) return { isMulti, ...comparison(asked, partOf) }
  const part = partOf(asked)
  const queryType = 'regularQuery'
  return { isMulti, queryType, parts: [part], pivotQuery: { ...echoOf(part.normal), queryType } }
}

function cacheWishesOf(given: CubeQuery, outer: CacheMode | undefined): Wishes {
  const mode = outer ?? given.cache ?? given.cacheMode
  const renews = given.renewQuery || mode === 'must-revalidate' || mode === 'no-cache'
  return renews ? { maxAgeSeconds: 0 } : {}
}

/** The position of the time dimension that has `compareDateRange`. */
function comparedAt({ timeDimensions = [] }: CubeQuery): number | undefined {
  const [at, another] = timeDimensions.flatMap((it, index) => (it.compareDateRange ? index : []))
  if (another === undefined) return at
  throw userError('bad-value', 'only one time dimension may have "compareDateRange"')
}

function comparison(
  given: CubeQuery,
  partOf: (given: CubeQuery) => Part,
): Omit<Question, 'isMulti'> {
  const at = known(comparedAt(given))
  const times = known(given.timeDimensions)
  const { compareDateRange = [], ...compared } = known(times[at])
  const parts = compareDateRange.map((dateRange): Part => {
    const part = partOf({ ...given, timeDimensions: times.with(at, { ...compared, dateRange }) })
    const { from, to } = known(part.normal.timeDimensions[at]?.range)
    return { ...part, label: `${wallText(from)} - ${wallText(to)}` }
  })
  const first = echoOf(known(parts[0]).normal)
  const queryType = 'compareDateRangeQuery'
  const dimensions = ['compareDateRange', ...(first.dimensions ?? [])]
  return { queryType, parts, pivotQuery: { ...first, dimensions, queryType } }
}

function blend(parts: readonly Part[]): Omit<Question, 'isMulti'> {
  if (parts.some(({ normal }) => comparedAt(normal.given) !== undefined)) {
    throw userError('unsupported', '"compareDateRange" is not supported in a list of queries')
  }
  const granularities = new Set(parts.map(({ normal }) => normal.timeDimensions[0]?.granularity))
  const [granularity] = granularities
  if (granularity === undefined || granularities.size > 1) {
    const message =
      'in a list of queries, the first time dimensions must have one and the same granularity'
    throw userError('bad-value', message)
  }
  const timeKeyOf = ({ normal, keys }: Part): RowKey => ({
    ...known(keys.find(({ name }) => name === normal.buckets[0]?.name)),
    name: `time.${granularity}`,
  })
  const union = (role: 'measures' | 'dimensions'): string[] => [
    ...new Set(parts.flatMap(({ normal }) => normal[role].map(({ name }) => name))),
  ]
  const queryType = 'blendingQuery'
  return {
    queryType,
    parts: parts.map((part) => ({ ...part, keys: [...part.keys, timeKeyOf(part)] })),
    pivotQuery: {
      measures: union('measures'),
      dimensions: union('dimensions'),
      timeDimensions: [{ dimension: 'time', granularity }],
      queryType,
    },
  }
}
