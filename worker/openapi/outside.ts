// The routes that take no bearer token, and so are not among `ROUTES`.
import { IF_NONE_MATCH, UNCHANGED } from './api.ts'
import { errors } from './errors.ts'
import { FILE_SCHEMAS } from './files.ts'
import { SIGN_IN_OPERATIONS } from './mcp.ts'
import {
  type Content,
  type Operation,
  type Operations,
  oneOf,
  parameter,
  reply,
  TEXT,
} from './parts.ts'

const ANY_OBJECT: Content = { 'application/json': { schema: { type: 'object' } } }

/** Git prints an error's body only when it is plain text. */
const GIT_ERRORS: Operation['responses'] = Object.fromEntries(
  Object.entries({
    400: 'Not the smart protocol, or a request that cannot be read.',
    401: 'No token, or a bad one.',
    403: 'The token may not push to this project.',
    404: 'No such project.',
    415: 'The body has another type or encoding.',
    429: 'Too many requests.',
    500: 'A bug in Ledge.',
    503: 'The registry or the key set could not be read.',
  }).map(([status, description]) => [
    status,
    { description, content: { 'text/plain': { schema: TEXT } } },
  ]),
)

const GIT: Pick<Operation, 'tags' | 'security'> = {
  tags: ['Git'],
  security: [{ git: ['push'] }, { bearer: ['push'] }],
}

function gitContent(...types: readonly string[]): Content {
  return Object.fromEntries(types.map((type) => [`application/x-git-${type}`, { schema: {} }]))
}

function gitCall(service: string, operationId: string, summary: string): Operation {
  return {
    operationId,
    ...GIT,
    summary,
    requestBody: { required: true, content: gitContent(`${service}-request`) },
    responses: {
      200: { description: "In git's protocol.", content: gitContent(`${service}-result`) },
      ...GIT_ERRORS,
    },
  }
}

function webhook(host: string, ...schemes: readonly string[]): Operation {
  return {
    operationId: `deliver${host}Webhook`,
    tags: ['Upstream'],
    summary: `Take a webhook from ${host}`,
    description: 'It starts a sync. Its content is not used.',
    security: schemes.map((scheme) => ({ [scheme]: [] })),
    requestBody: { required: false, content: ANY_OBJECT },
    responses: { 202: reply('It is stored.', 'Receipt'), ...errors(401, 404, 405, 500, 503) },
  }
}

export const OUTSIDE_OPERATIONS: Operations = {
  'GET /health': {
    operationId: 'getHealth',
    tags: ['Service'],
    summary: 'Tell that the Worker runs',
    security: [],
    responses: { 200: reply('It does.', 'Health') },
  },
  'GET /openapi.json': {
    operationId: 'getOpenApi',
    tags: ['Service'],
    summary: 'Give this document',
    security: [],
    parameters: [IF_NONE_MATCH],
    responses: {
      200: { description: 'OpenAPI 3.1.', content: ANY_OBJECT },
      304: UNCHANGED,
      ...errors(405),
    },
  },
  'GET /schemas/:file': {
    operationId: 'getFileSchema',
    tags: ['Service'],
    summary: 'Give the JSON Schema of `ledge.json` or of model tests',
    security: [],
    parameters: [parameter('path', 'file', 'Which.', oneOf(FILE_SCHEMAS.keys())), IF_NONE_MATCH],
    responses: {
      200: { description: 'JSON Schema 2020-12.', content: ANY_OBJECT },
      304: UNCHANGED,
      ...errors(404, 405),
    },
  },
  ...SIGN_IN_OPERATIONS,
  'GET /git/:project.git/info/refs': {
    operationId: 'gitListRefs',
    ...GIT,
    summary: 'Begin a fetch or a push',
    parameters: [
      parameter(
        'query',
        'service',
        'What follows.',
        oneOf(['git-upload-pack', 'git-receive-pack']),
        true,
      ),
    ],
    responses: {
      200: {
        description: "The refs, in git's protocol.",
        content: gitContent('upload-pack-advertisement', 'receive-pack-advertisement'),
      },
      ...GIT_ERRORS,
    },
  },
  'POST /git/:project.git/git-upload-pack': gitCall('upload-pack', 'gitFetch', 'Clone or fetch'),
  'POST /git/:project.git/git-receive-pack': gitCall('receive-pack', 'gitPush', 'Push and deploy'),
  'POST /v1/projects/:project/webhooks/github': webhook('GitHub', 'githubSignature'),
  'POST /v1/projects/:project/webhooks/gitlab': webhook('GitLab', 'gitlabToken', 'gitlabSignature'),
}
