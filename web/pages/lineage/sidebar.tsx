import { Crosshair, X } from 'lucide-preact'
import type { VNode } from 'preact'
import { useRef, useState } from 'preact/hooks'
import type { LineageNode } from '../../../client/index.ts'
import { addressOf, place, setParameters } from '../../shell/place.ts'
import type { Trace } from './diagram.tsx'
import type { Graph } from './graph.ts'
import { homeOf, KINDS, NodeList } from './kinds.tsx'

interface SidebarProps {
  readonly graph: Graph
  readonly trace: Trace | undefined
  readonly focus: LineageNode | undefined
  readonly onSelect: (id: string | undefined) => void
}

export function Sidebar({ graph, trace, focus, onSelect }: SidebarProps): VNode {
  const [search, setSearch] = useState('')
  const details = useRef<HTMLDivElement>(null)
  const wanted = search.trim().toLowerCase()
  const all = [...graph.nodes.values()]
  const matches = all
    .filter(({ name }) => wanted !== '' && name.toLowerCase().includes(wanted))
    .sort((a, b) => a.name.length - b.name.length)
  const selected = trace && graph.nodes.get(trace.id)

  function select(id: string | undefined): void {
    setSearch('')
    onSelect(id)
    // The button that was pressed is about to go.
    details.current?.focus({ preventScroll: true })
  }
  const list = (title: string, nodes: readonly LineageNode[]): VNode => (
    <NodeList key={`${title} ${trace?.id}`} title={title} nodes={nodes} onSelect={select} />
  )
  const nodesOf = (found: ReadonlyMap<string, number>): LineageNode[] =>
    [...found.keys()].flatMap((id) => graph.nodes.get(id) ?? [])

  function content(): VNode {
    if (wanted !== '') return list('Matches', matches)
    if (!trace || !selected) {
      return (
        <>
          <p class="page-muted">Select a node to see all that it reads, and all that reads it.</p>
          {list(
            'Datasets',
            all.filter(({ kind }) => kind === 'dataset'),
          )}
        </>
      )
    }
    return (
      <>
        <Selected node={selected} isFocus={selected === focus} onClear={() => select(undefined)} />
        {list('Upstream', nodesOf(trace.upstream))}
        {list('Downstream', nodesOf(trace.downstream))}
      </>
    )
  }
  return (
    <div class="lineage-sidebar">
      <h1>Lineage</h1>
      <input
        type="search"
        aria-label="Search the lineage"
        placeholder="Find a table, model or dataset"
        value={search}
        onInput={({ currentTarget }) => setSearch(currentTarget.value)}
        onKeyDown={({ key }) => key === 'Enter' && matches[0] && select(matches[0].id)}
      />
      <div ref={details} class="lineage-details" tabIndex={-1}>
        {content()}
      </div>
    </div>
  )
}

interface SelectedProps {
  readonly node: LineageNode
  readonly isFocus: boolean
  readonly onClear: () => void
}

function Selected({ node, isFocus, onClear }: SelectedProps): VNode {
  const home = homeOf(node)
  const { project, parameters } = place.value
  const query = { ref: parameters.ref, q: JSON.stringify({ dataset: node.name, model: home }) }
  return (
    <div class="card lineage-selected">
      <div>
        <h2>{node.name}</h2>
        <span class="page-muted">
          {KINDS[node.kind].label}
          {home && ` in ${home}`}
        </span>
      </div>
      <button type="button" class="quiet" aria-label="Clear the selection" onClick={onClear}>
        <X />
      </button>
      <span class="page-actions">
        <button type="button" disabled={isFocus} onClick={() => setParameters({ focus: node.id })}>
          <Crosshair /> Focus
        </button>
        {node.kind === 'dataset' && (
          <a href={addressOf({ project, page: 'explore', parameters: query })}>Open in Explore</a>
        )}
      </span>
    </div>
  )
}
