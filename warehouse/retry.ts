import { WarehouseError } from './warehouse.ts'

export interface Patience {
  /** Time for a suspended compute to wake, for retries and for the rows to travel. */
  readonly allowanceMs: number
  /** The longest wait before each further attempt. */
  readonly backoffMs: readonly number[]
}

export const USUAL_PATIENCE: Patience = { allowanceMs: 15_000, backoffMs: [200, 400, 800] }

/** A warehouse that asks for a longer wait is not tried again: the client is told instead. */
const LONGEST_ASKED_WAIT_MS: number = 2_000

/** Repeats a read after a fault that may pass. Each attempt is given the time that is left. */
export async function retrying<T>(
  statementMs: number,
  { allowanceMs, backoffMs }: Patience,
  attempt: (withinMs: number) => Promise<T>,
): Promise<T> {
  const deadline = Date.now() + statementMs + allowanceMs
  for (const longestMs of backoffMs) {
    try {
      return await attempt(deadline - Date.now())
    } catch (error) {
      const askedMs = error instanceof WarehouseError ? error.retryAfterMs : undefined
      if (askedMs === undefined || askedMs > LONGEST_ASKED_WAIT_MS) throw error
      // Requests that failed together must not come back together.
      const waitMs = askedMs + (longestMs * (1 + Math.random())) / 2
      if (Date.now() + waitMs >= deadline) throw error
      await new Promise((resolve) => setTimeout(resolve, waitMs))
    }
  }
  return attempt(deadline - Date.now())
}
