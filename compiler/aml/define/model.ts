import type { ModelDefinition, PersistenceDefinition } from '../definitions.ts'
import { optionsOf } from '../evaluate/choices.ts'
import type { Binding } from '../evaluate/scope.ts'
import { joinText, textAt } from '../evaluate/text.ts'
import { dependsOnViewer, type Located } from '../evaluate/value.ts'
import { FIXED_NAMES_HINT } from './attributes.ts'
import type { Context, ModelOutline } from './context.ts'
import { draftField, type FieldDraft, finishField, type Role } from './field.ts'
import { readPersistence } from './persistence.ts'
import {
  branching,
  type CodeBranch,
  type Properties,
  readDescription,
  type Shape,
} from './properties.ts'
import { resolveQuerySql } from './query-sql.ts'

export const MODEL_TYPES = ['table', 'query'] as const
const FIELD_ROLES: readonly Role[] = ['dimension', 'measure', 'param']
export const MODEL: Shape = {
  what: 'model',
  family: 'Model',
  properties: [
    'type',
    'label',
    'description',
    'owner',
    'data_source_name',
    'table_name',
    'import_source',
    'query',
    'models',
    'persistence',
  ],
  children: FIELD_ROLES,
}

/** A model that is read, but whose SQL waits until the other models are known. */
export interface ModelDraft extends ModelOutline {
  readonly binding: Binding
  readonly properties: Properties | undefined
  readonly fields: ReadonlyMap<string, FieldDraft>
}

export function draftModel(context: Context, binding: Binding): ModelDraft {
  const { evaluator } = context
  const properties = context.open(binding, MODEL)
  const fields = new Map<string, FieldDraft>()
  for (const child of properties?.children(...FIELD_ROLES) ?? []) {
    const { name, key } = child
    const earlier = fields.get(name.text)
    if (earlier === undefined) {
      const role = FIELD_ROLES.find((candidate) => candidate === key.text) ?? 'dimension'
      fields.set(name.text, draftField(context, name, child, role))
    } else {
      evaluator.fail(
        name.span,
        'duplicate-name',
        `this model already has a ${earlier.kind} called "${name.text}"`,
      )
    }
  }
  return {
    name: binding.name,
    binding,
    properties,
    fields,
    incomplete: properties?.incomplete ?? true,
  }
}

export function finishModel(context: Context, draft: ModelDraft): ModelDefinition {
  const { name, properties, incomplete } = draft
  const declared = draft.binding.declaration.name
  const connection = properties?.connection()
  // The templates say which models a query reads, so this list only has to be valid.
  for (const item of properties?.list('models') ?? []) context.modelOf(item)
  const persistence = properties && readModelPersistence(context, properties, draft.binding)
  return {
    name,
    span: declared.span,
    ...readDescription(declared.text, properties),
    ...(connection === undefined ? {} : { connection }),
    source: (properties && readSource(context, properties, draft)) ?? { kind: 'broken' },
    fields: [...draft.fields.values()].map((field) => finishField(context, field, draft)),
    ...(persistence && { persistence }),
    ...(incomplete ? { incomplete } : {}),
  }
}

function readModelPersistence(
  context: Context,
  properties: Properties,
  binding: Binding,
): PersistenceDefinition | undefined {
  const entry = properties.entry('persistence')
  // With null, an extension drops the persistence that it would inherit.
  if (entry === undefined || entry.value().kind === 'null') return undefined
  const base = context.baseOf(binding)
  context.tables.of(binding.name).set('', { entry, base, isExternal: false, crons: new Set() })
  if (properties.text('type')?.text === 'table') {
    const message = 'a table model has no "persistence": its rows are already in a table'
    const hint = "to keep a copy, select from it in a model of type: 'query'"
    return properties.refuse(entry.key.span, 'persistence', message, hint)
  }
  const persistence = readPersistence(context, { value: entry.value(), span: entry.span })
  if (persistence === undefined || !('external' in persistence)) return persistence
  const hint = "read that table with type: 'table' and table_name"
  const message = 'ExternalPersistence is for pre-aggregates only'
  return properties.refuse(entry.span, 'persistence', message, hint)
}

function readSource(
  context: Context,
  properties: Properties,
  model: ModelOutline,
): ModelDefinition['source'] | undefined {
  properties.require('type')
  const type = properties.choice('type', MODEL_TYPES)
  if (type === undefined) return undefined
  const [needed, other] = type === 'table' ? ['table_name', 'query'] : ['query', 'table_name']
  const stray = properties.entry(other)
  // An extension that changes the type cannot remove what it inherits.
  if (stray !== undefined && properties.entry('type')?.overrides !== true) {
    const hint = `remove it, or set type: '${type === 'table' ? 'query' : 'table'}'`
    return properties.refuse(
      stray.key.span,
      'unknown-property',
      `a ${type} model has no "${other}"`,
      hint,
    )
  }
  properties.require(needed)
  const named = type === 'table' ? properties.get('table_name') : undefined
  if (type === 'table' && !(named && dependsOnViewer(named.value))) {
    const table = properties.identifier('table_name')
    const span = properties.entry('table_name')?.span
    return table && span && { kind: 'table', table: table.text.trim(), span }
  }
  const queries = named
    ? tableQueries(context, properties, named)
    : properties.branches('query', 'sql')
  const source = branching(queries ?? [], (query) => {
    const sql = resolveQuerySql(context, query, model)
    return sql && { sql }
  })
  return source && { kind: 'query', ...source }
}

/** A table that depends on the viewer is read as a query, with a branch for each name. */
function tableQueries(
  { evaluator }: Context,
  properties: Properties,
  named: Located,
): CodeBranch[] | undefined {
  const branches: CodeBranch[] = []
  for (const option of optionsOf(named)) {
    const { value, span, when } = option
    if (dependsOnViewer(value)) {
      const message = "an attribute's value cannot be written into a table_name"
      return properties.refuse(named.span, 'unsupported', message, FIXED_NAMES_HINT)
    }
    if (value.kind !== 'text') return properties.mismatch(option, 'a string')
    const select = { value: textAt('select * from ', value.span), span }
    const code = joinText(evaluator, [select, option], 'sql', value.span)
    if (code.kind !== 'text') return undefined
    branches.push({ when, code })
  }
  return branches
}
