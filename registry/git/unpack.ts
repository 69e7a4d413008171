import {
  enforce,
  PACK_LINKS,
  PROJECT_OBJECTS,
  UNPACKED_BYTES,
  WAITING_DELTA_BYTES,
} from '../limits.ts'
import { corruptPack, Refusal } from '../refusal.ts'
import type { BodyReader } from './body-reader.ts'
import { totalLength } from './bytes.ts'
import { applyDelta } from './delta.ts'
import { type GitObject, hashObject, linksOf, type ObjectType } from './object.ts'
import type { ObjectStore, StoredObject } from './object-store.ts'
import { type BaseName, type PackEntry, readPack } from './pack-reader.ts'

const WAITING_ENTRY_OVERHEAD: number = 512

/**
 * Stores a pack's objects and checks that all they refer to is there. That holds for every object
 * kept before, so no history is walked. On a throw, the caller must discard what was stored.
 */
export async function unpack(
  body: BodyReader,
  objects: ObjectStore,
  fromShallowClone: boolean,
): Promise<void> {
  const unpacker = new Unpacker(objects)
  await readPack(body, (entry) => unpacker.take(entry))
  unpacker.finish(fromShallowClone)
}

class Unpacker {
  readonly #objects: ObjectStore
  readonly #idAtOffset: Map<number, number> = new Map()
  readonly #links: Map<string, ObjectType> = new Map()
  /** Deltas whose base has not come yet, which the format allows though git itself avoids it. */
  readonly #waiting: Map<BaseName, PackEntry[]> = new Map()
  #waitingBytes: number = 0
  #unpackedBytes: number = 0

  constructor(objects: ObjectStore) {
    this.#objects = objects
  }

  async take(first: PackEntry): Promise<void> {
    const ready = [first]
    for (let entry = ready.pop(); entry; entry = ready.pop()) {
      const stored = await this.#resolve(entry)
      if (!stored) continue
      this.#idAtOffset.set(entry.offset, stored.id)
      for (const name of [entry.offset, stored.oid]) {
        ready.push(...(this.#waiting.get(name) ?? []))
        this.#waiting.delete(name)
      }
    }
  }

  finish(fromShallowClone: boolean): void {
    const [base] = this.#waiting.keys()
    if (base !== undefined) {
      throw corruptPack(
        `a delta's base is missing (${typeof base === 'number' ? 'offset ' : ''}${base})`,
      )
    }
    const lacking = this.#objects.firstLacking(this.#links)
    if (!lacking) return
    const { oid, type } = lacking
    const found = this.#objects.find(oid)?.type
    if (found) throw corruptPack(`the ${found} ${oid} is used as a ${type}`)
    if (!fromShallowClone)
      throw new Refusal(`the pack is incomplete: the ${type} ${oid} is missing`)
    throw new Refusal(
      'shallow update not allowed: this history does not join what the project holds',
      'run `git fetch --unshallow`, then push again',
    )
  }

  async #resolve(entry: PackEntry): Promise<StoredObject | undefined> {
    const { form, data } = entry
    if (form.kind === 'whole') return this.#store(entry, { type: form.type, content: data })
    const base = this.#findBase(form.base)
    if (!base) {
      this.#wait(form.base, entry)
      return undefined
    }
    const content = applyDelta(this.#objects.contentOf(base), data)
    return this.#store(entry, { type: base.type, content }, base)
  }

  #findBase(name: BaseName): StoredObject | undefined {
    if (typeof name === 'string') return this.#objects.find(name)
    const id = this.#idAtOffset.get(name)
    return id === undefined ? undefined : this.#objects.byId(id)
  }

  #wait(base: BaseName, entry: PackEntry): void {
    this.#waitingBytes += entry.data.length + totalLength(entry.compressed) + WAITING_ENTRY_OVERHEAD
    enforce(WAITING_DELTA_BYTES, this.#waitingBytes, 'the pack')
    const others = this.#waiting.get(base)
    if (others) others.push(entry)
    else this.#waiting.set(base, [entry])
  }

  async #store(entry: PackEntry, object: GitObject, base?: StoredObject): Promise<StoredObject> {
    this.#unpackedBytes += object.content.length
    enforce(UNPACKED_BYTES, this.#unpackedBytes, 'the push')
    for (const { oid, type } of linksOf(object)) {
      const other = this.#links.get(oid)
      if (other === type) continue
      if (other) throw corruptPack(`${oid} is used as both a ${other} and a ${type}`)
      this.#links.set(oid, type)
      enforce(PACK_LINKS, this.#links.size, 'the push')
    }
    const packed = { size: entry.data.length, compressed: entry.compressed, base }
    const stored = this.#objects.add(await hashObject(object), object, packed)
    enforce(PROJECT_OBJECTS, stored.id, 'the push')
    return stored
  }
}
