import { Box, ChartColumn, Sigma, Table2 } from 'lucide-preact'
import type { VNode } from 'preact'
import type { LineageNode } from '../../../client/index.ts'
import { Paged } from '../../ui/paged.tsx'

export const KINDS: Readonly<Record<LineageNode['kind'], { label: string; Icon: typeof Box }>> = {
  table: { label: 'table', Icon: Table2 },
  model: { label: 'model', Icon: Box },
  pre_aggregate: { label: 'pre-aggregate', Icon: Sigma },
  dataset: { label: 'dataset', Icon: ChartColumn },
}

/** The file of a Malloy source or the connection of a table, from an id `<kind>:<home>:<name>`. */
export function homeOf({ id, kind, name }: LineageNode): string | undefined {
  return id.slice(kind.length + 1, -name.length - 1) || undefined
}

interface NodeListProps {
  readonly title: string
  readonly nodes: readonly LineageNode[]
  readonly onSelect: (id: string) => void
}

export function NodeList({ title, nodes, onSelect }: NodeListProps): VNode {
  const item = (node: LineageNode): VNode => {
    const { label, Icon } = KINDS[node.kind]
    return (
      <li key={node.id}>
        <button type="button" class="quiet" title={homeOf(node)} onClick={() => onSelect(node.id)}>
          <Icon class={`kind-${node.kind}`} />
          <span>{node.name}</span> <small>{label}</small>
        </button>
      </li>
    )
  }
  return (
    <section class="lineage-list" aria-label={title}>
      <h2>
        {title} ({nodes.length.toLocaleString('en-US')})
      </h2>
      <Paged items={nodes} step={30}>
        {(shown) => <ul>{shown.map(item)}</ul>}
      </Paged>
    </section>
  )
}
