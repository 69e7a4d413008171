// The routes of Ledge's own API. Their scopes, URL parameters and common errors come from the routes.
import { FORMATS } from '../request/format.ts'
import { buildBody, projectBody, rollbackBody, upstreamBody } from '../request/shapes.ts'
import { errors, WAREHOUSE_ERRORS } from './errors.ts'
import type { Shapes } from './json-schema.ts'
import {
  body,
  header,
  json,
  named,
  type Operations,
  oneOf,
  type Parameter,
  parameter,
  type Reply,
  reply,
  TEXT,
} from './parts.ts'

export const REQUESTS: Shapes = {
  BuildRequest: buildBody(),
  ProjectChange: projectBody(),
  RollbackRequest: rollbackBody(),
  UpstreamRequest: upstreamBody(),
}

export const IF_NONE_MATCH: Parameter = parameter(
  'header',
  'If-None-Match',
  'ETags that the caller has, or `*`.',
)
export const UNCHANGED: Reply = { description: 'The caller has this answer.' }

const QUERY_PARAMETERS: readonly Parameter[] = [
  parameter('query', 'format', 'In place of `Accept`.', oneOf(FORMATS)),
  parameter('header', 'Cache-Control', '`no-cache`, `no-store` or `max-age=N`.'),
]

const ROWS: Reply = {
  description: 'The rows, as JSON or as CSV by RFC 4180.',
  headers: {
    ETag: { ...header('A hash of the answer.'), required: true },
    'Cache-Control': { ...header('`public` only for a GET with no token.'), required: true },
    'Cache-Status': { ...header('`ledge; hit` or `ledge; fwd=...`.'), required: true },
    'Server-Timing': header('Milliseconds for each stage.'),
    'Ledge-Version': header("With CSV: the version's id."),
    'Ledge-Rows': header('With CSV: how many rows follow the names.', { type: 'integer' }),
    'Ledge-Truncated': header('With CSV: whether the limit cut rows off.', { type: 'boolean' }),
  },
  content: { ...json('Answer'), 'text/csv': { schema: TEXT } },
}

const CHECKING: Reply['headers'] = {
  'Ledge-Checking': header('`true` while the warehouse is asked whether it still has the tables.'),
}

export const API_OPERATIONS: Operations = {
  'GET /v1/projects/:project/catalog': {
    operationId: 'getCatalog',
    tags: ['Queries'],
    summary: 'List the datasets and their fields',
    parameters: [IF_NONE_MATCH],
    responses: {
      200: reply('Hidden fields are left out.', 'Catalog', { ETag: header('Of this catalog.') }),
      304: UNCHANGED,
    },
  },
  'POST /v1/projects/:project/query': {
    operationId: 'runQuery',
    tags: ['Queries'],
    summary: 'Run a query',
    parameters: QUERY_PARAMETERS,
    requestBody: body('Query'),
    responses: { 200: ROWS, ...WAREHOUSE_ERRORS },
  },
  'GET /v1/projects/:project/query': {
    operationId: 'getQuery',
    tags: ['Queries'],
    summary: 'Run a query that is in the URL',
    description:
      'A CDN may keep the answer to a request with no token. HEAD gives the headers alone.',
    parameters: [
      // As a string, since few generators serialise a parameter that has `content`.
      parameter(
        'query',
        'query',
        'A query, as JSON text.',
        { type: 'string', contentMediaType: 'application/json', contentSchema: named('Query') },
        true,
      ),
      ...QUERY_PARAMETERS,
      IF_NONE_MATCH,
    ],
    responses: { 200: ROWS, 304: UNCHANGED, ...WAREHOUSE_ERRORS },
  },
  'POST /v1/projects/:project/sql': {
    operationId: 'getSql',
    tags: ['Queries'],
    summary: "Give a query's SQL, and run nothing",
    requestBody: body('Query'),
    responses: { 200: reply('The statement.', 'Statement') },
  },
  'GET /v1/projects': {
    operationId: 'listProjects',
    tags: ['Projects'],
    summary: "List the token's projects",
    responses: { 200: reply('The projects.', 'Projects') },
  },
  'PATCH /v1/projects/:project': {
    operationId: 'changeProject',
    tags: ['Projects'],
    summary: 'Make another branch production',
    requestBody: body('ProjectChange'),
    responses: { 200: reply('The project.', 'Project') },
  },
  'GET /v1/projects/:project/environments': {
    operationId: 'listEnvironments',
    tags: ['Projects'],
    summary: 'List the branches, with the version that each serves',
    responses: { 200: reply('The branches.', 'Environments') },
  },
  'GET /v1/projects/:project/versions': {
    operationId: 'listVersions',
    tags: ['Projects'],
    summary: 'List what a ref has served',
    responses: { 200: reply('Newest first.', 'Versions') },
  },
  'POST /v1/projects/:project/rollback': {
    operationId: 'rollBack',
    tags: ['Projects'],
    summary: 'Serve an earlier version',
    description: '`{}` means the one before. The environment moves, and the git branch does not.',
    requestBody: body('RollbackRequest'),
    responses: { 200: reply('What the branch serves now.', 'Rollback') },
  },
  'GET /v1/projects/:project/diff': {
    operationId: 'getDiff',
    tags: ['Projects'],
    summary: 'Compare two versions',
    parameters: [
      parameter('query', 'from', 'A branch, a tag or a version id. Production by default.'),
      parameter('query', 'to', 'A branch, a tag or a version id.', TEXT, true),
      parameter('query', 'values', "Adds the measures' grand totals.", { type: 'boolean' }),
    ],
    responses: { 200: reply('The changes.', 'Diff'), ...errors(502) },
  },
  'GET /v1/projects/:project/lineage': {
    operationId: 'getLineage',
    tags: ['Projects'],
    summary: "Tell where each dataset's data comes from",
    responses: { 200: reply('Tables, models and datasets as a graph.', 'Lineage') },
  },
  'GET /v1/projects/:project/builds': {
    operationId: 'listBuilds',
    tags: ['Builds'],
    summary: 'List the persisted tables',
    responses: { 200: reply('The state of each.', 'Builds', CHECKING) },
  },
  'POST /v1/projects/:project/builds': {
    operationId: 'startBuilds',
    tags: ['Builds'],
    summary: 'Start the builds that are missing',
    description:
      '`refresh` runs everything, and `full` also rebuilds incremental tables from nothing.',
    requestBody: body('BuildRequest', false),
    responses: { 202: reply('They have been started.', 'Builds', CHECKING) },
  },
  'GET /v1/projects/:project/upstream': {
    operationId: 'getUpstream',
    tags: ['Upstream'],
    summary: 'Tell which repository is followed, and how its refs stand',
    responses: { 200: reply('The upstream.', 'Upstream') },
  },
  'PUT /v1/projects/:project/upstream': {
    operationId: 'followUpstream',
    tags: ['Upstream'],
    summary: 'Follow a repository, and sync at once',
    description: 'Any credential goes inside `url`, and is never shown again.',
    requestBody: body('UpstreamRequest'),
    responses: { 200: reply('The upstream.', 'Upstream'), ...errors(502) },
  },
  'DELETE /v1/projects/:project/upstream': {
    operationId: 'unfollowUpstream',
    tags: ['Upstream'],
    summary: 'Stop following, and erase the credential',
    responses: { 204: { description: 'What is deployed stays.' } },
  },
}
