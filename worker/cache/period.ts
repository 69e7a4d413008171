import { dayOf } from '../../compiler/time/civil.ts'
import { offsetAt, startOfDay } from '../../compiler/time/zone.ts'
import type { ZonedStatement } from '../../compiler/translate.ts'

const MINUTE_MS: number = 60_000
/** Every zone's hours and days begin on one. */
const QUARTER_HOUR_MS: number = 15 * MINUTE_MS
/** How far the warehouse's clock may be behind ours. */
const SKEW_MS: number = 2000

/** A name or a text that only looks like one of these shortens an answer's life, and no more. */
const READS_CLOCK: RegExp =
  /\b(now|today|localtime(stamp)?|current_(date|time|timestamp)|(clock|statement|transaction)_timestamp|timeofday)\b|\bage\s*\(/i
const COUNTS_MINUTES: RegExp = /\b(minute|second)s?\b/i

/**
 * When the same statement may begin to mean another period. Malloy's `now` and a model's own SQL
 * read the warehouse's clock, so their text stays the same while their rows move.
 */
export function periodEnd(
  statement: ZonedStatement,
  zones: readonly string[],
  now: number,
): number {
  const { sql, timezone } = statement
  if (!READS_CLOCK.test(sql)) {
    // A view or a function may read the clock where it cannot be seen. The session is in UTC.
    return Math.min(...['UTC', timezone, ...zones].map((zone) => nextMidnight(zone, now)))
  }
  const length = COUNTS_MINUTES.test(sql) ? MINUTE_MS : QUARTER_HOUR_MS
  const start = now - (now % length)
  // In a period's first moments, the warehouse may still be in the one before.
  return start + (now - start < SKEW_MS ? SKEW_MS : length)
}

/**
 * When a request may begin to mean another statement, or its statement another period. The bounds
 * of `today` or `last 2 hours` are in the SQL, and move on a whole minute.
 */
export function meaningEnd({ holdsUntil }: ZonedStatement, period: number, now: number): number {
  return holdsUntil === undefined ? period : Math.min(period, now - (now % MINUTE_MS) + MINUTE_MS)
}

function nextMidnight(zone: string, now: number): number {
  const instant = Math.floor(now / 1000)
  return startOfDay(zone, dayOf(instant + offsetAt(zone, instant)) + 1) * 1000
}
