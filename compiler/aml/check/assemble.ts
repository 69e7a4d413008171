import { DATASET_FORMAT, type StoredDataset, type StoredModel } from '../../dataset/stored.ts'
import { known } from '../../mistake.ts'
import type { DatasetDefinition } from '../definitions.ts'
import { withSoundSiblings, withUpstream } from './dependencies.ts'
import type { DescribedModel } from './describe.ts'
import type { Prober } from './probe.ts'
import type { CheckedProject } from './project.ts'
import { withColumnsChecked, withFieldsProbed } from './sql-types.ts'

/** A dataset in its stored shape: its models with the dimensions it adds, and all that they read. */
export async function assembleDataset(
  project: CheckedProject,
  definition: DatasetDefinition,
  described: ReadonlyMap<string, DescribedModel>,
  prober: Prober | undefined,
): Promise<StoredDataset> {
  const { drafts, diagnostics } = project
  const names = definition.models.map(({ name }) => name)
  const modelNamed = (name: string): StoredModel =>
    described.get(name)?.model ?? known(project.models.get(name))

  const models = names.map((name) => {
    const model = modelNamed(name)
    const added = definition.dimensions
      .filter((dimension) => dimension.model === name)
      .map((dimension) => ({ ...drafts.field(dimension), ofDataset: true }) as const)
    if (added.length === 0) return model
    const whole = withSoundSiblings(
      { ...model, fields: [...model.fields, ...added] },
      drafts,
      diagnostics,
    )
    const columns = described.get(name)?.columns
    return columns ? withColumnsChecked(project, whole, columns) : whole
  })
  const stored: StoredDataset = {
    format: DATASET_FORMAT,
    name: definition.name,
    connection: definition.connection,
    models,
    upstream: [...withUpstream(names, project.models)].slice(names.length).map(modelNamed),
    relationships: definition.relationships.map((it) => drafts.relationship(it)),
    metrics: definition.metrics.map((metric) => drafts.field(metric)),
  }
  if (!prober || definition.dimensions.length === 0) return stored
  const probeable = models.filter(({ name }) => described.has(name))
  const typed = await withFieldsProbed(project, project.open(stored, definition), probeable, prober)
  const byName = new Map(typed.map((model) => [model.name, model]))
  return { ...stored, models: models.map((model) => byName.get(model.name) ?? model) }
}
