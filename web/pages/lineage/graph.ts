import type { Lineage, LineageNode } from '../../../client/index.ts'

export type Direction = 'upstream' | 'downstream'

export interface Graph
  extends Readonly<Record<Direction, ReadonlyMap<string, ReadonlySet<string>>>> {
  readonly nodes: ReadonlyMap<string, LineageNode>
}

/** What is drawn. Layout takes time out of all proportion to size, and blocks the page. */
export interface View {
  readonly ids: readonly string[]
  /** Absent where the whole project is drawn. */
  readonly focus?: LineageNode
  /** How many nodes lead to or from the focus and did not fit. */
  readonly leftOut: number
}

const MOST_NODES: number = 100
const MOST_EDGES: number = 200

export function graphOf({ nodes, edges }: Lineage): Graph {
  const unlinked = (): Map<string, Set<string>> => new Map(nodes.map(({ id }) => [id, new Set()]))
  const [upstream, downstream] = [unlinked(), unlinked()]
  for (const { from, to } of edges) {
    if (!upstream.has(from) || !upstream.has(to)) continue
    upstream.get(to)?.add(from)
    downstream.get(from)?.add(to)
  }
  return { nodes: new Map(nodes.map((node) => [node.id, node])), upstream, downstream }
}

/** All that lies in one direction, with its distance, nearest first. */
export function reach(graph: Graph, start: string, direction: Direction): Map<string, number> {
  const distances = new Map([[start, 0]])
  for (const [id, distance] of distances) {
    for (const next of graph[direction].get(id) ?? []) {
      if (!distances.has(next)) distances.set(next, distance + 1)
    }
  }
  distances.delete(start)
  return distances
}

export function fitsWhole(graph: Graph): boolean {
  return fitting(graph, [...graph.nodes.keys()]).length === graph.nodes.size
}

/** A project too large to draw is shown around one node: by default its first dataset. */
export function viewOf(graph: Graph, wanted: string | undefined): View {
  const named = graph.nodes.get(wanted ?? '')
  const all = [...graph.nodes.values()]
  const focus =
    named ?? (fitsWhole(graph) ? undefined : (all.find(({ kind }) => kind === 'dataset') ?? all[0]))
  if (focus === undefined) return { ids: [...graph.nodes.keys()], leftOut: 0 }

  const around = [...reach(graph, focus.id, 'downstream'), ...reach(graph, focus.id, 'upstream')]
  const nearest = around.sort(([, a], [, b]) => a - b).map(([id]) => id)
  const ids = fitting(graph, [focus.id, ...nearest])
  return { ids, focus, leftOut: nearest.length + 1 - ids.length }
}

function fitting(graph: Graph, candidates: readonly string[]): string[] {
  const kept = new Set<string>()
  let edges = 0
  for (const id of candidates) {
    const neighbours = [...(graph.upstream.get(id) ?? []), ...(graph.downstream.get(id) ?? [])]
    edges += neighbours.filter((other) => kept.has(other)).length
    if (kept.size === MOST_NODES || edges > MOST_EDGES) break
    kept.add(id)
  }
  return [...kept]
}
