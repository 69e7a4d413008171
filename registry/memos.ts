// What an isolate remembers of each project's last compile. Losing it only makes a push slower.
import { BoundedCache } from '../compiler/bounded-cache.ts'
import { bytesOf, type ProjectMemo } from '../compiler/project-memo.ts'
import { MIB } from './limits.ts'
import type { KnownBlobs } from './tree-files.ts'

export interface Remembered {
  readonly memo: ProjectMemo
  readonly blobs: KnownBlobs
}

/** For all the projects of an isolate together. */
const MOST_BYTES: number = 16 * MIB
/** Its entry among the known blobs. */
const BYTES_PER_BLOB: number = 200

const remembered: BoundedCache<Remembered> = new BoundedCache(MOST_BYTES)

export function recall(project: string): Remembered | undefined {
  return remembered.get(project)
}

export function remember(project: string, kept: Remembered): void {
  remembered.set(project, kept, bytesOf(kept.memo) + kept.blobs.size * BYTES_PER_BLOB)
}
