import { type CommitLinks, type Link, linksOf } from './object.ts'
import type { ObjectStore } from './object-store.ts'
import type { ShallowCut } from './shallow.ts'

export interface Selection {
  readonly wants: readonly string[]
  /** Commits that the client has, with their history down to `clientShallow`. */
  readonly common: readonly string[]
  readonly clientShallow: ReadonlySet<string>
  readonly cut: ShallowCut
}

interface CommitNode extends CommitLinks {
  readonly oid: string
  clientHas: boolean
  queued: boolean
}

/** The ids of the objects that a fetch must send. It may send a few that the client has. */
export function selectObjects(objects: ObjectStore, selection: Selection): Set<number> {
  const ids = new Set<number>()
  const seen = new Set<string>()

  function visit(root: Link, send: boolean): void {
    const stack = [root]
    for (let link = stack.pop(); link; link = stack.pop()) {
      if (link.type === 'commit' || seen.has(link.oid)) continue
      seen.add(link.oid)
      if (send) ids.add(objects.get(link.oid).id)
      if (link.type !== 'blob') for (const next of linksOf(objects.read(link.oid))) stack.push(next)
    }
  }

  const commits = walkCommits(objects, selection)
  const missing = [...commits.values()].filter(({ clientHas }) => !clientHas)
  // The client has every file of the commits that border on the missing ones.
  const borders = [...missing.flatMap(({ parents }) => parents), ...selection.clientShallow]
  for (const oid of borders) {
    const border = commits.get(oid)
    if (border?.clientHas) visit({ oid: border.tree, type: 'tree' }, false)
  }
  for (const { oid, tree } of missing) {
    ids.add(objects.get(oid).id)
    visit({ oid: tree, type: 'tree' }, true)
  }
  for (const oid of selection.wants) visit({ oid, type: objects.get(oid).type }, true)
  return ids
}

export function commitsAmong(objects: ObjectStore, oids: readonly string[]): string[] {
  return oids
    .map((oid) => objects.peel(oid))
    .filter(({ type }) => type === 'commit')
    .map(({ oid }) => oid)
}

/**
 * Walks back from both sides, newest first, and stops once only the client's commits are left, so
 * a small fetch reads little history. Wrong commit times can only make it send too much.
 */
function walkCommits(objects: ObjectStore, selection: Selection): Map<string, CommitNode> {
  const { wants, common, clientShallow, cut } = selection
  const nodes = new Map<string, CommitNode>()
  /** Oldest first; among equal times, the one that came first is taken first. */
  const queue: CommitNode[] = []
  let missingInQueue = 0

  function reach(oid: string, clientHas: boolean): void {
    const node = nodes.get(oid) ?? { ...objects.readCommit(oid), oid, clientHas, queued: false }
    if (nodes.has(oid) && (node.clientHas || !clientHas)) return
    nodes.set(oid, node)
    node.clientHas = clientHas
    if (node.queued) {
      missingInQueue--
      return
    }
    node.queued = true
    queue.splice(queue.findLastIndex(({ time }) => time < node.time) + 1, 0, node)
    if (!clientHas) missingInQueue++
  }

  const reopened = cut.opened.flatMap((oid) => objects.readCommit(oid).parents)
  for (const oid of [...common, ...clientShallow]) reach(oid, true)
  for (const oid of [...commitsAmong(objects, wants), ...reopened]) reach(oid, false)
  for (let node = queue.pop(); node && missingInQueue > 0; node = queue.pop()) {
    node.queued = false
    if (!node.clientHas) missingInQueue--
    const ends = node.clientHas ? clientShallow : cut.boundary
    if (!ends.has(node.oid)) for (const parent of node.parents) reach(parent, node.clientHas)
  }
  return nodes
}
