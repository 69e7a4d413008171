import type { Workspace } from './deploy.ts'
import type { ProjectEnv } from './env.ts'
import { publish } from './publish.ts'

/** Runs `work` once no push is under way, and holds pushes off until it ends. */
export type TakeTurn = <T>(
  project: string,
  work: (workspace: Workspace) => Promise<T>,
) => Promise<T>

export interface AlarmContext {
  readonly storage: DurableObjectStorage
  readonly env: ProjectEnv
  readonly takeTurn: TakeTurn
}

export async function runAlarm({ storage, env }: AlarmContext): Promise<void> {
  await publish(storage, env)
}
