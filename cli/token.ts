import { createHmac } from 'node:crypto'

/** An HS256 JWT for `LEDGE_JWT_SECRET`. An `exp` among the claims comes before `seconds`. */
export function mintToken(secret: string, claims: object = {}, seconds: number = 3600): string {
  const encode = (part: object): string => Buffer.from(JSON.stringify(part)).toString('base64url')
  const exp = Math.floor(Date.now() / 1000) + seconds
  const signed = `${encode({ alg: 'HS256', typ: 'JWT' })}.${encode({ exp, ...claims })}`
  return `${signed}.${createHmac('sha256', secret.trim()).update(signed).digest('base64url')}`
}
