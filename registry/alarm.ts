import type { BuildEngine } from './builds/engine.ts'
import { STEP_RETRY_MS } from './builds/limits.ts'
import type { Workspace } from './deploy.ts'
import type { ProjectEnv } from './env.ts'
import { expire, type SweepState, sweep } from './housekeeping.ts'
import { publish } from './publish.ts'
import { Records } from './records.ts'
import { type Appointment, Schedule } from './schedule.ts'

/** Runs `work` once no push is under way, and holds pushes off until it ends. */
export type TakeTurn = <T>(
  project: string,
  work: (workspace: Workspace) => Promise<T>,
) => Promise<T>

export interface AlarmContext {
  readonly storage: DurableObjectStorage
  readonly env: ProjectEnv
  readonly takeTurn: TakeTurn
  readonly builds: BuildEngine
}

const PUBLISH_RETRY_MS: number = 5000
const HOUSEKEEPING_RETRY_MS: number = 600_000

/** Runs the jobs that are due. A new job takes a name in schedule.ts and an entry here. */
export function runAlarm({ storage, env, takeTurn, builds }: AlarmContext): Promise<void> {
  return new Schedule(storage).runDue({
    publish: {
      retryAfterMs: PUBLISH_RETRY_MS,
      async run(): Promise<Appointment | undefined> {
        const published = await publish(storage, env)
        return published ? undefined : { dueAt: Date.now() + PUBLISH_RETRY_MS }
      },
    },
    build: { retryAfterMs: STEP_RETRY_MS, run: () => builds.step() },
    expire: {
      retryAfterMs: HOUSEKEEPING_RETRY_MS,
      async run(): Promise<Appointment | undefined> {
        const project = new Records(storage).project()
        return project && takeTurn(project.name, () => expire(storage))
      },
    },
    sweep: {
      retryAfterMs: HOUSEKEEPING_RETRY_MS,
      run(stored): Promise<Appointment | undefined> {
        const state = stored as SweepState
        return takeTurn(state.project, () => sweep(storage, env, state))
      },
    },
  })
}
