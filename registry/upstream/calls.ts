import type { RegistryEnv } from '../env.ts'
import { isProjectName } from '../project-name.ts'
import { retryOnRestart } from '../retry.ts'
import type { FollowFault, FollowRequest } from './project-upstream.ts'
import type { Provider } from './state.ts'
import type { UpstreamView } from './view.ts'

/** Resolves after the first round of the sync. The caller has checked the project's name. */
export function followUpstream(
  env: RegistryEnv,
  request: FollowRequest,
): Promise<FollowFault | undefined> {
  return retryOnRestart<FollowFault | undefined>(() =>
    env.UPSTREAM.getByName(request.project).follow(request),
  )
}

/** Undefined if the project follows nothing. */
export async function readUpstream(
  env: RegistryEnv,
  project: string,
): Promise<UpstreamView | undefined> {
  if (!isProjectName(project)) return undefined
  return retryOnRestart<UpstreamView | undefined>(() => env.UPSTREAM.getByName(project).view())
}

/** False if the project follows nothing. */
export async function unfollowUpstream(env: RegistryEnv, project: string): Promise<boolean> {
  if (!isProjectName(project)) return false
  return retryOnRestart<boolean>(() => env.UPSTREAM.getByName(project).unfollow())
}

/** False if the project follows nothing. */
export async function deliverWebhook(
  env: RegistryEnv,
  project: string,
  provider: Provider,
): Promise<boolean> {
  if (!isProjectName(project)) return false
  return retryOnRestart<boolean>(() => env.UPSTREAM.getByName(project).deliver(provider))
}
