// Where answers are kept: in the isolate, and in the location's Cache API.

import { BoundedCache } from '../../compiler/bounded-cache.ts'
import type { Answer } from '../answer/answer.ts'
import { leaveUnsent, readAnswerBody, sendable } from '../answer/body.ts'
import { dropNearby, keepNearby, readNearby } from '../edge/nearby.ts'
import type { Call } from '../env.ts'

/** Of an isolate's 128 MB. */
const MAX_BYTES: number = 12_000_000
const BYTES_PER_ENTRY: number = 600
/** A larger answer would push hundreds of others out of the isolate. */
const LARGEST_IN_ISOLATE: number = 500_000
/** An answer from the Cache API is held whole while it is sent. */
const LARGEST_NEARBY: number = 8_000_000

const CACHE_NAME: string = 'ledge-answers'
const ASKED_AT: string = 'Ledge-Asked-At'
const EXPIRES_AT: string = 'Ledge-Expires-At'
const SIZE: string = 'Ledge-Size'
const OWN_HEADERS: string = 'Ledge-Own-Headers'

/** Plain values, which any request may use. Its times go with it from tier to tier. */
export interface Entry {
  readonly answer: Answer
  /** From before the statement was sent, since the rows may have changed at any time after that. */
  readonly askedAt: number
  readonly expiresAt: number
}

const inIsolate: BoundedCache<Entry> = new BoundedCache(MAX_BYTES)

export function findInIsolate(key: string): Entry | undefined {
  return inIsolate.get(key)
}

export function keepInIsolate(key: string, entry: Entry): boolean {
  const { size } = entry.answer.body
  const fits = size <= LARGEST_IN_ISOLATE
  if (fits) inIsolate.set(key, entry, size + BYTES_PER_ENTRY)
  else inIsolate.delete(key)
  return fits
}

/** Only an answer that was asked for after `since`: reading a large one claims room. */
export function findNearby(call: Call, key: string, since: number): Promise<Entry | undefined> {
  return readNearby(CACHE_NAME, addressOf(call, key), async (response) => {
    const { headers, body } = response
    const askedAt = Number(headers.get(ASKED_AT))
    if (body === null || askedAt <= since) {
      await body?.cancel()
      return undefined
    }
    const stored = await readAnswerBody(body)
    // A stream that failed while it was being kept can end as if it were whole, and CSV would parse.
    if (`${stored.size}` !== headers.get(SIZE)) {
      leaveUnsent(stored)
      return undefined
    }
    const own = headers.get(OWN_HEADERS)
    return {
      answer: {
        body: stored,
        etag: headers.get('ETag') ?? '',
        headers: own === null ? undefined : JSON.parse(own),
      },
      askedAt,
      expiresAt: Number(headers.get(EXPIRES_AT)),
    }
  })
}

/** Takes the place of any older answer in both tiers. False if this one is not kept. */
export async function keep(call: Call, key: string, entry: Entry): Promise<boolean> {
  const { answer, askedAt, expiresAt } = entry
  const seconds = Math.ceil((expiresAt - Date.now()) / 1000)
  if (seconds <= 0) return false
  const isInIsolate = keepInIsolate(key, entry)
  const address = addressOf(call, key)
  if (answer.body.size > LARGEST_NEARBY) {
    await dropNearby(CACHE_NAME, address)
    return false
  }
  const headers = {
    'Cache-Control': `max-age=${seconds}`,
    ETag: answer.etag,
    [ASKED_AT]: String(askedAt),
    [EXPIRES_AT]: String(expiresAt),
    [SIZE]: String(answer.body.size),
    ...(answer.headers && { [OWN_HEADERS]: JSON.stringify(answer.headers) }),
  }
  const writing = keepNearby(CACHE_NAME, address, new Response(sendable(answer.body), { headers }))
  // With no copy in the isolate, the next request would otherwise find the older answer.
  if (isInIsolate) call.background(writing)
  else await writing
  return true
}

function addressOf({ url }: Call, key: string): string {
  return `${url.origin}/answers/${key}`
}
