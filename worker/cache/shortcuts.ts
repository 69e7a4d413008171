// From a request's own text to its answer's slot, with no parsing, planning or digest.

import { BoundedCache } from '../../compiler/bounded-cache.ts'
import type { Statement } from '../../compiler/language.ts'
import { connectionSecret } from '../../warehouse/connections.ts'
import type { Env } from '../env.ts'
import type { Slot } from './keys.ts'
import { LONGEST_KEY } from './request-key.ts'

const MAX_BYTES: number = 4_000_000
const BYTES_PER_ENTRY: number = 400

interface Shortcut {
  readonly slot: Slot
  readonly until: number
  readonly connection: string
  /** An isolate can outlive a change of secrets. */
  readonly secret: string
}

const shortcuts: BoundedCache<Shortcut> = new BoundedCache(MAX_BYTES)

/** The slot that planning this request again would lead to. */
export function knownSlot(env: Env, request: string, now: number): Slot | undefined {
  const known = shortcuts.get(request)
  if (known === undefined || now >= known.until) return undefined
  return known.secret === connectionSecret(env, known.connection) ? known.slot : undefined
}

export function rememberSlot(env: Env, request: string, statement: Statement, slot: Slot): void {
  if (request.length > LONGEST_KEY) return
  const { connection, holdsUntil = slot.periodEnd } = statement
  const until = Math.min(holdsUntil, slot.periodEnd)
  const shortcut = { slot, until, connection, secret: connectionSecret(env, connection) }
  shortcuts.set(request, shortcut, request.length * 2 + BYTES_PER_ENTRY)
}
