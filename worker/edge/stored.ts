import { BoundedCache } from '../../compiler/bounded-cache.ts'
import type { PartLoader } from '../../compiler/translate.ts'
import { type Manifest, parseManifest } from '../../compiler/version.ts'
import { readManifest, readPart } from '../../registry/index.ts'
import type { Call } from '../env.ts'
import { registryUnavailable } from '../problem.ts'
import { keepNearby, readNearby } from './nearby.ts'

/** Of an isolate's 128 MB. */
const MAX_BYTES: number = 40_000_000
/**
 * The heap that an opened part takes, for each character of its JSON. A Malloy unit takes a little
 * over 1 in workerd, and just under 2 where V8 does not compress pointers.
 */
const BYTES_PER_CHARACTER: number = 2

const CACHE_NAME: string = 'ledge-stored'

const READERS = { versions: readManifest, parts: readPart } as const
type Kind = keyof typeof READERS

/** Finished values alone: a pending promise must not be shared between requests. */
const opened: BoundedCache<unknown> = new BoundedCache(MAX_BYTES)

export function loadManifest(
  call: Call,
  project: string,
  version: string,
): Promise<Manifest | undefined> {
  return load(call, project, 'versions', version, parseManifest)
}

export function partLoader(call: Call, project: string): PartLoader {
  return async (hash, open) => {
    const part = await load(call, project, 'parts', hash, open)
    if (part === undefined) throw new Error(`The project ${project} has lost its part ${hash}`)
    return part
  }
}

/** From the isolate, else the Cache API, else R2. A hash's text never changes, so nothing expires. */
async function load<T>(
  call: Call,
  project: string,
  kind: Kind,
  hash: string,
  open: (json: string) => T,
): Promise<T | undefined> {
  const key = `${project}/${kind}/${hash}`
  const known = opened.get(key)
  if (known !== undefined) return known as T

  const address = `${call.url.origin}/stored/${key}`
  let text = await readNearby(CACHE_NAME, address, (response) => response.text())
  if (text === undefined) {
    text = await READERS[kind](call.env, project, hash).catch(registryUnavailable)
    if (text === undefined) return undefined
    const headers = { 'Cache-Control': 'max-age=31536000, immutable' }
    call.background(keepNearby(CACHE_NAME, address, new Response(text, { headers })))
  }
  const value = await open(text)
  opened.set(key, value, text.length * BYTES_PER_CHARACTER)
  return value
}
