import '../pages.css'
import './lineage.css'
import type { VNode } from 'preact'
import { useMemo } from 'preact/hooks'
import type { Lineage } from '../../../client/index.ts'
import type { PageProps } from '../../shell/page.ts'
import { place, setParameters } from '../../shell/place.ts'
import { useRemote } from '../../ui/remote.ts'
import { Empty, Loaded } from '../../ui/states.tsx'
import { counted } from '../../ui/wording.ts'
import { Diagram, type Trace } from './diagram.tsx'
import { fitsWhole, type Graph, graphOf, reach, type View, viewOf } from './graph.ts'
import { KINDS } from './kinds.tsx'
import { draw } from './layout.ts'
import { Sidebar } from './sidebar.tsx'
import { Viewport } from './viewport.tsx'

export function Page({ client }: PageProps): VNode {
  const lineage = useRemote((signal) => client.lineage({ signal }), [client])
  return (
    <Loaded remote={lineage}>
      {(value) =>
        value.nodes.length > 0 ? (
          <LineageMap lineage={value} />
        ) : (
          <Empty title="Nothing to draw">This version has no dataset that you may see.</Empty>
        )
      }
    </Loaded>
  )
}

function LineageMap({ lineage }: { lineage: Lineage }): VNode {
  const { node, focus } = place.value.parameters
  const graph = useMemo(() => graphOf(lineage), [lineage])
  const view = useMemo(() => viewOf(graph, focus), [graph, focus])
  const drawing = useMemo(() => draw(graph, view.ids), [graph, view])
  const trace = useMemo(() => traceOf(graph, node), [graph, node])
  const centre = drawing.nodes.find(({ id }) => id === (trace ?? view.focus)?.id)

  function select(id: string | undefined): void {
    const isDrawn = id === undefined || view.ids.includes(id)
    setParameters(isDrawn ? { node: id } : { node: id, focus: id })
  }
  return (
    <div class="lineage">
      <Sidebar graph={graph} trace={trace} focus={view.focus} onSelect={select} />
      <div class="lineage-map">
        {lineage.incomplete && (
          <p class="notice">
            This version was stored without lineage, and lists its datasets alone. Push again to
            record it.
          </p>
        )}
        <Extent graph={graph} view={view} />
        <Viewport drawing={drawing} centre={centre}>
          <Diagram graph={graph} drawing={drawing} trace={trace} onSelect={select} />
        </Viewport>
      </div>
    </div>
  )
}

function traceOf(graph: Graph, id: string | undefined): Trace | undefined {
  if (id === undefined || !graph.nodes.has(id)) return undefined
  return { id, upstream: reach(graph, id, 'upstream'), downstream: reach(graph, id, 'downstream') }
}

/** Says what the project holds, and how much of it is drawn. */
function Extent({ graph, view: { focus, ids, leftOut } }: { graph: Graph; view: View }): VNode {
  const nodes = [...graph.nodes.values()]
  return (
    <div class="lineage-extent">
      {Object.entries(KINDS).map(([kind, { label, Icon }]) => (
        <span key={kind}>
          <Icon class={`kind-${kind}`} />
          {counted(nodes.filter((node) => node.kind === kind).length, label)}
        </span>
      ))}
      {focus && (
        <p role="status">
          Showing {counted(ids.length, 'node')} around <strong>{focus.name}</strong>.
          {leftOut > 0 && ` Another ${leftOut.toLocaleString('en-US')} do not fit: search for one.`}
        </p>
      )}
      {focus && fitsWhole(graph) && (
        <button type="button" onClick={() => setParameters({ focus: undefined })}>
          Show all
        </button>
      )}
    </div>
  )
}
