import type { Signer } from './remote/running-dev.ts'
import { mintToken } from './token.ts'

/** The Worker accepts no JWT with a shorter secret. */
export const LEAST_SECRET_BYTES: number = 32

/** With the issuer and the audience that a Worker in this environment would ask for. */
export function signerWith(secret: string): Signer {
  const { LEDGE_JWT_ISSUER, LEDGE_JWT_AUDIENCE } = process.env
  return {
    secret,
    issuer: LEDGE_JWT_ISSUER?.trim() || undefined,
    audience: LEDGE_JWT_AUDIENCE?.trim() || undefined,
  }
}

export function canSign({ secret }: Signer): boolean {
  return Buffer.byteLength(secret.trim()) >= LEAST_SECRET_BYTES
}

export function sign(
  { secret, issuer, audience }: Signer,
  claims: object,
  seconds?: number,
): string {
  return mintToken(secret, { iss: issuer, aud: audience, ...claims }, seconds)
}
