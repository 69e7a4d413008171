import type { Aggregation, DeclaredType, FieldDefinition } from '../definitions.ts'
import { byTruth, optionsOf } from '../evaluate/choices.ts'
import { dependsOnViewer, type Entry, type Tag, type Value } from '../evaluate/value.ts'
import type { Name } from '../syntax/tree.ts'
import type { Context, FieldOutline, ModelOutline } from './context.ts'
import { resolveFieldSql } from './field-sql.ts'
import {
  branching,
  type CodeBranch,
  Properties,
  readDescription,
  type Shape,
} from './properties.ts'

export type Role = 'dimension' | 'dataset dimension' | 'measure' | 'metric' | 'param'

const COMMON: readonly string[] = ['label', 'type', 'description', 'hidden']
const DEFINED: readonly string[] = [...COMMON, 'definition', 'format']
export const ROLES: Readonly<Record<Role, Shape & { readonly kind: FieldDefinition['kind'] }>> = {
  dimension: {
    what: 'dimension',
    kind: 'dimension',
    family: 'Dimension',
    properties: [...DEFINED, 'primary_key'],
  },
  'dataset dimension': {
    what: 'dataset dimension',
    kind: 'dimension',
    family: 'Dimension',
    properties: [...DEFINED, 'model'],
  },
  measure: {
    what: 'measure',
    kind: 'measure',
    family: 'Measure',
    properties: [...DEFINED, 'aggregation_type'],
  },
  metric: { what: 'metric', kind: 'measure', family: 'Metric', properties: DEFINED },
  param: {
    what: 'param',
    kind: 'param',
    family: 'Param',
    properties: [...COMMON, 'allowed_values'],
  },
}
export const FORMAT: Shape = {
  what: 'format',
  properties: ['pattern', 'groupSeparator', 'decimalSeparator'],
}

export const PARAM_TYPES: readonly DeclaredType[] = [
  'text',
  'number',
  'date',
  'datetime',
  'truefalse',
]
export const TYPES: readonly DeclaredType[] = [...PARAM_TYPES, 'json', 'unknown']
const RUNNING: readonly Aggregation[] = ['sum', 'avg', 'count', 'min', 'max']
const PLAIN: readonly Aggregation[] = [
  ...RUNNING,
  'count distinct',
  'median',
  'stdev',
  'stdevp',
  'var',
  'varp',
  'custom',
]
export const AGGREGATIONS: ReadonlyMap<string, Aggregation> = new Map([
  ...PLAIN.map((name): [string, Aggregation] => [name, name]),
  ...RUNNING.map((name): [string, Aggregation] => [`running ${name}`, name]),
  ['average', 'avg'],
])
const AGGREGATION_NAMES: readonly string[] = [...AGGREGATIONS.keys()]

/** A field that is read, but whose SQL waits until its siblings are known. */
export interface FieldDraft extends FieldOutline {
  readonly field: Omit<FieldDefinition, 'body'>
  /** Undefined for a field that is not even an object. */
  readonly properties: Properties | undefined
  readonly definition: readonly CodeBranch[] | undefined
}

export function draftField(
  context: Context,
  name: Name,
  entry: Pick<Entry, 'value' | 'span' | 'annotations'>,
  role: Role,
): FieldDraft {
  const shape = ROLES[role]
  const { kind } = shape
  let value = entry.value()
  // Mistakes of a field written in place are shown at its name, not at its brace.
  if (value.kind === 'object' && value.type === undefined) value = { ...value, span: name.span }
  const properties = Properties.open(context.evaluator, { value, span: entry.span }, shape)
  if (name.text.includes('.'))
    properties?.refuse(name.span, 'syntax', "a field's name cannot hold a dot")
  properties?.require('type')
  if (kind === 'measure') properties?.require('definition')
  const definition =
    role === 'metric'
      ? properties?.branches('definition', 'aql')
      : properties?.branches('definition', 'sql', 'aql')
  const isAql = definition !== undefined && definition[0]?.code.tag !== 'sql'
  const stray = definition?.find(({ code }) => (code.tag !== 'sql') !== isAql)
  if (stray) {
    const message = 'the branches of a definition must be all @sql or all @aql'
    properties?.refuse(stray.code.span, 'unsupported', message)
  }
  const aggregation = properties?.choice('aggregation_type', AGGREGATION_NAMES) ?? 'custom'
  const { pattern, separators } = readFormat(context, properties)
  const allowedValues = properties && readAllowedValues(properties)
  const annotations = entry.annotations ?? properties?.object.annotations ?? []
  const { label, description } = readDescription(name.text, properties)
  const field: FieldDraft['field'] = {
    kind,
    name: name.text,
    span: name.span,
    label,
    description,
    type: properties?.choice('type', kind === 'param' ? PARAM_TYPES : TYPES) ?? 'unknown',
    ...readHidden(context, properties),
    primaryKey: properties?.boolean('primary_key') ?? false,
    format: pattern,
    tags: Object.fromEntries([...readAnnotations(annotations, properties), ...separators]),
    aggregation: AGGREGATIONS.get(aggregation) ?? 'custom',
    running: aggregation.startsWith('running '),
    ...(allowedValues === undefined ? {} : { allowedValues }),
  }
  return {
    kind,
    isAql,
    field,
    properties,
    definition: stray ? undefined : definition,
  }
}

export function finishField(
  context: Context,
  draft: FieldDraft,
  model: ModelOutline | undefined,
): FieldDefinition {
  return { ...draft.field, body: bodyOf(context, draft, model) }
}

function bodyOf(
  context: Context,
  draft: FieldDraft,
  model: ModelOutline | undefined,
): FieldDefinition['body'] {
  const { kind, definition, field } = draft
  const isSound = draft.properties?.sound === true
  if (definition !== undefined && !draft.isAql) {
    const body = branching(definition, (code) => {
      const sql = model && resolveFieldSql(code, kind, model, context.evaluator)
      return sql && { sql }
    })
    return body !== undefined && isSound ? { kind: 'sql', ...body } : { kind: 'broken' }
  }
  if (!isSound) return { kind: 'broken' }
  const body = branching(definition ?? [], (code) => ({ aql: context.aql(code) }))
  if (body !== undefined) return { kind: 'aql', ...body }
  if (kind === 'param') return { kind: 'none' }
  const snippet = { text: `{{ #SOURCE.${field.name} }}`, locate: () => field.span }
  return {
    kind: 'sql',
    sql: {
      snippet,
      fragments: [{ kind: 'column', name: field.name, start: 0, end: snippet.text.length }],
    },
  }
}

/** What is hidden from anyone counts as hidden, except in the catalog of a viewer who may see it. */
function readHidden(
  { evaluator }: Context,
  field: Properties | undefined,
): Pick<FieldDefinition, 'hidden' | 'shownTo'> {
  const given = field?.get('hidden')
  if (!given || !dependsOnViewer(given.value)) return { hidden: field?.boolean('hidden') ?? false }
  const value = byTruth(evaluator, given, (truth) => ({ kind: 'boolean', value: truth }))
  const shownTo = optionsOf({ ...given, value }).flatMap((it) =>
    it.value.kind === 'boolean' && !it.value.value ? { when: it.when } : [],
  )
  return { hidden: true, shownTo }
}

function readFormat(
  context: Context,
  field: Properties | undefined,
): { pattern: string | null; separators: [string, string][] } {
  const given = field?.get('format')
  if (given === undefined) return { pattern: null, separators: [] }
  if (given.value.kind === 'text') return { pattern: given.value.text || null, separators: [] }
  const format = Properties.open(context.evaluator, given, FORMAT)
  const separators = ['groupSeparator', 'decimalSeparator'].flatMap((key): [string, string][] => {
    const separator = format?.text(key)
    return separator === undefined ? [] : [[key, separator.text]]
  })
  return { pattern: format?.text('pattern')?.text ?? null, separators }
}

function readAllowedValues(param: Properties): (string | number | boolean)[] | undefined {
  return param
    .list('allowed_values')
    ?.flatMap(
      (item) =>
        scalarOf(item.value) ?? param.mismatch(item, 'a string, a number or a boolean') ?? [],
    )
}

/** `@tag('a') @tag('b')` gives `tag: ['a', 'b']`. */
function readAnnotations(
  annotations: readonly Tag[],
  field: Properties | undefined,
): Map<string, unknown[]> {
  const tags = new Map<string, unknown[]>()
  for (const { name, args } of annotations) {
    const values = args
      .map((argument) => argument())
      .flatMap((value) => (value.kind === 'list' ? value.items.map((item) => item.value) : value))
    const personal = values.find(dependsOnViewer)
    if (personal)
      field?.mismatch({ value: personal, span: field.object.span }, `a value for @${name}`)
    const plain = values.flatMap(
      (value) => (value.kind === 'object' ? value.declaredAs : scalarOf(value)) ?? [],
    )
    tags.set(name, [...(tags.get(name) ?? []), ...plain])
  }
  return tags
}

function scalarOf(value: Value): string | number | boolean | undefined {
  if (value.kind === 'text') return value.text
  return value.kind === 'number' || value.kind === 'boolean' ? value.value : undefined
}
