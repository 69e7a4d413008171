import { ADMINISTRATOR, NOBODY } from '../../compiler/viewer.ts'
import { base64Text } from '../base64.ts'
import { cubeAuthorization, isCubePath } from '../cube/protocol.ts'
import type { Call } from '../env.ts'
import { badToken, type Caller } from './caller.ts'
import { callerOfJwt } from './jwt.ts'

const ANONYMOUS: Caller = { kind: 'anonymous', scopes: new Set(), viewer: NOBODY }
const ADMIN: Caller = { kind: 'admin-token', scopes: new Set(['admin']), viewer: ADMINISTRATOR }

const JWT_SHAPE: RegExp = /^eyJ[\w-]*\.[\w-]+\.[\w-]*$/

/** Basic is for git alone: a browser would send it again unasked, from any site. */
export async function identify(call: Call, basic: boolean = false): Promise<Caller> {
  const { request, env } = call
  const header = isCubePath(call.url.pathname)
    ? cubeAuthorization(request.headers)
    : request.headers.get('Authorization')
  if (header === null) return ANONYMOUS

  const token = tokenIn(header, basic)
  const adminToken = env.LEDGE_ADMIN_TOKEN?.trim() ?? ''
  if (adminToken === '')
    throw badToken('this deployment has no LEDGE_ADMIN_TOKEN, so no token works')
  const isJwt = JWT_SHAPE.test(token)
  // Skipping the comparison tells a guesser no more than that the admin token is not a JWT.
  const mayBeAdmin = !isJwt || JWT_SHAPE.test(adminToken)
  if (mayBeAdmin && isSameSecret(token, adminToken)) return ADMIN
  if (isJwt) return callerOfJwt(token, call)
  throw badToken('the token is not valid')
}

function tokenIn(header: string, basic: boolean): string {
  const [, scheme = '', credentials = ''] = /^(\w+) +(.+)$/.exec(header) ?? []
  if (scheme.toLowerCase() === 'bearer') return credentials
  if (!basic) throw badToken('the Authorization header must be "Bearer <token>"')
  const pair = scheme.toLowerCase() === 'basic' ? base64Text(credentials) : undefined
  if (!pair?.includes(':')) throw badToken('give any user name, and a token as the password')
  return pair.slice(pair.indexOf(':') + 1)
}

/** A guess of the wrong length is compared with itself, so that it takes as long as any other. */
function isSameSecret(given: string, secret: string): boolean {
  const encoder = new TextEncoder()
  const [guess, truth] = [encoder.encode(given), encoder.encode(secret)]
  const isSameLength = guess.length === truth.length
  return crypto.subtle.timingSafeEqual(guess, isSameLength ? truth : guess) && isSameLength
}
