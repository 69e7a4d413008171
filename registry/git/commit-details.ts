import type { PromiseFsClient } from 'isomorphic-git'
import { deflate } from 'pako'
import { Refusal } from '../refusal.ts'
import { concat } from './bytes.ts'
import { objectHeader } from './object.ts'
import type { ObjectStore } from './object-store.ts'

export interface CommitDetails {
  readonly message: string
  readonly authorName: string
  readonly authorEmail: string
  /** In milliseconds since the epoch. */
  readonly authoredAt: number
}

/** The commit itself keeps the whole of a longer text. */
const MAX_TEXT_LENGTH: number = 4096

export async function readCommitDetails(objects: ObjectStore, oid: string): Promise<CommitDetails> {
  // Loaded on first use, so that an isolate that only answers queries never evaluates it.
  const { readCommit } = await import('isomorphic-git')
  const object = objects.read(oid)
  const loose = deflate(concat([objectHeader(object), object.content]), { level: 0 })
  const { commit } = await readCommit({ fs: holdingOnly(oid, loose), gitdir: '/', oid }).catch(
    () => {
      throw new Refusal(`the commit ${oid} has a malformed author or committer`)
    },
  )
  return {
    message: commit.message.slice(0, MAX_TEXT_LENGTH).trimEnd(),
    authorName: commit.author.name.slice(0, MAX_TEXT_LENGTH),
    authorEmail: commit.author.email.slice(0, MAX_TEXT_LENGTH),
    authoredAt: commit.author.timestamp * 1000 || 0,
  }
}

/** isomorphic-git reads objects from a file system, and wants every one of these methods. */
function holdingOnly(oid: string, loose: Uint8Array): PromiseFsClient {
  const absent = (): Promise<never> =>
    Promise.reject(Object.assign(new Error('No such file'), { code: 'ENOENT' }))
  const file = `objects/${oid.slice(0, 2)}/${oid.slice(2)}`
  return {
    promises: {
      readFile: async (path?: string) => (path?.endsWith(file) ? loose : absent()),
      writeFile: absent,
      unlink: absent,
      readdir: absent,
      mkdir: absent,
      rmdir: absent,
      stat: absent,
      lstat: absent,
      readlink: absent,
      symlink: absent,
    },
  }
}
