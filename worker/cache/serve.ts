// The one way from a query to its answer. Every API that answers queries calls `serveQuery`.
import type { Query } from '../../compiler/query.ts'
import type { AnswerFormat } from '../answer/answer.ts'
import { JSON_FORMAT } from '../answer/json.ts'
import type { Call } from '../env.ts'
import { answerPlan, type Plan, planQuery, readQuery } from '../run.ts'
import type { Target } from '../target.ts'
import { Flights } from './flights.ts'
import { type Slot, slotOf } from './keys.ts'
import { requestKey } from './request-key.ts'
import { knownSlot, rememberSlot } from './shortcuts.ts'
import { type Entry, findInIsolate, findNearby, keep, keepInIsolate } from './tiers.ts'

export interface Wishes {
  /** Takes only an answer younger than this. 0 goes to the warehouse, and renews what is kept. */
  readonly maxAgeSeconds?: number
  /** Goes to the warehouse, and keeps nothing. */
  readonly noStore?: boolean
}

export type Source =
  | { readonly tier: 'isolate' | 'location' }
  | {
      readonly reason: 'miss' | 'request' | 'bypass'
      readonly isStored?: boolean
      readonly isCollapsed?: boolean
    }

export interface Served extends Entry {
  readonly source: Source
  /** Milliseconds for each stage. */
  readonly durations: Readonly<Record<string, number>>
  /** When the same request may begin to ask for other rows. Absent if the cache was not used. */
  readonly meaningEnd?: number
}

/** One request's look for one answer. */
interface Search {
  readonly call: Call
  readonly plan: Plan
  readonly format: AnswerFormat
  readonly slot: Slot
  /** Only what the warehouse was asked after this time will do. */
  readonly since: number
}

const NEVER: number = Number.POSITIVE_INFINITY

const flights: Flights<Served> = new Flights()

/** `asked` is a parsed query, or a request's JSON, which is parsed only if it is not known. */
export async function serveQuery(
  call: Call,
  target: Target,
  asked: Query | string,
  wishes: Wishes = {},
  format: AnswerFormat = JSON_FORMAT,
): Promise<Served> {
  const now = Date.now()
  const started = performance.now()
  const seconds = target.manifest.settings.cache_seconds
  const isOn = seconds > 0 && !wishes.noStore
  const maxAge = Math.min(seconds, wishes.maxAgeSeconds ?? seconds)
  const since = maxAge === 0 ? NEVER : now - maxAge * 1000

  const text = typeof asked === 'string' ? `text ${asked}` : `query ${JSON.stringify(asked)}`
  const request = requestKey(target, format.name, text)
  const known = isOn ? knownSlot(call.env, request, now) : undefined
  const hit = known && isolateHit(known, since)
  if (hit) {
    const durations = { cache: performance.now() - started }
    return { ...hit, durations, meaningEnd: known.meaningEnd }
  }

  const query = typeof asked === 'string' ? readQuery(asked) : asked
  const plan = await planQuery(call, target, query, now)
  const planning = performance.now() - started
  let served: Served
  if (isOn) {
    const slot = await slotOf(call.env, plan, format.name)
    rememberSlot(call.env, request, plan.statement, slot)
    const found = await findOrFetch({ call, plan, format, slot, since })
    served = { ...found, meaningEnd: slot.meaningEnd }
  } else {
    const reason = wishes.noStore || wishes.maxAgeSeconds === 0 ? 'request' : 'bypass'
    served = { ...(await fetchAnswer(call, plan, format, NEVER)), source: { reason } }
  }
  return { ...served, durations: { plan: planning, ...served.durations } }
}

function isolateHit({ key }: Slot, since: number): Served | undefined {
  const entry = findInIsolate(key)
  if (entry === undefined || entry.askedAt <= since) return undefined
  return { ...entry, source: { tier: 'isolate' }, durations: {} }
}

async function findOrFetch(search: Search): Promise<Served> {
  const { call, slot, since } = search
  const started = performance.now()
  for (;;) {
    const hit = isolateHit(slot, since)
    if (hit) return hit
    const following = flights.follow(slot.key, since)
    if (following === undefined) break
    const shared = await following
    if (shared !== undefined && shared.askedAt > since) {
      const source: Source =
        'tier' in shared.source
          ? shared.source
          : { ...shared.source, reason: 'miss', isCollapsed: true }
      return { ...shared, source, durations: { wait: performance.now() - started } }
    }
  }
  const leading = flights.lead(slot.key, (isLatest) => lead(search, isLatest))
  // If this request's client leaves, the others still want the answer.
  call.background(leading.catch(() => undefined))
  return leading
}

/** A flight that a later one has overtaken keeps nothing, or its older rows could win. */
async function lead(search: Search, isLatest: () => boolean): Promise<Served> {
  const { call, plan, format, slot, since } = search
  const started = performance.now()
  const nearby = since === NEVER ? undefined : await findNearby(call, slot.key, since)
  const cache = performance.now() - started
  if (nearby !== undefined) {
    if (isLatest()) keepInIsolate(slot.key, nearby)
    return { ...nearby, source: { tier: 'location' }, durations: { cache } }
  }
  const { durations, ...entry } = await fetchAnswer(call, plan, format, slot.periodEnd)
  const isStored = isLatest() && (await keep(call, slot.key, entry))
  const reason = since === NEVER ? 'request' : 'miss'
  return { ...entry, source: { reason, isStored }, durations: { cache, ...durations } }
}

async function fetchAnswer(
  call: Call,
  plan: Plan,
  format: AnswerFormat,
  periodEnd: number,
): Promise<Omit<Served, 'source'>> {
  const askedAt = Date.now()
  const started = performance.now()
  const { target, statement, answer } = await answerPlan(call, plan, format.open)
  // What ran in place of a lost table is not what the key describes.
  const seconds = statement === plan.statement ? target.manifest.settings.cache_seconds : 0
  return {
    answer,
    askedAt,
    expiresAt: Math.min(askedAt + seconds * 1000, periodEnd),
    durations: { warehouse: performance.now() - started },
  }
}
