// How the Worker reaches a project's Durable Objects and its versions in R2.
import { readStored } from './bucket.ts'
import { DIRECTORY_NAME } from './directory.ts'
import type { RegistryEnv } from './env.ts'
import { type HistoryEntry, NO_SUCH_PROJECT, type Verdict } from './history.ts'
import type { Pointers } from './pointers.ts'
import { isProjectName, PROJECT_NAME_RULE } from './project-name.ts'
import { PROJECT_HEADER } from './project-registry.ts'
import { retryOnRestart } from './retry.ts'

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
