import { Problem } from '../problem.ts'

export interface BudgetRules {
  /** What an answer may hold without being counted. */
  readonly freeBytes: number
  /** For all answers that are being written, but the one that has the floor. */
  readonly sharedBytes: number
  /** For the answer that has the floor, and those that are being sent. */
  readonly largeBytes: number
  readonly mostWaiting: number
  /** How long one answer may wait for room, in all. */
  readonly waitMs: number
  /** After this long with no progress, an answer gives way to one that needs its room. */
  readonly idleMs: number
  /** And so it does after this long in being sent. */
  readonly sendMs: number
}

const POLL_MS: number = 20

/** One answer's share of the isolate's memory. */
export class Claim {
  bytes: number = 0
  isWaiting: boolean = false
  waitedMs: number = 0
  activeAt: number = 0
  /** Absent while it is being written. */
  sentSince: number | undefined
  isRevoked: boolean = false
  /** Emptied if the claim is revoked, so that the memory is free whatever its request is doing. */
  readonly chunks: Uint8Array[] = []
}

/**
 * Bounds the bytes of all answers in an isolate. No size is known beforehand, so answers that all
 * grew at once could all run out. Instead they share a little room, and one at a time has the floor
 * to grow past it. A cancelled request runs no `finally` and wakes nobody: so those that wait poll,
 * and claims lapse.
 */
export class Budget {
  readonly #rules: BudgetRules
  readonly #claims: Set<Claim> = new Set()
  #floor: Claim | undefined

  constructor(rules: BudgetRules) {
    this.#rules = rules
  }

  get claimedBytes(): number {
    let sum = 0
    for (const { bytes } of this.#claims) sum += bytes
    return sum
  }

  /** Sets the size of an answer that is being written. Waits for room, or throws a 503. */
  async resize(claim: Claim, bytes: number): Promise<void> {
    if (bytes <= this.#rules.freeBytes && claim.activeAt === 0) return
    for (;;) {
      if (claim.isRevoked) throw noRoom()
      const now = Date.now()
      claim.activeAt = now
      this.#claims.add(claim)
      if (bytes <= claim.bytes || this.#admits(claim, bytes)) break
      if (this.#revokeLapsed(now)) continue
      const waiting = [...this.#claims].filter(({ isWaiting }) => isWaiting).length
      const isCrowded = !claim.isWaiting && waiting >= this.#rules.mostWaiting
      if (claim.waitedMs >= this.#rules.waitMs || (isCrowded && claim !== this.#floor)) {
        throw noRoom()
      }
      claim.isWaiting = true
      await new Promise((resolve) => setTimeout(resolve, POLL_MS))
      claim.waitedMs += Date.now() - now
    }
    claim.isWaiting = false
    claim.bytes = bytes
  }

  /** The answer is whole, and more of it has been asked for. */
  markSending(claim: Claim): void {
    if (claim.isRevoked) throw noRoom()
    claim.activeAt = Date.now()
    claim.sentSince ??= claim.activeAt
    this.#claims.add(claim)
    if (this.#floor === claim) this.#floor = undefined
  }

  release(claim: Claim): void {
    this.#claims.delete(claim)
    if (this.#floor === claim) this.#floor = undefined
  }

  #admits(claim: Claim, bytes: number): boolean {
    const { sharedBytes, largeBytes } = this.#rules
    let [sending, sharing] = [0, 0]
    for (const other of this.#claims) {
      if (other.sentSince !== undefined) sending += other.bytes
      else if (other !== claim && other !== this.#floor) sharing += other.bytes
    }
    if (claim !== this.#floor) {
      const total = sending + sharing + (this.#floor?.bytes ?? 0) + bytes
      if (sharing + bytes <= sharedBytes && total <= sharedBytes + largeBytes) return true
      this.#floor ??= claim
    }
    return claim === this.#floor && (sending === 0 || sending + bytes <= largeBytes)
  }

  #revokeLapsed(now: number): boolean {
    const { idleMs, sendMs } = this.#rules
    const lapsed = [...this.#claims].filter(
      ({ activeAt, sentSince = now }) => now - activeAt > idleMs || now - sentSince > sendMs,
    )
    for (const claim of lapsed) {
      claim.isRevoked = true
      claim.chunks.length = 0
      this.release(claim)
    }
    return lapsed.length > 0
  }
}

function noRoom(): Problem {
  const detail = 'too many large answers are under way; try again, or ask for fewer rows or columns'
  return new Problem(503, 'busy', detail, { headers: { 'Retry-After': '5' } })
}
