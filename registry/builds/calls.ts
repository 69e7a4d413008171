// What the Worker calls.
import type { RegistryEnv } from '../env.ts'
import type { Verdict } from '../history.ts'
import type { BuildRequest, BuildStatus } from './status.ts'

/** `ref` is a branch, a tag or a version's id; by default the production branch. */
export async function readBuilds(
  _env: RegistryEnv,
  _project: string,
  _ref: string | undefined,
): Promise<Verdict<BuildStatus[]>> {
  throw new Error('Builds are not supported yet')
}

/** Gives the builds as they stand once the request is stored. Only a branch has builds. */
export async function requestBuilds(
  _env: RegistryEnv,
  _project: string,
  _ref: string | undefined,
  _request: BuildRequest,
): Promise<Verdict<BuildStatus[]>> {
  throw new Error('Builds are not supported yet')
}

/** A query found a table gone. Cheap to repeat. */
export async function reportMissingTable(_env: RegistryEnv, _project: string): Promise<void> {
  throw new Error('Builds are not supported yet')
}

/** Wakes the projects that have work due at the cron event's time. */
export async function tick(_env: RegistryEnv, _scheduledTime: number): Promise<void> {
  throw new Error('Builds are not supported yet')
}
