import type { Span } from '../../source/span.ts'
import type {
  DatasetDefinition,
  PreAggregateDefinition,
  RelationshipDefinition,
} from '../definitions.ts'
import type { Binding } from '../evaluate/scope.ts'
import { writtenAt } from '../syntax/tree.ts'
import type { Context, ModelOutline } from './context.ts'
import { draftField, type FieldDraft, finishField } from './field.ts'
import type { ModelFinder } from './field-reference.ts'
import { readPermission } from './permission.ts'
import { listPreAggregates, readPreAggregate } from './pre-aggregate.ts'
import { type Properties, readDescription, type Shape } from './properties.ts'
import { readRelationship } from './relationship.ts'

/** They arrange a user interface, or name an engine, and change no result. */
const UNREAD: readonly string[] = ['owner', 'view', 'context', 'settings', '__engine__']
export const DATASET: Shape = {
  what: 'dataset',
  family: 'Dataset',
  properties: [
    'label',
    'description',
    'data_source_name',
    'models',
    'relationships',
    'pre_aggregates',
    'distinct_rows',
    ...UNREAD,
  ],
  children: ['dimension', 'metric', 'permission', 'pre_aggregate'],
}

/** Undefined for a declaration that is no dataset at all. */
export function defineDataset(context: Context, binding: Binding): DatasetDefinition | undefined {
  const properties = context.open(binding, DATASET)
  return properties && new DatasetReader(context, properties).read(binding)
}

class DatasetReader {
  readonly #context: Context
  readonly #properties: Properties
  /** The dataset's models, each with the dimensions that the dataset adds to it. */
  readonly #models: Map<string, ModelOutline> = new Map()
  /** How the items of `models` that are mistakes were written. */
  readonly #lostModels: Set<string> = new Set()
  #incomplete: boolean

  constructor(context: Context, properties: Properties) {
    this.#context = context
    this.#properties = properties
    this.#incomplete = properties.incomplete
  }

  read(binding: Binding): DatasetDefinition {
    const { name, declaration } = binding
    const properties = this.#properties
    properties.require('data_source_name', 'models')
    this.#reportUnsupported()
    const models = this.#readModels()
    const dimensions = this.#readDimensions()
    const relationships = this.#readRelationships()
    const preAggregates = this.#readPreAggregates(binding)
    const find: ModelFinder = (model, span) => this.#findModel(model, span)
    const permissions = properties
      .children('permission')
      .flatMap((child) => readPermission(this.#context, child, find) ?? [])
    const metrics = properties
      .children('metric')
      .map((child) =>
        finishField(
          this.#context,
          draftField(this.#context, child.name, child, 'metric'),
          undefined,
        ),
      )
    return {
      name,
      span: declaration.name.span,
      ...readDescription(declaration.name.text, properties),
      connection: properties.connection() ?? '',
      models,
      relationships,
      dimensions,
      metrics,
      ...(permissions.length > 0 && { permissions }),
      ...(preAggregates.length > 0 && { preAggregates }),
      ...(this.#incomplete ? { incomplete: true } : {}),
    }
  }

  #reportUnsupported(): void {
    const { problems } = this.#context.evaluator
    for (const { key } of this.#properties.object.entries.values()) {
      if (key.text === 'distinct_rows' && this.#properties.boolean(key.text) === false) {
        problems.warn(
          key.span,
          'unsupported',
          'distinct_rows: false has no effect: rows of dimensions are always distinct',
        )
      }
    }
  }

  #readModels(): DatasetDefinition['models'] {
    const items = this.#properties.list('models')
    if (items === undefined) this.#loseModel('')
    const listed: { name: string; span: Span }[] = []
    for (const item of items ?? []) {
      const model = this.#context.modelOf(item)
      if (model === undefined) {
        this.#loseModel(writtenAt(item.span))
      } else if (!this.#models.has(model.name)) {
        this.#models.set(model.name, model)
        listed.push({ name: model.name, span: item.span })
      }
    }
    return listed
  }

  #loseModel(written: string): void {
    this.#lostModels.add(written)
    this.#incomplete = true
  }

  #included(model: ModelOutline | undefined, span: Span): ModelOutline | undefined {
    const included = model && this.#models.get(model.name)
    if (model === undefined || included !== undefined || this.#lostModels.size > 0) return included
    return this.#properties.refuse(
      span,
      'unknown-model',
      `${model.name} is not a model of this dataset`,
      'add it to "models"',
    )
  }

  #readDimensions(): DatasetDefinition['dimensions'] {
    const drafts: { draft: FieldDraft; model: string }[] = []
    for (const child of this.#properties.children('dimension')) {
      const { text: name, span } = child.name
      const draft = draftField(this.#context, child.name, child, 'dataset dimension')
      draft.properties?.require('model')
      const given = draft.properties?.get('model')
      const model = given && this.#included(this.#context.modelOf(given), given.span)
      if (model === undefined) {
        this.#incomplete = true
      } else if (model.fields.has(name)) {
        this.#properties.refuse(
          span,
          'duplicate-name',
          `${model.name} already has a field called "${name}"`,
        )
      } else {
        const fields = new Map(model.fields).set(name, draft)
        this.#models.set(model.name, { name: model.name, incomplete: model.incomplete, fields })
        drafts.push({ draft, model: model.name })
      }
    }
    return drafts.map(({ draft, model }) => ({
      ...finishField(this.#context, draft, this.#models.get(model)),
      model,
    }))
  }

  #findModel(name: string, span: Span): ModelOutline | undefined {
    if (this.#lostModels.has(name)) return undefined
    return this.#included(this.#context.requireModel(name, span), span)
  }

  #readPreAggregates(binding: Binding): PreAggregateDefinition[] {
    const context = this.#context
    const base = context.baseOf(binding)
    return listPreAggregates(this.#properties).flatMap((entry) => {
      const read = readPreAggregate(context, entry, (name, span) => this.#findModel(name, span))
      const isExternal = read !== undefined && 'external' in read.persistence
      const table = { entry, base, isExternal, crons: new Set<string>() }
      context.tables.of(binding.name).set(entry.name.text, table)
      return read ?? []
    })
  }

  #readRelationships(): RelationshipDefinition[] {
    const items = this.#properties.list('relationships')
    const relationships: RelationshipDefinition[] = []
    const activePairs = new Set<string>()
    for (const item of items ?? []) {
      const relationship = readRelationship(this.#context, item, (name, span) =>
        this.#findModel(name, span),
      )
      if (relationship === undefined) continue
      const pair = [relationship.from.model, relationship.to.model].sort().join(' and ')
      if (relationship.active && activePairs.has(pair)) {
        const hint = 'make one of them inactive, and choose it in AQL with with_relationships()'
        this.#properties.refuse(
          item.span,
          'relationship',
          `${pair} already have an active relationship`,
          hint,
        )
        relationships.push({ ...relationship, active: false })
        continue
      }
      if (relationship.active) activePairs.add(pair)
      relationships.push(relationship)
    }
    const isUnreadable =
      items === undefined && this.#properties.entry('relationships') !== undefined
    if (isUnreadable || relationships.length < (items?.length ?? 0)) this.#incomplete = true
    return relationships
  }
}
