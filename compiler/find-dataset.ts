// Finds the dataset that a request names, among those that its viewer may see.

import { type Outcome, refuse, succeed } from './diagnostic.ts'
import { datasetsByName } from './manifest-index.ts'
import { nearestHint } from './nearest.ts'
import type { Query } from './query.ts'
import type { Manifest, ManifestDataset } from './version.ts'
import { maySee, type Viewer } from './viewer.ts'

interface Naming {
  readonly dataset: string
  readonly model?: string
}

/** The dataset that a query with these keys would read, or the mistake that it would get. */
export function namedDataset(
  manifest: Manifest,
  naming: Naming,
  viewer: Viewer,
): Outcome<ManifestDataset> {
  if (!maySee(viewer, naming.dataset)) return forbid(naming)
  const visible = visiblePart(manifest, viewer)
  return findDataset(visible, withFullModelPath(naming, visible))
}

/** The same refusal whether or not the dataset exists. */
export function forbid({ dataset }: Naming): Outcome<never> {
  return refuse('forbidden', `the token does not allow the dataset "${dataset}"`)
}

export function visiblePart(manifest: Manifest, viewer: Viewer): Manifest {
  if (viewer.datasets === undefined) return manifest
  const named = datasetsByName(manifest.datasets)
  const allowed = [...new Set(viewer.datasets)].sort()
  return { ...manifest, datasets: allowed.flatMap((name) => named.get(name) ?? []) }
}

/** `model` may be written from the repository's root or from the folder that holds the models. */
export function withFullModelPath<T extends Pick<Query, 'model'>>(
  query: T,
  { settings, datasets }: Manifest,
): T {
  if (query.model === undefined) return query
  const written = query.model.replace(/^\.\//, '')
  const model = [written, settings.root + written].find((path) =>
    datasets.some((dataset) => dataset.model === path),
  )
  return { ...query, model: model ?? written }
}

export function findDataset(
  manifest: Manifest,
  { dataset: name, model, form }: Naming & { readonly form?: Query['form'] },
): Outcome<ManifestDataset> {
  const sameName = datasetsByName(manifest.datasets).get(name)
  if (sameName === undefined) {
    const names = manifest.datasets.map((dataset) => dataset.name)
    const hint = nearestHint(name, names) ?? 'the catalog lists the datasets'
    return refuse('unknown-dataset', `there is no dataset called "${name}"`, hint)
  }
  const models = (): string => sameName.flatMap((dataset) => dataset.model ?? []).join(', ')
  const [found, another] = sameName.filter((each) => model === undefined || each.model === model)
  if (found === undefined) {
    const hint = models() === '' ? '"model" is for Malloy sources: leave it out' : `try ${models()}`
    return refuse('unknown-model', `"${model}" has no source called "${name}"`, hint)
  }
  if (another !== undefined) {
    const hint = `set "model" to one of ${models()}`
    return refuse('ambiguous-dataset', `several files define a source called "${name}"`, hint)
  }
  if (form === 'aql' && found.language !== 'aml') {
    const hint = 'use "malloy", "view", or "dimensions" and "measures"'
    return refuse('wrong-language', `"${name}" is a Malloy source, so it takes no "aql"`, hint)
  }
  if (form === 'view' && found.language !== 'malloy') {
    const hint = 'use "aql", or "dimensions" and "measures"'
    return refuse('wrong-language', `"${name}" is an AML dataset, so it has no views`, hint)
  }
  return succeed(found)
}
