// Cube's REST API. Its answers stay open, since their shapes are Cube's and not Ledge's to fix.
import * as z from 'zod'
import {
  CACHE_MODES,
  cubeMetaRequestSchema,
  cubeQuerySchema,
  cubeRequestSchema,
  filter,
  filters,
} from '../cube/schema.ts'
import type { Shapes } from './json-schema.ts'
import {
  body,
  type Operation,
  type Operations,
  oneOf,
  type Parameter,
  parameter,
  type Reply,
  reply,
} from './parts.ts'

const text: z.ZodString = z.string()
const object: z.ZodType = z.record(text, z.unknown())
const queryType: z.ZodType = z.enum(['regularQuery', 'compareDateRangeQuery', 'blendingQuery'])

const CubeMember: z.ZodType = z.looseObject({
  name: text,
  title: text,
  shortTitle: text,
  type: text,
  description: text.optional(),
})

const CubeResult: z.ZodType = z.looseObject({
  query: object,
  annotation: z.object({
    measures: object,
    dimensions: object,
    segments: object,
    timeDimensions: object,
  }),
  lastRefreshTime: text,
  total: z.number().nullable(),
  data: z
    .union([
      z.array(object),
      z.object({ members: z.array(text), dataset: z.array(z.array(z.unknown())) }),
    ])
    .describe('Rows by member, or with `"responseFormat": "compact"` as lists.'),
})

const CubeStatement: z.ZodType = z.looseObject({
  sql: z.looseObject({ sql: z.array(z.unknown()).describe('The text, and then its parameters.') }),
})

export const CUBE_SHAPES: Shapes = {
  CubeRequest: cubeRequestSchema,
  CubeMetaRequest: cubeMetaRequestSchema,
  CubeQuery: cubeQuerySchema,
  CubeFilter: filter,
  CubeFilters: filters,
  CubeMember,
  CubeMeta: z.object({
    cubes: z.array(
      z.looseObject({
        name: text,
        title: text,
        measures: z.array(CubeMember),
        dimensions: z.array(CubeMember),
        segments: z.array(CubeMember),
      }),
    ),
  }),
  CubeResult,
  CubeLoad: z.union([
    CubeResult,
    z.looseObject({ queryType, results: z.array(CubeResult), pivotQuery: object }),
  ]),
  CubeDryRun: z.looseObject({ queryType, normalizedQueries: z.array(object), pivotQuery: object }),
  CubeStatement,
  CubeSql: z.union([CubeStatement, z.array(CubeStatement)]),
  CubeError: z.object({ error: text, type: text.optional(), code: text, requestId: text }),
}

export const CUBE_FAILURE: Reply = reply(
  "An error in Cube's shape, with the API's `code`. What would be a 502 is a 503, since Cube's client repeats a 502 without end.",
  'CubeError',
)

const ERRORS: Operation['responses'] = Object.fromEntries(
  [400, 401, 403, 404, 405, 413, 429, 500, 503, 504].map((status) => [
    status,
    { $ref: '#/components/responses/CubeFailure' },
  ]),
)

const QUERY_PARAMETERS: readonly Parameter[] = [
  parameter('query', 'query', 'A `CubeQuery` or a list of them, as JSON text.', undefined, true),
  parameter('query', 'queryType', 'Asks for a list of results.', oneOf(['multi'])),
  parameter('query', 'cache', "One of Cube's cache modes.", oneOf(CACHE_MODES)),
]

/** A GET has in its URL what a POST has in its body. */
function byBothMethods(
  name: string,
  id: string,
  summary: string,
  answer: Reply,
  parameters: readonly Parameter[] = QUERY_PARAMETERS,
  requestBody: Operation['requestBody'] = body('CubeRequest'),
): Operations {
  const path = `/v1/projects/:project/cubejs-api/v1/${name}`
  const shared: Omit<Operation, 'operationId'> = {
    tags: ['Cube'],
    summary,
    security: [{ cubeToken: [] }, { cubeHeader: [] }],
    responses: { 200: answer, ...ERRORS },
  }
  return {
    [`GET ${path}`]: { operationId: `getCube${id}`, ...shared, parameters },
    [`POST ${path}`]: { operationId: `postCube${id}`, ...shared, requestBody },
  }
}

const RESULTS: Reply = reply('One result, or with `queryType` a list of them.', 'CubeLoad')

export const CUBE_OPERATIONS: Operations = {
  ...byBothMethods(
    'meta',
    'Meta',
    'List the datasets as cubes',
    reply('The cubes and their members.', 'CubeMeta'),
    [parameter('query', 'onlyViews', 'No dataset is a view.', { type: 'boolean' })],
    body('CubeMetaRequest', false),
  ),
  ...byBothMethods('load', 'Load', "Run a query of Cube's", RESULTS),
  ...byBothMethods(
    'subscribe',
    'Subscribe',
    'The same as `load`, for a client that polls',
    RESULTS,
  ),
  ...byBothMethods(
    'dry-run',
    'DryRun',
    "Check a query of Cube's, and run nothing",
    reply('The query with its defaults filled in.', 'CubeDryRun'),
  ),
  ...byBothMethods(
    'sql',
    'Sql',
    "Give the SQL for a query of Cube's",
    reply('A statement for each result.', 'CubeSql'),
  ),
}
