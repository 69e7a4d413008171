import type { ProjectEnv } from '../env.ts'
import { Records } from '../records.ts'
import { Schedule } from '../schedule.ts'
import { bookingOf, nextWork } from './agenda.ts'
import { Ledger } from './ledger.ts'
import { STEP_RETRY_MS } from './limits.ts'
import { reconcile } from './reconcile.ts'

export interface BuildContext {
  readonly storage: DurableObjectStorage
  readonly env: ProjectEnv
}

const PUBLISH_AFTER_MS: number = 1000

/**
 * Changes the records in one synchronous step, which also books the jobs that must follow: a crash
 * leaves all of it or none. Does nothing in a project that has never had a persisted model.
 */
export function change<T>(
  { storage, env }: BuildContext,
  apply: (ledger: Ledger) => T,
): T | undefined {
  const ledger = Ledger.open(storage, env)
  if (!ledger) return undefined
  const before = publicFace(ledger)
  const hadWorkAt = nextWork(ledger) ?? Infinity
  reconcile(ledger)
  const result = apply(ledger)
  reconcile(ledger)

  const { summary, project } = ledger
  const booking = { number: summary.booking.number, ...bookingOf(ledger) }
  if (JSON.stringify(booking) !== JSON.stringify(summary.booking)) {
    summary.booking = { ...booking, number: booking.number + 1 }
  }
  const workAt = nextWork(ledger) ?? Infinity
  const schedule = new Schedule(storage)
  const isBookedTooLate =
    (schedule.dueAt('build') ?? Infinity) > Math.max(workAt, Date.now() + STEP_RETRY_MS)
  const mustPublish = publicFace(ledger) !== before
  const mustStep = workAt < hadWorkAt || isBookedTooLate
  storage.transactionSync(() => {
    ledger.save()
    if (mustPublish) {
      new Records(storage).advance(project.lastObject)
      schedule.note('publish', { dueAt: Date.now() + PUBLISH_AFTER_MS })
    }
    if (mustStep) schedule.note('build', { dueAt: Math.max(workAt, Date.now()) })
  })
  // The output gate holds back every reply until the alarm is stored, and fails them if it is not.
  if (mustPublish || mustStep) void schedule.setAlarm()
  return result
}

/** Differs whenever the pointers' copy or the directory would. */
function publicFace(ledger: Ledger): string {
  const tables = [...ledger.builds].flatMap(([id, { use }]) => {
    const table = ledger.readable(id)
    return table ? `${id} ${use} ${table.builtAt}` : []
  })
  return `${ledger.summary.booking.number} ${tables}`
}
