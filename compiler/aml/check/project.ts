import { type Dataset, openDataset } from '../../dataset/dataset.ts'
import { DATASET_FORMAT, type StoredDataset, type StoredModel } from '../../dataset/stored.ts'
import type { Diagnostic } from '../../diagnostic.ts'
import { known } from '../../mistake.ts'
import type { DialectName } from '../../schema.ts'
import type { Span } from '../../source/span.ts'
import type { Calendar } from '../../time/calendar.ts'
import type { DatasetDefinition, FieldDefinition, ProjectDefinition } from '../definitions.ts'
import { modelDepths, withSoundSiblings } from './dependencies.ts'
import { Drafts, definitionSpan } from './drafts.ts'

/** What the stages of one check share. */
export class CheckedProject {
  readonly definition: ProjectDefinition
  readonly calendar: Calendar
  readonly drafts: Drafts = new Drafts()
  readonly diagnostics: Diagnostic[]
  /** Every model, before any warehouse has described it. */
  readonly models: ReadonlyMap<string, StoredModel>
  /** Absent for a model whose SQL cannot be written out. */
  readonly depths: ReadonlyMap<string, number>

  constructor(definition: ProjectDefinition, calendar: Calendar) {
    this.definition = definition
    this.calendar = calendar
    this.diagnostics = [...definition.diagnostics]
    const { drafts, diagnostics } = this
    this.models = new Map(
      [...definition.models].map(([name, model]) => [
        name,
        withSoundSiblings(drafts.model(model), drafts, diagnostics),
      ]),
    )
    this.depths = modelDepths(this.models, drafts, diagnostics)
  }

  /** A field of a model or of `dataset`, by the id that a query spells. */
  fieldDefinition(id: string, dataset?: DatasetDefinition): FieldDefinition | undefined {
    // Any dot may be the divider: a name that holds one is refused, but is still a field.
    for (let dot = id.lastIndexOf('.'); dot > 0; dot = id.lastIndexOf('.', dot - 1)) {
      const [model, name] = [id.slice(0, dot), id.slice(dot + 1)]
      const added = dataset?.dimensions.find((it) => it.model === model && it.name === name)
      const found =
        added ?? this.definition.models.get(model)?.fields.find((it) => it.name === name)
      if (found) return found
    }
    return dataset?.metrics.find(({ name }) => name === id)
  }

  /** Opens it so that mistakes point into the files. */
  open(stored: StoredDataset, dataset?: DatasetDefinition): Dataset {
    // A model in no dataset is checked among the fields of them all.
    const ofAnyDataset = (id: string): FieldDefinition | undefined =>
      this.definition.datasets.flatMap((it) => this.fieldDefinition(id, it) ?? [])[0]
    const get = (id: string): Span =>
      definitionSpan(known(this.fieldDefinition(id, dataset) ?? ofAnyDataset(id)))
    const { texts, fragments } = this.drafts
    const isIncomplete = (model: string): boolean =>
      this.definition.models.get(model)?.incomplete ?? false
    return openDataset(stored, { texts, fragments, fields: { get }, isIncomplete })
  }
}

/** Models with no dataset around them. */
export function looseDataset(models: readonly StoredModel[], dialect?: DialectName): StoredDataset {
  const nothing = { upstream: [], relationships: [], metrics: [] }
  return { format: DATASET_FORMAT, name: '', connection: '', dialect, models, ...nothing }
}
