import { sendBooking, settleBuilds, withTables } from './builds/publication.ts'
import { DIRECTORY_NAME } from './directory.ts'
import type { ProjectEnv } from './env.ts'
import { scheduleExpiry } from './housekeeping.ts'
import { type ProjectRecord, Records } from './records.ts'
import { retryOnRestart } from './retry.ts'
import { Schedule } from './schedule.ts'

const FIRST_RETRY_MS: number = 1000

/**
 * Call in the same synchronous step that changes the refs, so that both are stored or neither:
 * the alarm then publishes them even if this object dies first, and later clears up after them.
 */
export async function schedulePublish(storage: DurableObjectStorage): Promise<void> {
  await Promise.all([
    new Schedule(storage).request('publish', { dueAt: Date.now() + FIRST_RETRY_MS }),
    scheduleExpiry(storage),
  ])
}

/** Brings the pointers' copy and the directory up to date. False if the alarm must try again. */
export async function publish(storage: DurableObjectStorage, env: ProjectEnv): Promise<boolean> {
  const records = new Records(storage)
  const context = { storage, env }
  if (!unpublished(records)) return true
  await settleBuilds(context)
  const project = unpublished(records)
  if (!project) return true
  const { name, sequence } = project
  const pointers = withTables(context, records.pointers(project))
  try {
    await retryOnRestart<void>(() => env.POINTERS.getByName(name).publish(sequence, pointers))
    if (project.published === 0) {
      await retryOnRestart<void>(() => env.DIRECTORY.getByName(DIRECTORY_NAME).add(name))
    }
    await sendBooking(context)
  } catch (error) {
    console.error(`Publishing the pointers of ${name} failed`, error)
    return false
  }
  records.markPublished(sequence)
  return true
}

function unpublished(records: Records): ProjectRecord | undefined {
  const project = records.project()
  return project && project.published < project.sequence ? project : undefined
}
