import type { FieldReference } from '../aml/definitions.ts'
import { known, Mistake } from '../mistake.ts'
import type { DialectName } from '../schema.ts'
import type { Snippet, Span } from '../source/span.ts'
import { readsViewer } from './branches.ts'
import type {
  SqlBody,
  StoredAql,
  StoredDataset,
  StoredField,
  StoredModel,
  StoredRelationship,
  StoredRollup,
  StoredRule,
} from './stored.ts'

export interface Model extends Omit<StoredModel, 'fields'> {
  readonly fields: ReadonlyMap<string, Field>
}

export interface Field extends StoredField {
  /** As a query spells it. */
  readonly id: string
  /** A dataset's metric has none. */
  readonly model: Model | undefined
}

export interface Relationship {
  readonly index: number
  readonly stored: StoredRelationship
  /** The many side of a many-to-one relationship. */
  readonly from: Model
  readonly to: Model
}

/** Where things were written. Known on a push, and not at the edge. */
export interface Origins {
  readonly texts: ReadonlyMap<StoredAql, Snippet>
  /** By the field's id. */
  readonly fields: { get(id: string): Span | undefined }
  /** Where a stretch of a SQL template's fragment was written; by default, the whole of it. */
  readonly fragments: ReadonlyMap<object, (offset?: number) => Span>
  /** Whether a mistake has cost the model some of its fields, so that unknown names prove nothing. */
  isIncomplete(model: string): boolean
}

export interface Dataset {
  readonly name: string
  readonly connection: string
  readonly dialect?: DialectName
  readonly models: ReadonlyMap<string, Model>
  /** `models`, and those that only its query models read. */
  readonly allModels: ReadonlyMap<string, Model>
  readonly metrics: ReadonlyMap<string, Field>
  readonly relationships: readonly Relationship[]
  readonly rollups: readonly StoredRollup[]
  readonly rules: readonly StoredRule[]
  readonly origins: Origins | undefined
}

export function openDataset(stored: StoredDataset, origins?: Origins): Dataset {
  const members = stored.models.map(openModel)
  const models = byName(members)
  return {
    name: stored.name,
    connection: stored.connection,
    dialect: stored.dialect,
    models,
    allModels: byName([...stored.upstream.map(openModel), ...members]),
    metrics: byName(
      stored.metrics.map((field) => ({ ...field, id: field.name, model: undefined })),
    ),
    relationships: stored.relationships.map((relationship, index) => ({
      index,
      stored: relationship,
      from: known(models.get(relationship.from.model)),
      to: known(models.get(relationship.to.model)),
    })),
    rollups: stored.rollups ?? [],
    rules: stored.rules ?? [],
    origins,
  }
}

const ALONE: WeakMap<Model, Dataset> = new WeakMap()

/** What a query model sees of a model that it reads: its fields, and no dataset around it. */
export function modelAlone(dataset: Dataset, model: Model): Dataset {
  const around = { models: byName([model]), metrics: new Map(), relationships: [] }
  const alone = ALONE.get(model) ?? { ...dataset, ...around }
  ALONE.set(model, alone)
  return alone
}

export function fieldAt(dataset: Dataset, reference: FieldReference): Field {
  return known(dataset.allModels.get(reference.model)?.fields.get(reference.field))
}

/** The code of a mistake that only follows from another, which is reported already. */
export const BROKEN: string = 'broken'

export function brokenField({ id }: Field): Mistake {
  return new Mistake(undefined, BROKEN, `"${id}" has a mistake`)
}

export function sqlBodyOf(field: Field): SqlBody {
  if (field.body.kind !== 'sql') throw brokenField(field)
  return field.body
}

/** Whether a field's SQL, with the siblings that it names, differs by viewer. */
export function sqlReadsViewer({ body, model }: Field): boolean {
  if (body.kind !== 'sql') return false
  return body.fragments.some((it) =>
    it.kind === 'sibling' ? sqlReadsViewer(known(model?.fields.get(it.name))) : readsViewer(it),
  )
}

export function* fieldsOf(dataset: Dataset): Generator<Field> {
  yield* dataset.metrics.values()
  for (const model of dataset.models.values()) yield* model.fields.values()
}

export function openModel(stored: StoredModel): Model {
  const fields = new Map<string, Field>()
  const model: Model = { ...stored, fields }
  for (const field of stored.fields) {
    fields.set(field.name, { ...field, id: `${stored.name}.${field.name}`, model })
  }
  return model
}

function byName<T extends { readonly name: string }>(items: readonly T[]): Map<string, T> {
  return new Map(items.map((item) => [item.name, item]))
}
