import { readsViewer } from '../../dataset/branches.ts'
import {
  DATASET_FORMAT,
  DIALECT_FORMAT,
  GUARDED_FORMAT,
  type StoredDataset,
  type StoredModel,
} from '../../dataset/stored.ts'
import { known } from '../../mistake.ts'
import type { DialectName } from '../../schema.ts'
import { dialectNamed } from '../../sql/dialects.ts'
import type { DatasetDefinition } from '../definitions.ts'
import { withSoundSiblings, withUpstream } from './dependencies.ts'
import type { Described } from './describe.ts'
import type { Prober } from './probe.ts'
import type { CheckedProject } from './project.ts'
import { fieldProbes, withColumnsChecked, withFieldsTyped } from './sql-types.ts'

/** The SQL dimensions that all the datasets add are typed in one batch. */
export async function assembleDatasets(
  project: CheckedProject,
  definitions: readonly DatasetDefinition[],
  described: Described,
  prober: Prober | undefined,
): Promise<Map<DatasetDefinition, StoredDataset>> {
  const drafts = definitions.map(
    (it) => [it, assembleDataset(project, it, described, prober?.dialect)] as const,
  )
  if (!prober) return new Map(drafts)
  const isDescribed = ({ name }: StoredModel): boolean => described.has(name)
  const probes = drafts.flatMap(([definition, stored]) => [
    ...fieldProbes(project, project.open(stored, definition), stored.models.filter(isDescribed)),
  ])
  const answers = await prober.run(new Map(probes))
  return new Map(
    drafts.map(([definition, stored]) => {
      const models = stored.models.map((it) =>
        isDescribed(it) ? withFieldsTyped(project, it, answers, dialectNamed(prober.dialect)) : it,
      )
      return [definition, { ...stored, models }]
    }),
  )
}

/** A dataset in its stored shape: its models with the dimensions it adds, and all that they read. */
function assembleDataset(
  project: CheckedProject,
  definition: DatasetDefinition,
  described: Described,
  dialect: DialectName | undefined,
): StoredDataset {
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
    return columns ? withColumnsChecked(project, whole, columns, dialectNamed(dialect)) : whole
  })
  const rules = definition.permissions?.map(({ span: _, ...rule }) => rule)
  const stored: StoredDataset = {
    format: DATASET_FORMAT,
    name: definition.name,
    connection: definition.connection,
    models,
    upstream: [...withUpstream(names, project.models)].slice(names.length).map(modelNamed),
    relationships: definition.relationships.map((it) => drafts.relationship(it)),
    metrics: definition.metrics.map((metric) => drafts.field(metric)),
    rules,
  }
  if (dialect) return { ...stored, format: DIALECT_FORMAT, dialect }
  return dependsOnViewer(stored) ? { ...stored, format: GUARDED_FORMAT } : stored
}

function dependsOnViewer({ rules, metrics, relationships, ...dataset }: StoredDataset): boolean {
  const models = [...dataset.models, ...dataset.upstream]
  const fields = [...metrics, ...models.flatMap((model) => model.fields)]
  const code = [
    ...models.map(({ source }) => source),
    ...fields.map(({ body }) => body),
    ...relationships.flatMap(({ conditions }) => conditions),
  ]
  const reads = (it: (typeof code)[number]): boolean =>
    it.kind === 'aql'
      ? it.branches !== undefined || /\bH\s*\.\s*current_user\b/.test(it.text)
      : 'fragments' in it && it.fragments.some(readsViewer)
  return rules !== undefined || code.some(reads)
}
