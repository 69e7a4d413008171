import type { RegistryEnv } from './env.ts'
import { isProjectName } from './project-name.ts'
import { PassingRefusal } from './refusal.ts'

/** Both kinds are named by the hash of their text, so a key's value never changes. */
export type StoredKind = 'versions' | 'parts'

/** The format of the bucket's layout. Manifests and parts carry their own inside. */
const LAYOUT: string = 'v1'

function keyOf(project: string, kind: StoredKind, hash: string): string {
  return `${project}/${LAYOUT}/${kind}/${hash}`
}

export async function readStored(
  env: RegistryEnv,
  project: string,
  kind: StoredKind,
  hash: string,
): Promise<string | undefined> {
  // A version id can come straight from a request, and R2 throws on a long key.
  if (!isProjectName(project) || !/^[\w-]{1,128}$/.test(hash)) return undefined
  const stored = await env.STORE.get(keyOf(project, kind, hash))
  return stored?.text()
}

export async function isVersionStored(
  env: RegistryEnv,
  project: string,
  id: string,
): Promise<boolean> {
  return (await env.STORE.head(keyOf(project, 'versions', id))) !== null
}

export async function writeStored(
  env: RegistryEnv,
  project: string,
  kind: StoredKind,
  hash: string,
  text: string,
): Promise<void> {
  const key = keyOf(project, kind, hash)
  try {
    await env.STORE.put(key, text)
  } catch (error) {
    // R2 refuses a second write to a key within a second, and the first one is as good.
    if (await env.STORE.head(key).catch(() => null)) return
    console.error(`Writing ${key} to R2 failed`, error)
    throw new PassingRefusal('the version could not be stored', 'push again')
  }
}

/** Up to 1,000 hashes, in order, that come after `after`. */
export async function listStored(
  env: RegistryEnv,
  project: string,
  kind: StoredKind,
  after: string = '',
): Promise<{ hashes: string[]; more: boolean }> {
  const prefix = keyOf(project, kind, '')
  let page = await env.STORE.list({ prefix, startAfter: prefix + after })
  // A page may be empty and yet not the last, and then only its cursor leads on.
  while (page.truncated && page.objects.length === 0) {
    page = await env.STORE.list({ prefix, cursor: page.cursor })
  }
  return { hashes: page.objects.map(({ key }) => key.slice(prefix.length)), more: page.truncated }
}

/** Takes up to 1,000 hashes. */
export async function deleteStored(
  env: RegistryEnv,
  project: string,
  kind: StoredKind,
  hashes: readonly string[],
): Promise<void> {
  if (hashes.length > 0) await env.STORE.delete(hashes.map((hash) => keyOf(project, kind, hash)))
}
