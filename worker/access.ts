import { ADMINISTRATOR, NOBODY, type Viewer } from '../compiler/viewer.ts'
import type { Call } from './env.ts'
import { Problem } from './problem.ts'

/**
 * - `query`: the catalog and queries, on the version that production serves.
 * - `preview`: the same on any other version, and what shows a project's insides.
 * - `push`: git.
 * - `admin`: everything.
 */
export type Scope = 'query' | 'preview' | 'push' | 'admin'

export interface Caller {
  /** Empty when the request has no token. */
  readonly scopes: ReadonlySet<Scope>
  readonly viewer: Viewer
}

const ANONYMOUS: Caller = { scopes: new Set(), viewer: NOBODY }
const ADMIN: Caller = { scopes: new Set(['admin']), viewer: ADMINISTRATOR }

const JWT_SHAPE: RegExp = /^eyJ[\w-]*\.[\w-]+\.[\w-]*$/

/** Basic is for git alone: a browser would send it again unasked, from any site. */
export async function identify({ request, env }: Call, basic: boolean = false): Promise<Caller> {
  const header = request.headers.get('Authorization')
  if (header === null) return ANONYMOUS

  const token = tokenIn(header, basic)
  const adminToken = env.LEDGE_ADMIN_TOKEN?.trim() ?? ''
  if (adminToken === '')
    throw badToken('this deployment has no LEDGE_ADMIN_TOKEN, so no token works')
  if (await isSameSecret(token, adminToken)) return ADMIN
  if (JWT_SHAPE.test(token)) throw badToken('JWTs are not supported; use the admin token')
  throw badToken('the token is not valid')
}

/** Every decision on access is made here. `isPublic` is the setting of the project's production. */
export function allows(caller: Caller, scope: Scope, isPublic: boolean = false): boolean {
  return caller.scopes.has('admin') || caller.scopes.has(scope) || (isPublic && scope === 'query')
}

/** The refusal is the same whether or not the thing asked for exists. */
export function demand(caller: Caller, scope: Scope, isPublic: boolean = false): void {
  if (allows(caller, scope, isPublic)) return
  if (caller.scopes.size === 0) throw new Problem(401, 'no-token', 'this request needs a token')
  throw new Problem(403, 'forbidden', `the token lacks the scope "${scope}"`)
}

function badToken(detail: string): Problem {
  return new Problem(401, 'bad-token', detail)
}

function tokenIn(header: string, basic: boolean): string {
  const [, scheme = '', credentials = ''] = /^(\w+) +(.+)$/.exec(header) ?? []
  if (scheme.toLowerCase() === 'bearer') return credentials
  if (!basic) throw badToken('the Authorization header must be "Bearer <token>"')
  const pair = scheme.toLowerCase() === 'basic' ? decodeBase64(credentials) : undefined
  if (!pair?.includes(':')) throw badToken('give any user name, and a token as the password')
  return pair.slice(pair.indexOf(':') + 1)
}

function decodeBase64(encoded: string): string | undefined {
  try {
    return new TextDecoder().decode(Uint8Array.from(atob(encoded), (byte) => byte.charCodeAt(0)))
  } catch {
    return undefined
  }
}

/** Compares digests, so that the time taken tells nothing of the secret, not even its length. */
async function isSameSecret(given: string, secret: string): Promise<boolean> {
  const digest = (text: string): Promise<ArrayBuffer> =>
    crypto.subtle.digest('SHA-256', new TextEncoder().encode(text))
  return crypto.subtle.timingSafeEqual(await digest(given), await digest(secret))
}
