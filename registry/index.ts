import { readStored } from './bucket.ts'
import { DIRECTORY_NAME } from './directory.ts'
import type { RegistryEnv } from './env.ts'
import type { Pointers } from './pointers.ts'
import { isProjectName, PROJECT_NAME_RULE } from './project-name.ts'
import { PROJECT_HEADER } from './project-registry.ts'
import { retryOnRestart } from './retry.ts'

export { ProjectDirectory } from './directory.ts'
export type { RegistryEnv } from './env.ts'
export { type Pointer, type Pointers, ProjectPointers } from './pointers.ts'
export { isProjectName } from './project-name.ts'
export { ProjectRegistry } from './project-registry.ts'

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
  return env.REGISTRY.getByName(project).fetch(forwarded)
}
