import assert from 'node:assert/strict'
import { createServer } from 'node:http'
import { exportJWK, generateKeyPair, SignJWT } from 'jose'
import { closeServer, listen } from '../../cli/loopback.ts'
import { textOf } from './connection.ts'
import { type Rig, startRig } from './rig.ts'
import { CLAIMS, modelFile, post, rowsIn, smallQuery } from './shop.ts'
import { sendOnce } from './turns.ts'

/** One request's trips out of its isolate. */
export interface Trips {
  /** In the order in which they were made. */
  readonly waited: readonly string[]
  readonly background: readonly string[]
  /** Its `Cache-Status`. */
  readonly cache: string | null
}

interface Step {
  readonly name: string
  readonly isolate: 'first' | 'second'
  /** Since the first step, by the Worker's clock. */
  readonly seconds: number
  /** Picks the query. */
  readonly least: number
  readonly headers?: object
}

const STEPS: readonly Step[] = [
  { name: 'Cold: a new isolate in a new location', isolate: 'first', seconds: 0, least: 1 },
  { name: 'Cold: a new isolate in a warm location', isolate: 'second', seconds: 0, least: 2 },
  { name: 'Warm, uncached', isolate: 'first', seconds: 0, least: 3 },
  {
    name: 'Warm, with no-store',
    isolate: 'first',
    seconds: 0,
    least: 3,
    headers: { 'Cache-Control': 'no-store' },
  },
  { name: 'Cached in the isolate', isolate: 'first', seconds: 0, least: 3 },
  { name: 'Cached in the location', isolate: 'second', seconds: 0, least: 3 },
  { name: 'Cached, with pointers 1 to 2 s old', isolate: 'first', seconds: 1.5, least: 3 },
  { name: 'Cached, with pointers over 2 s old', isolate: 'first', seconds: 4, least: 3 },
]

const ISSUER: string = 'https://id.example.com/'
const AUDIENCE: string = 'ledge'

/** By step. The token is an issuer's, so that its key set is counted too. Needs `SMALL_TABLE`. */
export async function countTrips(
  warehouse: Readonly<Record<string, string>>,
): Promise<Record<string, Trips>> {
  const { publicKey, privateKey } = await generateKeyPair('ES256')
  const keys = JSON.stringify({ keys: [await exportJWK(publicKey)] })
  const token = await new SignJWT({ ...CLAIMS, iss: ISSUER, aud: AUDIENCE })
    .setProtectedHeader({ alg: 'ES256' })
    .setExpirationTime('2 days')
    .sign(privateKey)
  const issuer = createServer((_, response) => response.end(keys))
  const secrets = {
    ...warehouse,
    LEDGE_JWKS_URL: `http://127.0.0.1:${await listen(issuer)}/keys`,
    LEDGE_JWT_ISSUER: ISSUER,
    LEDGE_JWT_AUDIENCE: AUDIENCE,
  }
  let rig: Rig | undefined
  try {
    const others = { first: 'counted.ts', second: 'counted.ts' }
    rig = await startRig({ secrets, files: { 'sales.aml': modelFile('sale') }, others })
    return await takeSteps(rig, token)
  } finally {
    await rig?.stop()
    await closeServer(issuer)
  }
}

async function takeSteps(rig: Rig, token: string): Promise<Record<string, Trips>> {
  // Answers end at midnight.
  const noon = new Date().setUTCHours(12)
  const counts: Record<string, Trips> = {}
  for (const { name, isolate, seconds, least, headers } of STEPS) {
    // The Cache API's keys hold the host, which two isolates of one deployment share.
    const address = { ...(await rig.addressOf(isolate, 'direct')), host: 'ledge.test' }
    const clock = { Clock: noon + seconds * 1000 }
    const query = post('query', token, smallQuery(least), { ...headers, ...clock })
    const { answer, ...trips } = JSON.parse(textOf(await sendOnce(address, query)))
    assert.notEqual(trips.cache, null, answer)
    assert.equal(rowsIn(answer).length, 5)
    counts[name] = trips
  }
  return counts
}

/** Such as `2 × R2, warehouse`. */
export function describeTrips(kinds: readonly string[]): string {
  const counted = [...new Set(kinds)].map((kind) => {
    const { length } = kinds.filter((each) => each === kind)
    return length === 1 ? kind : `${length} × ${kind}`
  })
  return counted.join(', ') || 'none'
}
