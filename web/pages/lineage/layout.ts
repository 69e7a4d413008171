import { graphlib, layout } from '@dagrejs/dagre'
import type { LineageNode } from '../../../client/index.ts'
import type { Graph } from './graph.ts'

export const NODE_WIDTH: number = 204
export const NODE_HEIGHT: number = 44

/** An edge costs dagre a hidden node for each column that it crosses. */
const MOST_CROSSINGS: number = 400

interface Point {
  readonly x: number
  readonly y: number
}

/** At its centre. */
export type PlacedNode = LineageNode & Point

export interface Drawing {
  readonly width: number
  readonly height: number
  readonly nodes: readonly PlacedNode[]
  readonly edges: readonly { readonly from: string; readonly to: string; readonly path: string }[]
}

export function draw(graph: Graph, ids: readonly string[]): Drawing {
  const shown = new Set(ids)
  const sourcesOf = (id: string): string[] =>
    [...(graph.upstream.get(id) ?? [])].filter((from) => shown.has(from))
  const edges = ids.flatMap((to) => sourcesOf(to).map((from) => ({ from, to })))

  const sheet = new graphlib.Graph()
  sheet.setGraph({ rankdir: 'LR', nodesep: 16, edgesep: 10, ranksep: 64, marginx: 24, marginy: 24 })
  for (const id of ids) sheet.setNode(id, { width: NODE_WIDTH, height: NODE_HEIGHT })
  for (const { from, to } of routable(edges, sourcesOf)) sheet.setEdge(from, to, {})
  layout(sheet)

  const pathOf = (from: string, to: string): string => {
    const [start, end] = [sheet.node(from), sheet.node(to)]
    const bends: Point[] = sheet.edge(from, to)?.points.slice(1, -1) ?? []
    // Every second bend lies in a column of nodes, and the edge runs level past them.
    const passed = bends.filter((_, index) => index % 2 === 1)
    return curveThrough([start, ...passed, end])
  }
  const { width = 0, height = 0 } = sheet.graph()
  return {
    width,
    height,
    nodes: ids.flatMap((id) => {
      const [node, { x, y }] = [graph.nodes.get(id), sheet.node(id)]
      return node ? { ...node, x, y } : []
    }),
    edges: edges.map((edge) => ({ ...edge, path: pathOf(edge.from, edge.to) })),
  }
}

/** The edges to lay out, shortest first. Any others are drawn directly, behind the nodes. */
function routable<Edge extends { from: string; to: string }>(
  edges: readonly Edge[],
  sourcesOf: (id: string) => readonly string[],
): Edge[] {
  const depths = new Map<string, number>()
  function depthOf(id: string): number {
    if (!depths.has(id)) {
      depths.set(id, 0)
      depths.set(id, Math.max(-1, ...sourcesOf(id).map(depthOf)) + 1)
    }
    return depths.get(id) ?? 0
  }
  const crossingsOf = ({ from, to }: Edge): number => depthOf(to) - depthOf(from) - 1
  let crossings = 0
  return edges
    .toSorted((a, b) => crossingsOf(a) - crossingsOf(b))
    .filter((edge) => {
      crossings += crossingsOf(edge)
      return crossings <= MOST_CROSSINGS
    })
}

function curveThrough(centres: readonly Point[]): string {
  const half = NODE_WIDTH / 2
  const steps = centres.map(({ x, y }, index) => {
    const before = centres[index - 1]
    if (before === undefined) return `M${x + half} ${y}`
    const middle = (before.x + x) / 2
    return `H${before.x + half} C${middle} ${before.y} ${middle} ${y} ${x - half} ${y}`
  })
  return steps.join(' ')
}
