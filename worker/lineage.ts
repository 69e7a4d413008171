import type { Lineage } from '../compiler/persistence.ts'
import { parseLineage } from '../compiler/version.ts'
import { maySee } from '../compiler/viewer.ts'
import { partLoader } from './edge/stored.ts'
import type { Call } from './env.ts'
import type { Target } from './target.ts'

export async function answerLineage(call: Call, target: Target): Promise<Response> {
  const { version, manifest } = target
  const incomplete = manifest.lineage === undefined || undefined
  return Response.json({ version, ...(await visibleLineage(call, target)), incomplete })
}

/** The viewer's datasets, and all that is upstream of them. */
export async function visibleLineage(call: Call, target: Target): Promise<Lineage> {
  const whole = await wholeLineage(call, target)
  if (target.viewer.datasets === undefined) return whole

  const sources = new Map<string, string[]>(whole.nodes.map(({ id }) => [id, []]))
  for (const { from, to } of whole.edges) sources.get(to)?.push(from)
  const kept = new Set(
    whole.nodes
      .filter(({ kind, name }) => kind === 'dataset' && maySee(target.viewer, name))
      .map(({ id }) => id),
  )
  for (const id of kept) for (const from of sources.get(id) ?? []) kept.add(from)
  return {
    nodes: whole.nodes.filter(({ id }) => kept.has(id)),
    edges: whole.edges.filter(({ to }) => kept.has(to)),
  }
}

async function wholeLineage(call: Call, { project, manifest }: Target): Promise<Lineage> {
  if (manifest.lineage !== undefined) {
    return partLoader(call, project)(manifest.lineage, parseLineage)
  }
  // An earlier release stored this version, and it knows only its datasets.
  const names = [...new Set(manifest.datasets.map(({ name }) => name))]
  return {
    nodes: names.map((name) => ({ id: `dataset:${name}`, kind: 'dataset', name })),
    edges: [],
  }
}
