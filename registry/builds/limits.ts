const MINUTE_MS: number = 60_000
const HOUR_MS: number = 60 * MINUTE_MS
const DAY_MS: number = 24 * HOUR_MS

/** Per project. An invocation may wait on six connections at once. */
export const PARALLEL_RUNS: number = 4
/** One place is kept for production. */
export const PARALLEL_PREVIEW_RUNS: number = 3

/** The wait after a step of the alarm's job that throws, or that the object does not survive. */
export const STEP_RETRY_MS: number = 5000

export const FIRST_RETRY_MS: number = 10_000
export const LONGEST_RETRY_MS: number = 6 * HOUR_MS

/** How long after its last deploy a preview follows its schedules. */
export const PREVIEW_SCHEDULE_MS: number = 14 * DAY_MS

/** How long a table that no branch needs is kept, for a rollback or a merge to adopt. */
export const UNUSED_GRACE_MS: number = 7 * DAY_MS
/** After this, a replaced table is dropped when a run next finds the warehouse awake. */
export const REPLACED_GRACE_MS: number = 10 * MINUTE_MS
/** After this, the warehouse is woken to drop it. */
export const REPLACED_LIMIT_MS: number = DAY_MS

/** A build's record holds its run's SQL and its last error, and a stored value may have 2 MB. */
export const MOST_SQL_BYTES: number = 1_900_000
export const LONGEST_FAILURE: number = 2000
