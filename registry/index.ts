import { readStored } from './bucket.ts'
import { DIRECTORY_NAME } from './directory.ts'
import type { RegistryEnv } from './env.ts'
import { type HistoryEntry, NO_SUCH_PROJECT, type Verdict } from './history.ts'
import type { Pointers } from './pointers.ts'
import { isProjectName, PROJECT_NAME_RULE } from './project-name.ts'
import { PROJECT_HEADER } from './project-registry.ts'
import { retryOnRestart } from './retry.ts'

export { isVersionStored } from './bucket.ts'
export { readBuilds, reportMissingTable, requestBuilds, tick } from './builds/calls.ts'
export type { BuildRequest, BuildStatus } from './builds/status.ts'
export { ProjectDirectory } from './directory.ts'
export type { RegistryEnv } from './env.ts'
export type { HistoryEntry, Verdict } from './history.ts'
export { type Pointer, type Pointers, ProjectPointers, type ServedTable } from './pointers.ts'
export { isProjectName, PROJECT_NAME_RULE } from './project-name.ts'
export { ProjectRegistry } from './project-registry.ts'
export { deliverWebhook, followUpstream, readUpstream, unfollowUpstream } from './upstream/calls.ts'
export { ProjectUpstream } from './upstream/project-upstream.ts'
export type { Provider } from './upstream/state.ts'

/** The projects' names, in order. */
export function listProjects(env: RegistryEnv): Promise<string[]> {
  return retryOnRestart<string[]>(() => env.DIRECTORY.getByName(DIRECTORY_NAME).names())
}

/** Undefined for an unknown project. Never reaches the object that compiles. */
export async function readPointers(
  env: RegistryEnv,
  project: string,
): Promise<Pointers | undefined> {
  if (!isProjectName(project)) return undefined
  return retryOnRestart<Pointers | undefined>(() => env.POINTERS.getByName(project).read())
}

export async function readHistory(
  env: RegistryEnv,
  project: string,
  ref: string | undefined,
): Promise<Verdict<HistoryEntry[]>> {
  if (!isProjectName(project)) return NO_SUCH_PROJECT
  return retryOnRestart<Verdict<HistoryEntry[]>>(() => env.REGISTRY.getByName(project).history(ref))
}

/** Never retried, since a second rollback would go one version further. */
export async function rollBack(
  env: RegistryEnv,
  project: string,
  branch: string | undefined,
  version: string | undefined,
): Promise<Verdict<HistoryEntry & { ref: string }>> {
  if (!isProjectName(project)) return NO_SUCH_PROJECT
  return env.REGISTRY.getByName(project).rollBack(branch, version)
}

export async function setProduction(
  env: RegistryEnv,
  project: string,
  branch: string,
): Promise<Verdict<string>> {
  if (!isProjectName(project)) return NO_SUCH_PROJECT
  return retryOnRestart<Verdict<string>>(() =>
    env.REGISTRY.getByName(project).setProduction(branch),
  )
}

export function readManifest(
  env: RegistryEnv,
  project: string,
  version: string,
): Promise<string | undefined> {
  return readStored(env, project, 'versions', version)
}

export function readPart(
  env: RegistryEnv,
  project: string,
  hash: string,
): Promise<string | undefined> {
  return readStored(env, project, 'parts', hash)
}

/** Answers any request under the project's remote URL. The caller has checked the token. */
export async function serveGit(
  env: RegistryEnv,
  project: string,
  request: Request,
): Promise<Response> {
  if (!isProjectName(project)) return new Response(`${PROJECT_NAME_RULE}\n`, { status: 400 })
  const forwarded = new Request(request)
  forwarded.headers.set(PROJECT_HEADER, project)
  forwarded.headers.delete('Authorization')
  const send = (): Promise<Response> => env.REGISTRY.getByName(project).fetch(forwarded)
  // A body can be read only once.
  return request.method === 'GET' ? retryOnRestart(send) : send()
}
