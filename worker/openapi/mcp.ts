// The envelope alone. A client learns the tools and their schemas from the protocol itself.
import { errors } from './errors.ts'
import type { JsonSchema } from './json-schema.ts'
import { type Content, named, type Operations, parameter, TEXT } from './parts.ts'

const ID: JsonSchema = { type: ['string', 'integer'] }
const OBJECT: JsonSchema = { type: 'object' }
const TEXTS: JsonSchema = { type: 'array', items: TEXT }

function objectOf(properties: Record<string, JsonSchema>, ...required: string[]): Content {
  return { 'application/json': { schema: { type: 'object', properties, required } } }
}

const REQUEST: Content = objectOf(
  { jsonrpc: { const: '2.0' }, id: ID, method: TEXT, params: OBJECT },
  'jsonrpc',
  'method',
)
const RESPONSE: Content = objectOf(
  { jsonrpc: { const: '2.0' }, id: ID, result: OBJECT, error: OBJECT },
  'jsonrpc',
)
const RESPONSE_OR_PROBLEM: Content = {
  ...RESPONSE,
  'application/problem+json': { schema: named('Problem') },
}

export const MCP_OPERATIONS: Operations = {
  'POST /v1/projects/:project/mcp': {
    operationId: 'callMcp',
    tags: ['MCP'],
    summary: 'Take one message of the Model Context Protocol',
    description: "Streamable HTTP with no session. A tool's failure is a result with `isError`.",
    parameters: [
      parameter('header', 'MCP-Protocol-Version', 'The revision. 2025-03-26 by default.'),
      parameter('header', 'Mcp-Method', "From the revision 2026-07-28 on: the body's `method`."),
      parameter('header', 'Mcp-Name', "Likewise, for `tools/call`: the tool's name."),
    ],
    requestBody: { required: true, content: REQUEST },
    responses: {
      200: { description: 'The JSON-RPC response.', content: RESPONSE },
      202: { description: 'It was a notification.' },
      400: {
        description: 'A mistake in the message or the request.',
        content: RESPONSE_OR_PROBLEM,
      },
      404: { description: 'No such method, project or ref.', content: RESPONSE_OR_PROBLEM },
    },
  },
}

export const SIGN_IN_OPERATIONS: Operations = {
  'GET /.well-known/oauth-protected-resource/v1/projects/:project/mcp': {
    operationId: 'getMcpSignIn',
    tags: ['MCP'],
    summary: 'Name the identity provider that issues tokens, as RFC 9728 has it',
    description: '404 if the deployment has none.',
    security: [],
    responses: {
      200: {
        description: "The resource's metadata.",
        content: objectOf(
          {
            resource: TEXT,
            authorization_servers: TEXTS,
            scopes_supported: TEXTS,
            bearer_methods_supported: TEXTS,
          },
          'resource',
          'authorization_servers',
        ),
      },
      ...errors(404),
    },
  },
}
