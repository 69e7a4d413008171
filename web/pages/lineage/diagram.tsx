import type { VNode } from 'preact'
import { useState } from 'preact/hooks'
import type { Direction, Graph } from './graph.ts'
import { homeOf, KINDS } from './kinds.tsx'
import { type Drawing, NODE_HEIGHT, NODE_WIDTH, type PlacedNode } from './layout.ts'

const LONGEST_LABEL: number = 20

/** The selected node, and all that leads to it or from it. */
export interface Trace extends Readonly<Record<Direction, ReadonlyMap<string, number>>> {
  readonly id: string
}

interface DiagramProps {
  readonly graph: Graph
  readonly drawing: Drawing
  readonly trace: Trace | undefined
  readonly onSelect: (id: string | undefined) => void
}

export function Diagram({ graph, drawing, trace, onSelect }: DiagramProps): VNode {
  const { nodes, edges } = drawing
  const [visited, setVisited] = useState<string>()
  // The whole graph is one stop for the Tab key.
  const stop = [visited, trace?.id, nodes[0]?.id].find((id) => nodes.some((it) => it.id === id))
  const isOn = (id: string, side: Direction): boolean =>
    trace !== undefined && (id === trace.id || trace[side].has(id))
  const looks = (isTraced: boolean): string => (trace ? (isTraced ? 'traced' : 'faded') : '')
  const toggle = (id: string): void => onSelect(id === trace?.id ? undefined : id)

  function press(event: KeyboardEvent & { currentTarget: SVGGElement }, node: PlacedNode): void {
    const { key, currentTarget } = event
    if (key === 'Enter' || key === ' ') toggle(node.id)
    else if (key === 'Escape') onSelect(undefined)
    else if (key.startsWith('Arrow') && !event.altKey) {
      const next = nextTo(node, key, nodes, graph)
      const element = next && currentTarget.parentElement?.children[nodes.indexOf(next)]
      if (element instanceof SVGElement) element.focus()
    } else return
    event.preventDefault()
  }
  return (
    <>
      <marker
        id="lineage-arrow"
        viewBox="0 0 6 6"
        refX="6"
        refY="3"
        markerWidth="5"
        markerHeight="5"
      >
        <path d="M0 0L6 3L0 6z" />
      </marker>
      {edges.map(({ from, to, path }) => (
        <path
          key={`${from} ${to}`}
          class={`lineage-edge ${looks(isOn(to, 'upstream') || isOn(from, 'downstream'))}`}
          d={path}
        />
      ))}
      <g>
        {nodes.map((node) => (
          // biome-ignore lint/a11y/useSemanticElements: SVG has no button
          <g
            key={node.id}
            role="button"
            tabindex={node.id === stop ? 0 : -1}
            aria-pressed={node.id === trace?.id}
            class={`lineage-node kind-${node.kind} ${looks(isOn(node.id, 'upstream') || isOn(node.id, 'downstream'))}`}
            transform={`translate(${node.x - NODE_WIDTH / 2} ${node.y - NODE_HEIGHT / 2})`}
            onClick={() => toggle(node.id)}
            onFocus={() => setVisited(node.id)}
            onKeyDown={(event) => press(event, node)}
          >
            <Face node={node} />
          </g>
        ))}
      </g>
    </>
  )
}

function Face({ node }: { node: PlacedNode }): VNode {
  const { label, Icon } = KINDS[node.kind]
  const home = homeOf(node)
  const caption = home ? `${label} · ${home}` : label
  return (
    <>
      <title>{`${node.name} (${caption})`}</title>
      <rect width={NODE_WIDTH} height={NODE_HEIGHT} rx={node.kind === 'table' ? 2 : 9} />
      <Icon x={11} y={14} size={16} />
      <text x={36} y={19}>
        {shortened(node.name, LONGEST_LABEL)}
      </text>
      <text x={36} y={34} class="lineage-caption">
        {shortened(caption, LONGEST_LABEL + 6)}
      </text>
    </>
  )
}

/** Names often share their start or their end, so both are kept. */
function shortened(text: string, most: number): string {
  const letters = [...text]
  if (letters.length <= most) return text
  return [...letters.slice(0, most / 2 - 1), '…', ...letters.slice(-most / 2)].join('')
}

/** Left and right follow an edge if there is one, and else go to the next column. */
function nextTo(
  from: PlacedNode,
  key: string,
  nodes: readonly PlacedNode[],
  graph: Graph,
): PlacedNode | undefined {
  const isAcross = key === 'ArrowLeft' || key === 'ArrowRight'
  const sign = key === 'ArrowLeft' || key === 'ArrowUp' ? -1 : 1
  const ahead = nodes.filter(({ x, y }) =>
    isAcross ? (x - from.x) * sign > 0 : x === from.x && (y - from.y) * sign > 0,
  )
  const distance = ({ x, y }: PlacedNode): number => Math.hypot(x - from.x, y - from.y)
  ahead.sort((a, b) => distance(a) - distance(b))
  const linked = graph[sign < 0 ? 'upstream' : 'downstream'].get(from.id)
  return ahead.find(({ id }) => linked?.has(id)) ?? ahead[0]
}
