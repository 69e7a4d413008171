import type { Env } from '../env.ts'
import { badToken } from './caller.ts'

/** RFC 7518 asks for a key as long as the hash. A shorter one can be guessed from any token. */
const LEAST_SECRET_BYTES: number = 32
const SAFE_URL: RegExp = /^(https:\/\/|http:\/\/(127\.0\.0\.1|localhost|\[::1\])(:\d+)?(\/|$))/i

/** An empty string stands for what is not set. */
export interface JwtSettings {
  readonly secret: string
  readonly keysUrl: string
  readonly issuer: string
  readonly audience: string
}

export function jwtSettings(env: Env): JwtSettings {
  return {
    secret: env.LEDGE_JWT_SECRET?.trim() ?? '',
    keysUrl: env.LEDGE_JWKS_URL?.trim() ?? '',
    issuer: env.LEDGE_JWT_ISSUER?.trim() ?? '',
    audience: env.LEDGE_JWT_AUDIENCE?.trim() ?? '',
  }
}

export function areSameSettings(a: JwtSettings, b: JwtSettings): boolean {
  return (
    a.secret === b.secret &&
    a.keysUrl === b.keysUrl &&
    a.issuer === b.issuer &&
    a.audience === b.audience
  )
}

export function sharedKey({ secret }: JwtSettings): Uint8Array {
  if (secret === '') throw misconfigured('has no LEDGE_JWT_SECRET')
  const key = new TextEncoder().encode(secret)
  if (key.length >= LEAST_SECRET_BYTES) return key
  throw misconfigured(`has a LEDGE_JWT_SECRET shorter than ${LEAST_SECRET_BYTES} bytes`)
}

/** With no issuer and audience, a token that the issuer gave to any other app would do. */
export function checkKeySetSettings({ keysUrl, issuer, audience }: JwtSettings): void {
  if (keysUrl === '') throw misconfigured('has no LEDGE_JWKS_URL')
  if (issuer === '') throw misconfigured('has LEDGE_JWKS_URL without LEDGE_JWT_ISSUER')
  if (audience === '') throw misconfigured('has LEDGE_JWKS_URL without LEDGE_JWT_AUDIENCE')
  if (!SAFE_URL.test(keysUrl)) {
    throw misconfigured('has a LEDGE_JWKS_URL that is not an https URL')
  }
}

function misconfigured(fault: string): Error {
  return badToken(`this deployment ${fault}, so it accepts no JWT of this kind`)
}
