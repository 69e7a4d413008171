import type { CompiledDataset } from '../language.ts'
import type { Lineage, LineageNode } from '../persistence.ts'
import { type Definition, placeKey } from './definitions.ts'
import type { CompiledFile } from './files.ts'

/** A named query is no node: what it reads leads straight to the sources that are made from it. */
export function lineageOf(
  compiled: readonly CompiledFile[],
  datasets: readonly CompiledDataset[],
): Lineage {
  const nodes = new Map<string, LineageNode>()
  const edges: { from: string; to: string }[] = []
  const definitions = new Map<string, Definition>()
  const sourceIds = new Map<string, string>()
  const add = (kind: LineageNode['kind'], within: string, name: string): string => {
    const id = `${kind}:${within}:${name}`
    nodes.set(id, { id, kind, name })
    return id
  }
  for (const { file, definitions: own = [] } of compiled) {
    for (const definition of own) {
      const key = placeKey(definition.at)
      definitions.set(key, definition)
      if (definition.source) sourceIds.set(key, add('model', file.path, definition.name))
    }
  }

  for (const [key, to] of sourceIds) {
    const upstream = new Set<string>()
    const followed = new Set([key])
    for (const place of followed) {
      const { uses = [], tables = [] } = definitions.get(place) ?? {}
      for (const { connection, name } of tables) upstream.add(add('table', connection, name))
      for (const used of uses) {
        const id = sourceIds.get(used)
        if (id === undefined) followed.add(used)
        else upstream.add(id)
      }
    }
    for (const from of upstream) edges.push({ from, to })
  }

  const models = new Map(compiled.map(({ file, model }) => [file.path, model]))
  for (const { catalog, unit } of datasets) {
    const to = add('dataset', unit, catalog.name)
    const source = models.get(unit)?.contents[catalog.name]
    const at = source && 'location' in source ? source.location : undefined
    const from = at && sourceIds.get(placeKey(at))
    if (from !== undefined) edges.push({ from, to })
  }
  return { nodes: [...nodes.values()], edges }
}
