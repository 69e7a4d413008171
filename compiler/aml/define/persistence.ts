import type { Incremental } from '../../persistence.ts'
import type { Span } from '../../source/span.ts'
import type { PersistenceDefinition, PreAggregateDefinition } from '../definitions.ts'
import type { Located } from '../evaluate/value.ts'
import type { Context } from './context.ts'
import { readCustomDdl } from './custom-ddl.ts'
import { Properties, type Shape } from './properties.ts'

const LONGEST_NAME_BYTES = 63
export const CASCADES = ['rebuild', 'reuse'] as const
const BUILT: readonly string[] = ['schema', 'view_name', 'on_cascade', 'custom_ddl']
export const KINDS: ReadonlyMap<string | undefined, readonly string[]> = new Map([
  ['FullPersistence', BUILT],
  ['IncrementalPersistence', [...BUILT, 'incremental_column', 'primary_key', 'lookback']],
  ['ExternalPersistence', ['table_name']],
])

type Lookback = NonNullable<Incremental['lookback']>
const UNITS: readonly Lookback['unit'][] = ['minute', 'hour', 'day', 'week', 'month', 'year']

/** A `persistence` of any kind, as yet with no schedules. Undefined after a mistake. */
export function readPersistence(
  context: Context,
  given: Located,
): PreAggregateDefinition['persistence'] | undefined {
  const { value, span } = given
  const type = value.kind === 'object' ? value.type : undefined
  const allowed = KINDS.get(type)
  if (allowed === undefined) {
    const hint = "write FullPersistence { schema: '…' } or IncrementalPersistence { … }"
    context.evaluator.mismatch(given, 'a kind of persistence', hint)
    return undefined
  }
  const what = `persistence of type ${type}`
  const shape: Shape = { what, properties: allowed }
  const properties = Properties.open(context.evaluator, given, shape)
  if (properties === undefined) return undefined
  if (type !== 'ExternalPersistence') return readBuilt(context, properties, span)
  properties.require('table_name')
  const table = properties.identifier('table_name')
  return table && properties.sound ? { external: table.text.trim(), span: table.span } : undefined
}

/** Refuses a name that Postgres would cut short, since two such names could become one. */
export function checkNameLength(properties: Properties, name: string, span: Span): void {
  const bytes = new TextEncoder().encode(name).length
  if (bytes <= LONGEST_NAME_BYTES) return
  const message = `this name takes ${bytes} bytes, and Postgres keeps only ${LONGEST_NAME_BYTES}`
  properties.refuse(span, 'invalid-value', message, 'choose a shorter one')
}

function readBuilt(
  context: Context,
  properties: Properties,
  span: Span,
): PersistenceDefinition | undefined {
  properties.require('schema')
  const schema = readName(properties, properties.get('schema'))
  const viewName = readName(properties, properties.get('view_name'))
  const onCascade = properties.choice('on_cascade', CASCADES) ?? 'rebuild'
  const isIncremental = properties.object.type === 'IncrementalPersistence'
  const incremental = isIncremental ? readIncremental(properties) : undefined
  const ddl = properties.code('custom_ddl', 'sql')
  const customDdl = ddl && readCustomDdl(ddl, context.evaluator)
  if (schema === undefined || !properties.sound || (ddl && !customDdl)) return undefined
  return {
    span,
    schema,
    onCascade,
    schedules: [],
    ...(viewName !== undefined && { viewName }),
    ...(incremental && { incremental }),
    ...(customDdl && { customDdl }),
  }
}

/** The name of a schema, a view or a column. */
function readName(properties: Properties, given: Located | undefined): string | undefined {
  if (given?.value.kind !== 'text') return properties.mismatch(given, 'a string')
  const name = given.value.text.trim()
  if (name === '') return properties.refuse(given.span, 'invalid-value', 'this name is empty')
  if (/\p{Cc}/u.test(name))
    return properties.refuse(given.span, 'invalid-value', 'this name holds a control character')
  checkNameLength(properties, name, given.span)
  return name
}

function readIncremental(properties: Properties): Incremental | undefined {
  properties.require('incremental_column')
  const column = readName(properties, properties.get('incremental_column'))
  const given = properties.get('primary_key')
  const items = given?.value.kind === 'list' ? given.value.items : [given]
  const key = [...new Set(items.flatMap((item) => readName(properties, item) ?? []))]
  const lookback = readLookback(properties)
  return column === undefined ? undefined : { column, key, ...(lookback && { lookback }) }
}

function readLookback(properties: Properties): Lookback | undefined {
  const given = properties.get('lookback')
  if (given === undefined) return undefined
  const { value, span } = given
  if (value.kind === 'number') {
    if (Number.isFinite(value.value) && value.value >= 0) return { amount: value.value }
    return properties.refuse(span, 'invalid-value', '"lookback" must be 0 or more')
  }
  if (value.kind !== 'text') return properties.mismatch(given, "a number or a time, as '3 days'")
  const [, amount, word] = /^(\d{1,6})\s*([a-z]+?)s?$/.exec(value.text.trim().toLowerCase()) ?? []
  const unit = UNITS.find((candidate) => candidate === word)
  if (unit !== undefined) return { amount: Number(amount), unit }
  const hint = `write a whole number and a unit, as '3 days' (${UNITS.join(', ')}), or a number with no quotes`
  return properties.refuse(span, 'invalid-value', `"lookback" cannot be "${value.text}"`, hint)
}
