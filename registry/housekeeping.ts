import { deleteStored, listStored, type StoredKind } from './bucket.ts'
import type { RegistryEnv } from './env.ts'
import { Records } from './records.ts'
import { Retention } from './retention.ts'
import { type Appointment, Schedule } from './schedule.ts'

/** How far a walk over the project's keys in R2 has come. */
export interface SweepState {
  readonly project: string
  readonly kind: StoredKind
  readonly after?: string
}

/** The pushes of one hour share a run. */
const DELAY_MS: number = 3_600_000
const VERSIONS_PER_RUN: number = 20

/** Call when refs change, since a version may have lost its last hold. */
export function scheduleExpiry(storage: DurableObjectStorage): Promise<void> {
  const dueAt = new Retention(storage.sql).nextExpiry()
  return dueAt === undefined
    ? Promise.resolve()
    : new Schedule(storage).request('expire', { dueAt })
}

/** A sweep under way starts again, so that it never takes a manifest's parts and leaves it. */
export function scheduleSweep(
  storage: DurableObjectStorage,
  project: string,
  delayMs: number = DELAY_MS,
): Promise<void> {
  const state: SweepState = { project, kind: 'versions' }
  return new Schedule(storage).request('sweep', { dueAt: Date.now() + delayMs, state })
}

/**
 * Takes expired versions out of the tables, and leaves R2 to the sweep. The tables thus never name
 * what R2 lacks, and a push that makes such a version again writes it again. Needs the writer's turn.
 */
export async function expire(storage: DurableObjectStorage): Promise<Appointment | undefined> {
  const project = new Records(storage).project()
  if (!project) return undefined
  const now = Date.now()
  // Queries follow the pointers' copy, which may name a version that the refs have let go.
  if (project.published < project.sequence) return { dueAt: now + DELAY_MS }
  const retention = new Retention(storage.sql)
  const forgotten = storage.transactionSync(() => retention.forgetExpired(now, VERSIONS_PER_RUN))
  if (forgotten > 0) await scheduleSweep(storage, project.name, 0)
  const dueAt = retention.nextExpiry()
  return dueAt === undefined ? undefined : { dueAt }
}

/**
 * Deletes, from one page of the project's keys, what the tables do not name: manifests first, then
 * parts. Needs the writer's turn, since a deploy writes to R2 before it writes the tables.
 */
export async function sweep(
  storage: DurableObjectStorage,
  env: RegistryEnv,
  { project, kind, after }: SweepState,
): Promise<Appointment | undefined> {
  const records = new Records(storage)
  const { hashes, more } = await listStored(env, project, kind, after)
  const isUnused = (hash: string): boolean =>
    kind === 'versions' ? !records.hasVersion(hash) : !records.hasPart(hash)
  await deleteStored(env, project, kind, hashes.filter(isUnused))

  const goOn = (state: SweepState): Appointment => ({ dueAt: Date.now(), state })
  if (more) return goOn({ project, kind, after: hashes.at(-1) ?? after })
  return kind === 'versions' ? goOn({ project, kind: 'parts' }) : undefined
}
