// The catalog as one caller may see it, in few words.
import { type CatalogDataset, catalogFor, titleCase } from '../../compiler/catalog.ts'
import { namedDataset } from '../../compiler/find-dataset.ts'
import { known } from '../../compiler/mistake.ts'
import { shortened } from '../../compiler/wording.ts'
import { allowedDatasets } from '../catalog.ts'
import { mistakes } from '../problem.ts'
import type { Searchable } from './listing.ts'
import type { ToolCall } from './tool.ts'

const LONGEST_LABEL: number = 200

export const DATASET_HINTS: Readonly<Record<string, string>> = {
  dataset: "A dataset's name, from list_datasets.",
  model: 'Only where list_datasets gives the dataset a "model": that file.',
}

/** It refuses what a query on that dataset would refuse, in the same words. */
export async function oneDataset(
  { call, target }: ToolCall,
  naming: { readonly dataset: string; readonly model?: string },
): Promise<CatalogDataset> {
  const { manifest, viewer } = target
  const found = namedDataset(manifest, naming, viewer)
  if (!found.ok) throw mistakes(found.diagnostics)
  const { name, model } = found.value
  const datasets = await allowedDatasets(call, target)
  const dataset = datasets.find((it) => it.name === name && it.model === model)
  return catalogFor(viewer, known(dataset))
}

export interface Caption {
  readonly label?: string
  readonly description?: string
}

/** A label that only repeats the name is left out. */
export function captionOf({ name, label, description }: Searchable, longest: number): Caption {
  const isPlain = label === titleCase(name.slice(name.lastIndexOf('.') + 1))
  return {
    label: isPlain ? undefined : shortened(label, LONGEST_LABEL),
    description: description ? shortened(description, longest) : undefined,
  }
}

/** A dataset's own fields, and then those of its joins by their distance. */
export function ownFirst<T extends { readonly name: string }>(fields: readonly T[]): T[] {
  return fields
    .map((field) => ({ field, steps: field.name.split('.').length }))
    .sort((a, b) => a.steps - b.steps)
    .map(({ field }) => field)
}
