import type { CommitLinks } from './object.ts'
import type { ObjectStore } from './object-store.ts'

export type Deepening =
  /** `relative` counts from where the client's history ends now, and not from the tips. */
  | { readonly kind: 'depth'; readonly depth: number; readonly relative: boolean }
  | { readonly kind: 'since'; readonly time: number }

export interface ShallowCut {
  /** Commits whose parents are held back. */
  readonly boundary: ReadonlySet<string>
  /** Commits at which the client's history ended, and whose parents it now gets. */
  readonly opened: readonly string[]
}

export const NO_CUT: ShallowCut = { boundary: new Set(), opened: [] }

/** Where a shallow fetch cuts the history behind `tips`. */
export function cutHistory(
  objects: ObjectStore,
  tips: readonly string[],
  clientShallow: ReadonlySet<string>,
  deepening: Deepening,
): ShallowCut {
  function walk(
    starts: readonly string[],
    endsAt: (oid: string, commit: CommitLinks, depth: number) => boolean,
  ): ShallowCut {
    const boundary = new Set<string>()
    const opened: string[] = []
    // A Map's iterator also visits what is added meanwhile, which makes this breadth-first.
    const depths = new Map(starts.map((oid) => [oid, 1]))
    for (const [oid, depth] of depths) {
      const commit = objects.readCommit(oid)
      if (endsAt(oid, commit, depth)) {
        boundary.add(oid)
        continue
      }
      if (clientShallow.has(oid)) opened.push(oid)
      for (const parent of commit.parents) if (!depths.has(parent)) depths.set(parent, depth + 1)
    }
    return { boundary, opened }
  }

  if (deepening.kind === 'since') {
    const tooOld = (oid: string): boolean => objects.readCommit(oid).time < deepening.time
    return walk(tips, (_oid, { parents }) => parents.some(tooOld))
  }
  if (!deepening.relative) return walk(tips, (_oid, _commit, depth) => depth >= deepening.depth)
  const ends = walk(tips, (oid) => clientShallow.has(oid)).boundary
  return walk([...ends], (_oid, _commit, depth) => depth > deepening.depth)
}
