import { base64url, decodeProtectedHeader, errors, type JWTVerifyOptions, jwtVerify } from 'jose'
import type { Call } from '../env.ts'
import { Problem } from '../problem.ts'
import { badToken, type Caller } from './caller.ts'
import { callerOf } from './claims.ts'
import type { KeySet, Keys } from './key-set.ts'
import { checkKeySetSettings, type JwtSettings, sharedKey } from './settings.ts'

const SHARED_ALGORITHMS: readonly string[] = ['HS256', 'HS384', 'HS512']
const PUBLIC_ALGORITHMS: readonly string[] = [
  ...['RS', 'PS', 'ES'].flatMap((family) => [256, 384, 512].map((bits) => `${family}${bits}`)),
  'EdDSA',
  'Ed25519',
]

export interface Verified {
  readonly caller: Caller
  /** In milliseconds since 1970. */
  readonly expiresAt: number
  /** The issuer's keys that vouched for it. Absent, the shared secret did. */
  readonly keys?: Keys
}

interface Signed {
  readonly exp?: number
  readonly keys?: Keys
}

/** A token's `alg` picks the secret or the key set, and each takes its own algorithms alone. */
export async function verify(
  token: string,
  settings: JwtSettings,
  keySet: KeySet,
  background: Call['background'],
): Promise<Verified> {
  try {
    const { alg = '' } = decodeProtectedHeader(token)
    const isShared = SHARED_ALGORITHMS.includes(alg)
    if (!isShared && !PUBLIC_ALGORITHMS.includes(alg)) {
      throw badToken('the JWT must be signed, by HMAC, RSA, ECDSA or Ed25519')
    }
    const { exp = 0, keys } = isShared
      ? await bySecret(token, settings)
      : await byKeySet(token, settings, keySet, background)
    const [header, payload = ''] = token.split('.')
    const claims = new TextDecoder().decode(base64url.decode(payload))
    return { caller: callerOf(claims, `${header}.${payload}`), expiresAt: exp * 1000, keys }
  } catch (error) {
    throw error instanceof Problem ? error : badToken(reasonFor(error))
  }
}

async function bySecret(token: string, settings: JwtSettings): Promise<Signed> {
  // Beside a key set, the issuer and the audience describe its tokens and not the app's own.
  const expected = settings.keysUrl === '' ? settings : {}
  const options = optionsOf(SHARED_ALGORITHMS, expected)
  return { exp: (await jwtVerify(token, sharedKey(settings), options)).payload.exp }
}

async function byKeySet(
  token: string,
  settings: JwtSettings,
  keySet: KeySet,
  background: Call['background'],
): Promise<Signed> {
  checkKeySetSettings(settings)
  const options = optionsOf(PUBLIC_ALGORITHMS, settings)
  const attempt = async (keys: Keys): Promise<Signed> => {
    const { payload } = await jwtVerify(token, keys.find, options)
    return { exp: payload.exp, keys }
  }
  const known = await keySet.current(background)
  try {
    return await attempt(known)
  } catch (error) {
    // With no `kid`, a new key shows only as a wrong signature.
    const mayBeNew =
      error instanceof errors.JWKSNoMatchingKey ||
      (error instanceof errors.JWSSignatureVerificationFailed && !decodeProtectedHeader(token).kid)
    if (!mayBeNew) throw error
    return attempt(await keySet.newest(background))
  }
}

function optionsOf(
  algorithms: readonly string[],
  { issuer, audience }: Partial<JwtSettings>,
): JWTVerifyOptions {
  return {
    algorithms: [...algorithms],
    requiredClaims: ['exp'],
    issuer: issuer || undefined,
    audience: audience || undefined,
  }
}

function reasonFor(error: unknown): string {
  if (error instanceof errors.JWTExpired) return 'the JWT has expired'
  if (error instanceof errors.JWTClaimValidationFailed) {
    const { claim, reason } = error
    if (reason === 'missing') return `the JWT must have the claim "${claim}"`
    if (reason === 'invalid') return `the JWT's claim "${claim}" must be a number of seconds`
    if (claim === 'nbf') return 'the JWT is not valid yet'
    return `the JWT's claim "${claim}" is not the one that this deployment expects`
  }
  if (error instanceof errors.JWSSignatureVerificationFailed) return "the JWT's signature is wrong"
  if (error instanceof errors.JWKSNoMatchingKey) return "the JWT's key is not in the key set"
  if (error instanceof errors.JWKSMultipleMatchingKeys) return 'the JWT must name its key in "kid"'
  return 'the JWT is not valid'
}
