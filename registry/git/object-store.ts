import { MIB } from '../limits.ts'
import { regroup } from './bytes.ts'
import { applyDelta } from './delta.ts'
import {
  type CommitLinks,
  type GitObject,
  type Link,
  type ObjectType,
  parseCommit,
  parseTag,
} from './object.ts'
import { deflate, Inflater } from './zlib.ts'

export type StoredObject = {
  /** Rises with each object stored, so a delta's base always has a lower one. */
  readonly id: number
  readonly oid: string
  readonly type: ObjectType
  /** The inflated size of what is stored: the content, or the delta if there is a `base`. */
  readonly size: number
  readonly base: number | null
  /** How many deltas lie between this object and a whole one. */
  readonly depth: number
}

/** An object as a pack held it, which saves compressing it again. */
export interface Packed {
  readonly size: number
  readonly compressed: readonly Uint8Array[]
  readonly base?: StoredObject
}

/** Bounds the work of reading any object, however long the history behind it. */
const MAX_DEPTH: number = 16
/** A row may hold 2 MB. */
const CHUNK_BYTES: number = MIB
const LINKS_PER_QUERY: number = 2000
const CACHE_BYTES: number = 8 * MIB
const CACHE_ENTRY_OVERHEAD: number = 256

/** A project's git objects, in SQLite. Make one per request: it caches what it reads. */
export class ObjectStore {
  readonly #sql: SqlStorage
  readonly #cache: Map<number, Uint8Array> = new Map()
  #cachedBytes: number = 0

  constructor(sql: SqlStorage) {
    this.#sql = sql
  }

  find(oid: string): StoredObject | undefined {
    return this.#sql.exec<StoredObject>('SELECT * FROM objects WHERE oid = ?', oid).toArray()[0]
  }

  /** For an object that is known to be there. */
  get(oid: string): StoredObject {
    const stored = this.find(oid)
    if (!stored) throw new Error(`The object ${oid} is missing from storage`)
    return stored
  }

  /** The first of these that is not stored with that type. One query asks after many. */
  firstLacking(links: Iterable<readonly [oid: string, type: ObjectType]>): Link | undefined {
    const query = `SELECT key AS oid, value AS type FROM json_each(?) AS link WHERE NOT EXISTS
      (SELECT 1 FROM objects WHERE objects.oid = link.key AND objects.type = link.value) LIMIT 1`
    const all = [...links]
    for (let start = 0; start < all.length; start += LINKS_PER_QUERY) {
      const members = all
        .slice(start, start + LINKS_PER_QUERY)
        .map(([oid, type]) => `"${oid}":"${type}"`)
      const [lacking] = this.#sql
        .exec<{ oid: string; type: ObjectType }>(query, `{${members}}`)
        .toArray()
      if (lacking) return lacking
    }
    return undefined
  }

  byId(id: number): StoredObject {
    return this.#sql.exec<StoredObject>('SELECT * FROM objects WHERE id = ?', id).one()
  }

  read(oid: string): GitObject {
    const stored = this.get(oid)
    return { type: stored.type, content: this.contentOf(stored) }
  }

  readCommit(oid: string): CommitLinks {
    return parseCommit(this.read(oid).content)
  }

  /** Follows annotated tags to what they name. */
  peel(oid: string): Link {
    let link: Link = { oid, type: this.get(oid).type }
    while (link.type === 'tag') link = parseTag(this.read(link.oid).content)
    return link
  }

  contentOf(stored: StoredObject): Uint8Array {
    let content = this.#cache.get(stored.id)
    if (!content) {
      const base = stored.base === null ? undefined : this.contentOf(this.byId(stored.base))
      const inflater = new Inflater(stored.size)
      for (const chunk of this.compressedOf(stored)) inflater.push(chunk)
      content = base ? applyDelta(base, inflater.result()) : inflater.result()
    }
    this.#remember(stored.id, content)
    return content
  }

  /** One query per chunk, since a cursor must not stay open while the caller awaits. */
  *compressedOf({ id }: StoredObject): Generator<Uint8Array> {
    const query = 'SELECT data FROM chunks WHERE object = ? AND position = ?'
    for (let position = 0; ; position++) {
      const [row] = this.#sql.exec<{ data: ArrayBuffer }>(query, id, position).toArray()
      if (!row) return
      yield new Uint8Array(row.data)
      if (row.data.byteLength < CHUNK_BYTES) return
    }
  }

  /** Stores an object, unless it is there already. */
  add(oid: string, { type, content }: GitObject, packed: Packed): StoredObject {
    const present = this.find(oid)
    if (present) return present
    const tooDeep = packed.base !== undefined && packed.base.depth >= MAX_DEPTH
    const { size, compressed, base }: Packed = tooDeep
      ? { size: content.length, compressed: deflate(content) }
      : packed
    const stored = this.#sql
      .exec<StoredObject>(
        'INSERT INTO objects (oid, type, size, base, depth) VALUES (?, ?, ?, ?, ?) RETURNING *',
        oid,
        type,
        size,
        base?.id ?? null,
        base ? base.depth + 1 : 0,
      )
      .one()
    let position = 0
    for (const chunk of regroup(compressed, CHUNK_BYTES)) {
      this.#sql.exec('INSERT INTO chunks VALUES (?, ?, ?)', stored.id, position++, chunk.buffer)
    }
    this.#remember(stored.id, content)
    return stored
  }

  /** The newest object's id, or 0. */
  lastId(): number {
    const query = 'SELECT coalesce(max(id), 0) AS id FROM objects'
    return this.#sql.exec<{ id: number }>(query).one().id
  }

  removeAfter(id: number): void {
    this.#sql.exec('DELETE FROM chunks WHERE object > ?', id)
    this.#sql.exec('DELETE FROM objects WHERE id > ?', id)
    this.#cache.clear()
    this.#cachedBytes = 0
  }

  /** A Map keeps insertion order, so its first entry is the least recently used. */
  #remember(id: number, content: Uint8Array): void {
    if (content.length > CACHE_BYTES / 2) return
    if (!this.#cache.delete(id)) this.#cachedBytes += content.length + CACHE_ENTRY_OVERHEAD
    this.#cache.set(id, content)
    for (const [oldest, { length }] of this.#cache) {
      if (this.#cachedBytes <= CACHE_BYTES) return
      this.#cache.delete(oldest)
      this.#cachedBytes -= length + CACHE_ENTRY_OVERHEAD
    }
  }
}
