// What the Worker calls.
import { eachAtMost } from '../../compiler/concurrency.ts'
import { DIRECTORY_NAME } from '../directory.ts'
import type { RegistryEnv } from '../env.ts'
import { NO_SUCH_PROJECT, type Verdict } from '../history.ts'
import { isProjectName } from '../project-name.ts'
import { retryOnRestart } from '../retry.ts'
import type { BuildRequest, BuildStatus } from './status.ts'

/** An invocation may wait on six connections at once. */
const PARALLEL_WAKES: number = 6

/** `ref` is a branch, a tag or a version's id; by default the production branch. */
export async function readBuilds(
  env: RegistryEnv,
  project: string,
  ref: string | undefined,
): Promise<Verdict<BuildStatus[]>> {
  if (!isProjectName(project)) return NO_SUCH_PROJECT
  return retryOnRestart<Verdict<BuildStatus[]>>(() => env.REGISTRY.getByName(project).builds(ref))
}

/** Gives the builds as they stand once the request is stored. Only a branch has builds. */
export async function requestBuilds(
  env: RegistryEnv,
  project: string,
  ref: string | undefined,
  request: BuildRequest,
): Promise<Verdict<BuildStatus[]>> {
  if (!isProjectName(project)) return NO_SUCH_PROJECT
  return retryOnRestart<Verdict<BuildStatus[]>>(() =>
    env.REGISTRY.getByName(project).requestBuilds(ref, request),
  )
}

/** A query found a table gone. Cheap to repeat. */
export async function reportMissingTable(env: RegistryEnv, project: string): Promise<void> {
  if (!isProjectName(project)) return
  await retryOnRestart<void>(() => env.REGISTRY.getByName(project).doubtTables())
}

/** Wakes the projects that have work due at the cron event's time. One that fails stays due. */
export async function tick(env: RegistryEnv, scheduledTime: number): Promise<void> {
  const due = await retryOnRestart<string[]>(() =>
    env.DIRECTORY.getByName(DIRECTORY_NAME).due(scheduledTime),
  )
  await eachAtMost(PARALLEL_WAKES, due, (project) =>
    retryOnRestart<void>(() => env.REGISTRY.getByName(project).tick(scheduledTime)).catch((error) =>
      console.error(`Waking ${project} for its builds failed`, error),
    ),
  )
}
