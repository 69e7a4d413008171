import { Refusal } from '../refusal.ts'
import { concat, decode, encode, toHex } from './bytes.ts'
import { Sha1 } from './sha1.ts'

export type ObjectType = 'commit' | 'tree' | 'blob' | 'tag'

export interface GitObject {
  readonly type: ObjectType
  readonly content: Uint8Array
}

/** One object's reference to another. */
export interface Link {
  readonly oid: string
  readonly type: ObjectType
}

export interface CommitLinks {
  readonly tree: string
  readonly parents: readonly string[]
  /** The committer's time, in seconds. */
  readonly time: number
}

export interface TreeEntry {
  readonly kind: 'file' | 'folder' | 'symlink' | 'submodule'
  readonly name: Uint8Array
  readonly oid: string
}

/** In the order of their codes in a pack, from 1. */
export const OBJECT_TYPES: readonly ObjectType[] = ['commit', 'tree', 'blob', 'tag']
export const OID_BYTES: number = 20
export const ZERO_OID: string = '0'.repeat(OID_BYTES * 2)

/** Above this, hashing in pieces costs less than a copy. */
const STREAMED_HASH_BYTES: number = 1 << 16

const ENTRY_KINDS: ReadonlyMap<number, TreeEntry['kind']> = new Map([
  [0o040000, 'folder'],
  [0o100000, 'file'],
  [0o120000, 'symlink'],
  [0o160000, 'submodule'],
])

export function objectHeader({ type, content }: GitObject): Uint8Array {
  return encode(`${type} ${content.length}\0`)
}

export async function hashObject(object: GitObject): Promise<string> {
  const pieces = [objectHeader(object), object.content]
  if (object.content.length < STREAMED_HASH_BYTES) {
    return toHex(new Uint8Array(await crypto.subtle.digest('SHA-1', concat(pieces))))
  }
  const sha1 = new Sha1()
  for (const piece of pieces) await sha1.add(piece)
  return toHex(await sha1.finish())
}

/** The lines before a commit's or a tag's message. */
function headerOf(content: Uint8Array): string {
  let end = content.indexOf(10)
  while (end >= 0 && content[end + 1] !== 10) end = content.indexOf(10, end + 1)
  return decode(end < 0 ? content : content.subarray(0, end + 1))
}

/** A piece of a string keeps the whole of it alive, and ids outlive the objects that name them. */
function detach(oid: string): string {
  return decode(encode(oid))
}

export function parseCommit(content: Uint8Array): CommitLinks {
  const header = headerOf(content)
  const match = /^tree ([0-9a-f]{40})\n((?:parent [0-9a-f]{40}\n)*)author /.exec(header)
  if (!match?.[1]) throw new Refusal('a commit in the pack is malformed')
  return {
    tree: detach(match[1]),
    parents: (match[2]?.match(/[0-9a-f]{40}/g) ?? []).map(detach),
    time: Number(/\ncommitter [^\n]*> (\d+)/.exec(header)?.[1] ?? 0),
  }
}

export function parseTag(content: Uint8Array): Link {
  const match = /^object ([0-9a-f]{40})\ntype (\w+)\n/.exec(headerOf(content))
  const type = OBJECT_TYPES.find((name) => name === match?.[2])
  if (!match?.[1] || !type) throw new Refusal('a tag in the pack is malformed')
  return { oid: detach(match[1]), type }
}

export function* parseTree(content: Uint8Array): Generator<TreeEntry> {
  for (let start = 0; start < content.length; ) {
    const space = content.indexOf(32, start)
    const nul = content.indexOf(0, start)
    const end = nul + 1 + OID_BYTES
    const whole = space > start && nul > space + 1 && end <= content.length
    const kind = whole && ENTRY_KINDS.get(parseMode(content.subarray(start, space)) & 0o170000)
    if (!kind) throw new Refusal('a tree in the pack is malformed')
    const name = content.subarray(space + 1, nul)
    yield { kind, name, oid: toHex(content.subarray(nul + 1, end)) }
    start = end
  }
}

function parseMode(digits: Uint8Array): number {
  let mode = 0
  for (const digit of digits) {
    if (digit < 48 || digit > 55) return 0
    mode = mode * 8 + digit - 48
  }
  return mode
}

/** The objects that must be present for this one to be whole. */
export function* linksOf({ type, content }: GitObject): Generator<Link> {
  if (type === 'tag') yield parseTag(content)
  if (type === 'commit') {
    const { tree, parents } = parseCommit(content)
    yield { oid: tree, type: 'tree' }
    for (const oid of parents) yield { oid, type: 'commit' }
  }
  if (type === 'tree') {
    for (const { kind, oid } of parseTree(content)) {
      if (kind !== 'submodule') yield { oid, type: kind === 'folder' ? 'tree' : 'blob' }
    }
  }
}
