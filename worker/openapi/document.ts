import type { Route } from '../routes.ts'
import { ANSWERS } from './answers.ts'
import { API_OPERATIONS, REQUESTS } from './api.ts'
import { CUBE_FAILURE, CUBE_OPERATIONS, CUBE_SHAPES } from './cube.ts'
import { errorReplies, errors } from './errors.ts'
import { MCP_OPERATIONS } from './mcp.ts'
import { OUTSIDE_OPERATIONS } from './outside.ts'
import { type Operation, type Operations, type Parameter, parameter, SCHEMAS } from './parts.ts'
import { schemasWithQuery } from './queries.ts'

const ROUTED_OPERATIONS: Operations = { ...API_OPERATIONS, ...CUBE_OPERATIONS, ...MCP_OPERATIONS }

const PROJECT: Parameter = parameter('path', 'project', "The project's name.")
const REF: readonly Parameter[] = [
  parameter('query', 'ref', 'A branch, a tag or a version id. Production by default.'),
  parameter('header', 'Ledge-Ref', 'In place of `ref`.'),
]

const SECURITY_SCHEMES: object = {
  bearer: {
    type: 'http',
    scheme: 'bearer',
    description:
      'A JWT, or the admin token. Each operation lists the scope that it needs. `preview` includes `query`, and is needed for any ref but production. `admin` includes all.',
  },
  git: {
    type: 'http',
    scheme: 'basic',
    description: 'Any user name, and a token as the password.',
  },
  cubeToken: inHeader('Authorization', "The same token with no scheme, as Cube's clients send it."),
  cubeHeader: inHeader('X-Cube-Authorization', 'The same, in place of `Authorization`.'),
  githubSignature: inHeader('X-Hub-Signature-256', 'An HMAC of the body, by the webhook secret.'),
  gitlabToken: inHeader('X-Gitlab-Token', 'The webhook secret.'),
  gitlabSignature: inHeader('webhook-signature', 'An HMAC of the delivery, by a signing token.'),
}

function inHeader(name: string, description: string): object {
  return { type: 'apiKey', in: 'header', name, description }
}

/** OpenAPI 3.1, without `servers`. A test fails for a route that has no operation. */
export function buildDocument(routes: readonly Route[]): object {
  const routed = routes.flatMap((route) => {
    const key = `${route.method} ${route.path}`
    const operation = ROUTED_OPERATIONS[key]
    return operation ? [[key, completed(operation, route)] as const] : []
  })
  const paths: Record<string, Record<string, object>> = {}
  for (const [key, operation] of [...routed, ...Object.entries(OUTSIDE_OPERATIONS)]) {
    const [method = '', pattern = ''] = key.split(' ')
    const path = pattern.replace(/:(\w+)/g, '{$1}')
    const parameters = [
      ...(path.includes('{project}') ? [PROJECT] : []),
      ...(operation.parameters ?? []),
    ]
    paths[path] = { ...paths[path], [method.toLowerCase()]: { ...operation, parameters } }
  }
  return {
    openapi: '3.1.0',
    info: {
      title: 'Ledge',
      version: '1',
      description:
        'A semantic layer: push Malloy or AML models with git, and query them over HTTP.',
      license: { name: 'MIT', identifier: 'MIT' },
    },
    paths,
    components: {
      schemas: schemasWithQuery({ ...REQUESTS, ...ANSWERS, ...CUBE_SHAPES }, SCHEMAS),
      responses: { ...errorReplies(), CubeFailure: CUBE_FAILURE },
      securitySchemes: SECURITY_SCHEMES,
    },
  }
}

/** Adds what the app does for every route. */
function completed(operation: Operation, route: Route): Operation {
  const mayBePublic = route.scope === 'query' && 'onVersion' in route
  return {
    ...operation,
    parameters: [
      ...(operation.parameters ?? []),
      ...(route.parameters?.includes('ref') ? REF : []),
    ],
    security: [
      { bearer: [route.scope] },
      ...(operation.security ?? []),
      ...(mayBePublic ? [{}] : []),
    ],
    responses: {
      ...errors(400, 401, 403, 404, 405, 429, 500, 503),
      ...(operation.requestBody && errors(413)),
      ...operation.responses,
    },
  }
}
