// Tells an MCP client that has no token where to get one (RFC 9728). Ledge itself issues none.
import type { Call } from '../env.ts'
import { Problem } from '../problem.ts'
import { jwtSettings } from '../token/settings.ts'

export const METADATA_PREFIX: string = '/.well-known/oauth-protected-resource'

function hasProvider({ env }: Call): boolean {
  const { keysUrl, issuer, audience } = jwtSettings(env)
  return keysUrl !== '' && audience !== '' && /^https?:\/\//.test(issuer)
}

export function pointToSignIn(call: Call, { status, headers }: Response): void {
  if (status !== 401 || !hasProvider(call)) return
  const address = `${call.url.origin}${METADATA_PREFIX}${call.url.pathname}`
  headers.append('WWW-Authenticate', `resource_metadata="${address}"`)
}

/** The same for every project, so it does not tell which exist. */
export function answerMetadata(call: Call): Response {
  if (!hasProvider(call)) {
    const detail =
      'this deployment has no identity provider; send a token in the Authorization header'
    throw new Problem(404, 'unsupported', detail)
  }
  const { issuer, audience } = jwtSettings(call.env)
  const { origin, pathname } = call.url
  // Providers make the resource the token's audience, and one audience serves all projects.
  const isAudience = audience === origin || audience === `${origin}/`
  return Response.json({
    resource: isAudience ? audience : origin + pathname.slice(METADATA_PREFIX.length),
    authorization_servers: [issuer],
    scopes_supported: ['query'],
    bearer_methods_supported: ['header'],
  })
}
