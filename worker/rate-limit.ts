import { BoundedCache } from '../compiler/bounded-cache.ts'
import type { Call, Env } from './env.ts'
import { Problem } from './problem.ts'
import type { Caller } from './token/caller.ts'

const DEFAULT_PER_MINUTE: number = 30_000
const MINUTE_MS: number = 60_000
const MAX_BYTES: number = 2_000_000

/** Holds up to a minute's requests, and fills evenly. */
interface Bucket {
  left: number
  at: number
}

const buckets: BoundedCache<Bucket> = new BoundedCache(MAX_BYTES)
let hasWarned: boolean = false

/** Counts in this isolate alone, which costs no I/O. The admin token is not counted. */
export function countRequest({ env, request }: Call, caller: Caller): void {
  const limit = limitOf(env)
  if (limit === 0 || caller.kind === 'admin-token') return
  const now = Date.now()
  const key = caller.signedPart ?? networkOf(request.headers.get('CF-Connecting-IP') ?? '')
  let bucket = buckets.get(key)
  if (bucket === undefined) {
    bucket = { left: limit, at: now }
    buckets.set(key, bucket, key.length + 150)
  }
  const gained = (Math.max(0, now - bucket.at) * limit) / MINUTE_MS
  bucket.left = Math.min(limit, bucket.left + gained)
  bucket.at = now
  if (bucket.left >= 1) {
    bucket.left -= 1
    return
  }
  const seconds = Math.ceil(((1 - bucket.left) * 60) / limit)
  const who = caller.kind === 'anonymous' ? 'an address with no token' : 'a token'
  const detail = `${who} may make ${limit} requests a minute; try again in ${seconds} s`
  throw new Problem(429, 'too-many-requests', detail, { headers: { 'Retry-After': `${seconds}` } })
}

function limitOf({ LEDGE_RATE_LIMIT: setting }: Env): number {
  if (setting === undefined) return DEFAULT_PER_MINUTE
  if (/^\s*\d{1,15}\s*$/.test(`${setting}`)) return Number(setting)
  if (!hasWarned) {
    console.warn(`LEDGE_RATE_LIMIT is not a whole number, so the limit is ${DEFAULT_PER_MINUTE}`)
  }
  hasWarned = true
  return DEFAULT_PER_MINUTE
}

/** One IPv6 client has a whole /64 to pick its address from. */
function networkOf(address: string): string {
  if (!address.includes(':') || address.includes('.')) return address
  const [head = [], tail = []] = address.split('::').map((half) => (half ? half.split(':') : []))
  const zeros = Array<string>(Math.max(0, 8 - head.length - tail.length)).fill('0')
  return [...head, ...zeros, ...tail].slice(0, 4).join(':')
}
