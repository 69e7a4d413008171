// The shapes of Cube's requests.
import * as z from 'zod'
import { MAX_LIST_VALUES, nameSchema } from '../../compiler/api/filter-schema.ts'
import { MAX_ROWS } from '../../compiler/api/query-schema.ts'
import { closedObject } from '../../compiler/shape.ts'

export const MAX_ITEMS: number = 200
/** Of one comparison or blend. */
export const MAX_RESULTS: number = 12

/** The finest first. */
export const GRANULARITIES = [
  'second',
  'minute',
  'hour',
  'day',
  'week',
  'month',
  'quarter',
  'year',
] as const
export type Granularity = (typeof GRANULARITIES)[number]

const OPERATORS = [
  'equals',
  'notEquals',
  'in',
  'notIn',
  'contains',
  'notContains',
  'startsWith',
  'notStartsWith',
  'endsWith',
  'notEndsWith',
  'gt',
  'gte',
  'lt',
  'lte',
  'set',
  'notSet',
  'inDateRange',
  'notInDateRange',
  'onTheDate',
  'beforeDate',
  'beforeOrOnDate',
  'afterDate',
  'afterOrOnDate',
  'measureFilter',
] as const
export type CubeOperator = (typeof OPERATORS)[number]

export const CACHE_MODES = [
  'stale-if-slow',
  'stale-while-revalidate',
  'must-revalidate',
  'no-cache',
] as const
export type CacheMode = (typeof CACHE_MODES)[number]

const DIRECTIONS = ['asc', 'desc', 'none'] as const
type Direction = (typeof DIRECTIONS)[number]

export interface CubeCondition {
  readonly member?: string
  /** An old spelling of `member`. */
  readonly dimension?: string
  readonly operator: CubeOperator
  readonly values?: readonly (string | number | boolean | null)[]
}

export type CubeFilter =
  CubeCondition | { readonly and: readonly CubeFilter[] } | { readonly or: readonly CubeFilter[] }

/** A phrase, or one or two bounds. */
export type CubeDateRange = string | readonly string[]

export interface CubeTimeDimension {
  readonly dimension: string
  readonly granularity?: Granularity | null
  readonly dateRange?: CubeDateRange | null
  readonly compareDateRange?: readonly CubeDateRange[]
}

/** As an answer echoes it. */
export interface OrderItem {
  readonly id: string
  readonly desc: boolean
}

export interface CubeQuery {
  readonly measures?: readonly string[]
  readonly dimensions?: readonly string[]
  readonly segments?: readonly string[]
  readonly timeDimensions?: readonly CubeTimeDimension[]
  readonly filters?: readonly CubeFilter[]
  readonly order?:
    | Readonly<Record<string, Direction>>
    | readonly (readonly [string, Direction] | OrderItem)[]
  readonly limit?: number | null
  readonly rowLimit?: number | null
  readonly offset?: number
  readonly total?: boolean
  readonly timezone?: string
  readonly ungrouped?: false
  readonly responseFormat?: 'default' | 'compact'
  readonly cache?: CacheMode
  readonly cacheMode?: CacheMode
  readonly renewQuery?: boolean
  readonly queryType?: string
}

export interface CubeRequest {
  /** A string is the same as JSON text, and a list is a blend. */
  readonly query: string | CubeQuery | readonly CubeQuery[]
  readonly queryType?: 'multi'
  readonly cache?: CacheMode
}

function listOf<T>(item: z.ZodType<T>): z.ZodArray<z.ZodType<T>> {
  return z.array(item).max(MAX_ITEMS)
}

const condition: z.ZodType<CubeCondition> = closedObject({
  member: nameSchema.optional(),
  dimension: nameSchema.optional(),
  operator: z.enum(OPERATORS),
  values: z
    .array(
      z.union([z.string(), z.number(), z.boolean(), z.null()], {
        error: 'must be a string, a number, true, false or null',
      }),
    )
    .max(MAX_LIST_VALUES)
    .optional(),
}).refine(
  ({ member, dimension }) => (member === undefined) !== (dimension === undefined),
  'needs a "member"',
)

export const filters: z.ZodType<CubeFilter[]> = listOf(z.lazy(() => filter))

export const filter: z.ZodType<CubeFilter> = z.union(
  [condition, closedObject({ and: filters }), closedObject({ or: filters })],
  { error: 'must be an object with "member" and "operator", "and" or "or"' },
)

const dateRange: z.ZodType<CubeDateRange> = z.union(
  [z.string(), z.array(z.string()).min(1).max(2)],
  {
    error: 'must be a phrase, or a list of one or two dates',
  },
)

const timeDimension: z.ZodType<CubeTimeDimension> = closedObject({
  dimension: nameSchema,
  granularity: z.enum(GRANULARITIES).nullish(),
  dateRange: dateRange.nullish(),
  compareDateRange: z.array(dateRange).min(1).max(MAX_RESULTS).optional(),
}).refine(
  ({ dateRange, compareDateRange }) => !(dateRange && compareDateRange),
  'may have "dateRange" or "compareDateRange", and not both',
)

const direction: z.ZodType<Direction> = z.enum(DIRECTIONS)
const limit: z.ZodType<number | null | undefined> = z.int().min(0).max(MAX_ROWS).nullish()
const cacheMode: z.ZodOptional<z.ZodType<CacheMode>> = z.enum(CACHE_MODES).optional()

export const cubeQuerySchema: z.ZodType<CubeQuery> = closedObject({
  measures: listOf(nameSchema).optional(),
  dimensions: listOf(nameSchema).optional(),
  segments: listOf(nameSchema).optional(),
  timeDimensions: listOf(timeDimension).optional(),
  filters: filters.optional(),
  order: z
    .union(
      [
        z.record(nameSchema, direction),
        listOf(
          z.union(
            [z.tuple([nameSchema, direction]), closedObject({ id: nameSchema, desc: z.boolean() })],
            {
              error: 'must be a list of a member and "asc" or "desc"',
            },
          ),
        ),
      ],
      { error: 'must be an object of members and directions, or a list of such pairs' },
    )
    .optional(),
  limit,
  offset: z.int().min(0).optional(),
  total: z.boolean().optional(),
  timezone: nameSchema.optional(),
  ungrouped: z
    .literal(false, { error: 'is not supported; add a key to the dimensions' })
    .optional(),
  responseFormat: z.enum(['default', 'compact']).optional(),
  cache: cacheMode,
  renewQuery: z.boolean().optional(),
  // Apps send back the query that an answer of Cube's has echoed.
  cacheMode,
  rowLimit: limit,
  queryType: z.string().optional(),
})

export const cubeQueriesSchema: z.ZodType<CubeQuery | CubeQuery[]> = z.union(
  [cubeQuerySchema, z.array(cubeQuerySchema).min(1).max(MAX_RESULTS)],
  { error: 'must be a query, or a list of queries' },
)

/** The body of a POST to `load`, `subscribe`, `dry-run` or `sql`, and the URL parameters of a GET. */
export const cubeRequestSchema: z.ZodType<CubeRequest> = closedObject({
  query: z.union([cubeQueriesSchema, z.string()], {
    error: ({ input }) =>
      input === undefined ? 'is required' : 'must be a query, or a list of queries',
  }),
  queryType: z.literal('multi').optional(),
  cache: cacheMode,
})

export const cubeMetaRequestSchema: z.ZodType<{ onlyViews?: boolean | 'true' | 'false' }> =
  closedObject({
    onlyViews: z.literal([true, false, 'true', 'false']).optional(),
  })
