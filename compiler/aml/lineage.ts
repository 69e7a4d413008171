import type { Lineage, LineageNode } from '../persistence.ts'
import type { DatasetDefinition, ModelDefinition } from './definitions.ts'

/** `connections` gives the warehouse that each model is read on. */
export function lineageOf(
  models: Iterable<ModelDefinition>,
  datasets: readonly DatasetDefinition[],
  connections: ReadonlyMap<string, ReadonlySet<string>>,
): Lineage {
  const nodes: LineageNode[] = []
  const edges: { from: string; to: string }[] = []
  const node = (kind: LineageNode['kind'], name: string, unique = name): string => {
    nodes.push({ id: `${kind}:${unique}`, kind, name })
    return `${kind}:${unique}`
  }
  for (const { name, source } of models) {
    const to = node('model', name)
    for (const [connection, members] of source.kind === 'table' ? connections : []) {
      if (source.kind !== 'table' || !members.has(name)) continue
      edges.push({ from: node('table', source.table, `${connection}:${source.table}`), to })
    }
    const queries = source.kind === 'query' ? (source.branches ?? [source]) : []
    for (const fragment of queries.flatMap(({ sql }) => sql.fragments)) {
      if ('model' in fragment) edges.push({ from: `model:${fragment.model}`, to })
    }
  }
  for (const dataset of datasets) {
    const to = node('dataset', dataset.name)
    for (const { name } of dataset.models) edges.push({ from: `model:${name}`, to })
    for (const { name, dimensions, measures } of dataset.preAggregates ?? []) {
      const id = node('pre_aggregate', `${dataset.name}.${name}`)
      for (const { field } of [...dimensions, ...measures])
        edges.push({ from: `model:${field.model}`, to: id })
      edges.push({ from: id, to })
    }
  }
  return { nodes, edges }
}
