import { GRAINS } from '../../query.ts'
import type { PreAggregateColumn, PreAggregateDefinition } from '../definitions.ts'
import type { Entry } from '../evaluate/value.ts'
import type { Name } from '../syntax/tree.ts'
import type { Context, FieldOutline } from './context.ts'
import { AGGREGATIONS } from './field.ts'
import { type ModelFinder, readFieldReference } from './field-reference.ts'
import { checkNameLength, readPersistence } from './persistence.ts'
import { type Child, Properties, type Shape } from './properties.ts'

/** They describe the table to a reader, and change nothing in it. */
const UNREAD: readonly string[] = ['label', 'description']
export const PRE_AGGREGATE: Shape = {
  what: 'pre-aggregate',
  family: 'PreAggregate',
  properties: ['persistence', ...UNREAD],
  children: ['dimension', 'measure'],
}
export const DIMENSION: Shape = {
  what: 'pre-aggregate dimension',
  properties: ['for', 'time_granularity', 'type', ...UNREAD],
}
export const MEASURE: Shape = {
  what: 'pre-aggregate measure',
  properties: ['for', 'aggregation_type', 'type', ...UNREAD],
}
export const AGGREGATION_NAMES: readonly string[] = [...AGGREGATIONS.keys()].filter(
  (name) => !name.startsWith('running '),
)

type Dimension = PreAggregateDefinition['dimensions'][number]
type Measure = PreAggregateDefinition['measures'][number]

/** The items of `pre_aggregates: { … }`, then the `pre_aggregate name { … }` blocks. */
export function listPreAggregates(dataset: Properties): Child[] {
  const given = dataset.get('pre_aggregates')
  const listed: Entry[] = []
  if (given?.value.kind === 'object' && given.value.type === undefined)
    listed.push(...given.value.entries.values())
  else if (given?.value.kind !== 'null')
    dataset.mismatch(given, 'pre-aggregates by name, as { by_day: PreAggregate { … } }')

  const byName = new Map<string, Child>()
  for (const entry of [...listed, ...dataset.children('pre_aggregate')]) {
    const name = entry.name ?? entry.key
    if (byName.has(name.text))
      dataset.refuse(name.span, 'duplicate-name', `two pre-aggregates are called "${name.text}"`)
    else byName.set(name.text, { ...entry, name })
  }
  return [...byName.values()]
}

/** Undefined after a mistake. */
export function readPreAggregate(
  context: Context,
  child: Child,
  find: ModelFinder,
): PreAggregateDefinition | undefined {
  const properties = openChild(context, child, PRE_AGGREGATE)
  if (properties === undefined) return undefined
  const { text: name, span } = child.name
  properties.require('persistence')
  const given = properties.get('persistence')
  const persistence = given && readPersistence(context, given)

  const columns = properties.children('dimension', 'measure')
  if (columns.length === 0 && !properties.incomplete)
    properties.refuse(span, 'missing-property', 'this pre-aggregate needs a dimension or a measure')
  checkColumnNames(
    properties,
    columns.map((column) => column.name),
  )
  const dimensions = properties
    .children('dimension')
    .flatMap((column) => readDimension(context, column, find) ?? [])
  const measures = properties
    .children('measure')
    .flatMap((column) => readMeasure(context, column, find) ?? [])
  const isWhole = properties.sound && dimensions.length + measures.length === columns.length
  return isWhole && persistence ? { name, span, dimensions, measures, persistence } : undefined
}

function openChild(context: Context, child: Child, shape: Shape): Properties | undefined {
  let value = child.value()
  // Mistakes of a block written in place are shown at its name, not at its brace.
  if (value.kind === 'object' && value.type === undefined)
    value = { ...value, span: child.name.span }
  return Properties.open(context.evaluator, { value, span: child.span }, shape)
}

function checkColumnNames(properties: Properties, names: readonly Name[]): void {
  const taken = new Set<string>()
  for (const { text, span } of names) {
    checkNameLength(properties, text, span)
    if (text.includes('.')) properties.refuse(span, 'syntax', "a column's name cannot hold a dot")
    if (taken.has(text))
      properties.refuse(span, 'duplicate-name', `this pre-aggregate already has a column "${text}"`)
    taken.add(text)
  }
}

function readColumn(
  context: Context,
  { text: name, span }: Name,
  properties: Properties,
  find: ModelFinder,
  kinds: readonly FieldOutline['kind'][],
): { column: PreAggregateColumn; kind: FieldOutline['kind'] } | undefined {
  properties.require('for')
  const given = properties.get('for')
  const found = given && readFieldReference(context, given, find)
  if (found === undefined) return undefined
  const { reference: field, kind } = found
  if (kinds.includes(kind)) return { column: { name, span, field }, kind }
  const message = `${field.model}.${field.field} is a ${kind}, and this needs a ${kinds.join(' or a ')}`
  return properties.refuse(found.span, 'pre-aggregate', message)
}

function readDimension(context: Context, child: Child, find: ModelFinder): Dimension | undefined {
  const properties = openChild(context, child, DIMENSION)
  if (properties === undefined) return undefined
  const found = readColumn(context, child.name, properties, find, ['dimension'])
  const grain = properties.choice('time_granularity', GRAINS)
  return found && properties.sound ? { ...found.column, ...(grain && { grain }) } : undefined
}

function readMeasure(context: Context, child: Child, find: ModelFinder): Measure | undefined {
  const properties = openChild(context, child, MEASURE)
  if (properties === undefined) return undefined
  const found = readColumn(context, child.name, properties, find, ['dimension', 'measure'])
  const written = properties.choice('aggregation_type', AGGREGATION_NAMES) ?? 'custom'
  if (found === undefined || !properties.sound) return undefined
  const { column, kind } = found
  const aggregation = AGGREGATIONS.get(written)
  if (kind === 'measure' && aggregation === 'custom') return column
  if (kind === 'dimension' && aggregation !== 'custom') return { ...column, aggregation }

  const span = properties.entry('aggregation_type')?.span ?? column.span
  const field = `${column.field.model}.${column.field.field}`
  const [message, hint] =
    kind === 'measure'
      ? [`${field} is a measure, so it is already aggregated`, 'remove "aggregation_type"']
      : [
          `${field} is a dimension, so this must say how to aggregate it`,
          "as aggregation_type: 'sum'",
        ]
  return properties.refuse(span, 'pre-aggregate', message, hint)
}
