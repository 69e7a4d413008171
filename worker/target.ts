import { BoundedCache } from '../compiler/bounded-cache.ts'
import { nearestHint } from '../compiler/nearest.ts'
import { isVersionId, type Manifest } from '../compiler/version.ts'
import type { Viewer } from '../compiler/viewer.ts'
import {
  isVersionStored,
  type Pointer,
  type Pointers,
  readPointers,
  type ServedTable,
} from '../registry/index.ts'
import { allows, type Caller, demand, type Scope, viewerOf } from './access.ts'
import { PointerCache, type PointerSource } from './edge/pointer-cache.ts'
import { loadManifest } from './edge/stored.ts'
import type { Call } from './env.ts'
import { Problem, registryUnavailable } from './problem.ts'

/** The version that a request is about, and may see. */
export interface Target {
  readonly project: string
  readonly version: string
  readonly manifest: Manifest
  readonly viewer: Viewer
  /** The persisted tables that its branch serves. A tag and a version's id run inline. */
  readonly tables?: readonly ServedTable[]
}

const pointerCache: PointerCache = new PointerCache()

/** How long after its removal an isolate may still take a version to exist. */
const TRUST_STORED_MS: number = 60_000
const storedUntil: BoundedCache<number> = new BoundedCache(200_000)

/** `scope` is what the route needs on production. Any other ref needs `preview`. */
export async function openTarget(
  call: Call,
  caller: Caller,
  project: string,
  scope: Scope,
  ref: string | undefined,
): Promise<Target> {
  // Whoever may not see previews is refused either way, and so cannot force a read of the registry.
  const suffices = (known: Pointers): boolean =>
    !allows(caller, 'preview') || isVersionId(ref ?? '') || versionOf(known, ref) !== undefined
  const pointers = await pointerCache
    .get(project, sourceOf(call), suffices)
    .catch(registryUnavailable)

  const live = pointers && versionOf(pointers, undefined)
  const isProduction = ref === undefined || ref === pointers?.production || ref === live
  const needed = isProduction ? scope : 'preview'
  if (!allows(caller, needed)) {
    const production = live === undefined ? undefined : await loadManifest(call, project, live)
    demand(caller, needed, production?.settings.public)
  }

  if (pointers === undefined) throw unknownProject(project)
  const pinned = await isPinned(call, project, pointers, ref)
  const version = pinned ? ref : versionOf(pointers, ref)
  const manifest = version === undefined ? undefined : await loadManifest(call, project, version)
  if (version !== undefined && manifest !== undefined) {
    if (call.notes) call.notes.version = version
    const branch = pinned ? undefined : branchOf(pointers, ref)
    const tables = branch && (branch.tables ?? [])
    return { project, version, manifest, viewer: viewerOf(caller), tables }
  }
  if (version !== undefined && version !== ref) {
    throw new Error(`The project ${project} has lost its version ${version}`)
  }
  throw unknownRef(pointers, ref ?? pointers.production)
}

/** Straight from the registry, for routes that report on it. */
export async function currentPointers(call: Call, project: string): Promise<Pointers> {
  const pointers = await pointerCache.refresh(project, sourceOf(call)).catch(registryUnavailable)
  if (pointers === undefined) throw unknownProject(project)
  return pointers
}

export function expirePointers(project: string): void {
  pointerCache.expire(project)
}

function sourceOf({ env, background }: Call): PointerSource {
  return { read: (project) => readPointers(env, project), background }
}

export function requestedRef({ url, request }: Call): string | undefined {
  const header = request.headers.get('Ledge-Ref')
  if (header === null && url.search === '') return undefined
  const refs = new Set([...url.searchParams.getAll('ref'), ...(header === null ? [] : [header])])
  if (refs.size > 1) throw new Problem(400, 'bad-ref', 'the request names more than one ref')
  if (refs.has(''))
    throw new Problem(400, 'bad-ref', 'the ref is empty; leave it out for production')
  return [...refs][0]
}

/**
 * A version's id comes before any name, or a push could change what a pinned query means. The
 * caches may outlive a version that no ref serves, so R2 is asked about those.
 */
async function isPinned(
  call: Call,
  project: string,
  { environments, tags }: Pointers,
  ref: string | undefined,
): Promise<boolean> {
  if (ref === undefined || !isVersionId(ref)) return false
  if ([...environments, ...tags].some(({ version }) => version === ref)) return true
  const key = `${project}/${ref}`
  if (Date.now() < (storedUntil.get(key) ?? 0)) return true
  const isStored = await isVersionStored(call.env, project, ref).catch(registryUnavailable)
  if (isStored) storedUntil.set(key, Date.now() + TRUST_STORED_MS, key.length * 2)
  return isStored
}

function branchOf(
  { environments, production }: Pointers,
  ref: string | undefined,
): Pointer | undefined {
  return environments.find((branch) => branch.ref === (ref ?? production))
}

/** A branch comes before a tag. */
function versionOf(pointers: Pointers, ref: string | undefined): string | undefined {
  const pointer = branchOf(pointers, ref) ?? pointers.tags.find((tag) => tag.ref === ref)
  return pointer?.version
}

export function unknownProject(project: string): Problem {
  return new Problem(404, 'unknown-project', `there is no project called "${project}"`)
}

function unknownRef({ environments, tags }: Pointers, ref: string): Problem {
  const names = [...environments, ...tags].map((pointer) => pointer.ref)
  const hint = nearestHint(ref, names)
  const detail = `there is no branch, tag or version called "${ref}"`
  return new Problem(404, 'unknown-ref', hint === undefined ? detail : `${detail}; ${hint}`)
}
