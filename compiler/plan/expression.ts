// Builds expressions, and works out the facts about each.
import type { Aggregate, ArgumentFacts, Scalar } from '../aql/functions/definition.ts'
import type { Field, Model } from '../dataset/dataset.ts'
import type { Type } from '../dataset/types.ts'
import { known, Mistake } from '../mistake.ts'
import type {
  AggregateExpr,
  Axis,
  Call,
  Expr,
  Facts,
  FieldExpr,
  GroupedTable,
  Literal,
  Membership,
  MembershipPair,
  Modified,
  Modifier,
  RowTable,
  Table,
} from './expression-types.ts'

export type * from './expression-types.ts'

/** Definitions that each use the one before twice grow exponentially. */
const LARGEST_EXPRESSION = 50_000
/** A long text or name counts as several parts, since each use repeats it. */
const CHARACTERS_PER_PART = 64

export const NO_FACTS: Omit<Facts, 'type' | 'key'> = {
  level: 'constant',
  models: [],
  testsTable: false,
  reachesOut: false,
  usesWindow: false,
  usesGrain: false,
  size: 1,
}

export function literal(value: string | null, type: Type, inline: boolean = false): Literal {
  const key = `${JSON.stringify(value)}:${type}`
  // Spelled out, as in `callWith`: adding to a spread object takes V8 ten times as long.
  return {
    kind: 'literal',
    value,
    type,
    inline,
    key,
    size: partsIn(key),
    level: 'constant',
    models: NO_FACTS.models,
    testsTable: false,
    reachesOut: false,
    usesWindow: false,
    usesGrain: false,
  }
}

export function numberLiteral(text: string, inline: boolean): Literal {
  return literal(text, /^-?\d{1,18}$/.test(text) ? 'integer' : 'decimal', inline)
}

export const NULL: Literal = literal(null, 'unknown')
export const TRUE: Literal = literal('true', 'boolean', true)
export const FALSE: Literal = literal('false', 'boolean', true)

export function sqlField(field: Field, type: Type): FieldExpr {
  const model = known(field.model)
  const facts = { ...NO_FACTS, level: 'row', models: [model], key: field.id } as const
  return { ...facts, kind: 'field', field, model, type }
}

export function aqlField(field: Field, definition: Expr): FieldExpr {
  const { models, testsTable, reachesOut, size } = definition
  return {
    ...sqlField(field, definition.type),
    definition,
    reachesOut: reachesOut || testsTable || models.some((model) => model !== field.model),
    size: size + partsIn(field.id),
  }
}

export function call(fn: Scalar, ...args: readonly Expr[]): Call {
  return callWith(fn, args)
}

export function callWith(fn: Scalar, args: readonly Expr[]): Call {
  const key = `${fn.name}(${keysOf(args)})`
  const { level, models, testsTable, reachesOut, usesWindow, usesGrain, size } = combined(args)
  const type = resultOf(fn, args)
  return {
    kind: 'call',
    fn,
    args,
    type,
    key,
    level,
    models,
    testsTable,
    reachesOut,
    usesWindow,
    usesGrain,
    size,
  }
}

export function aggregate(fn: Aggregate, table: Table, args: readonly Expr[]): AggregateExpr {
  const key = `${fn.name}[${tableKey(table)}](${keysOf(args)})`
  const { size } = combined([...args, ...partsOf(table)])
  const type = resultOf(fn, args)
  return { ...NO_FACTS, kind: 'aggregate', fn, table, args, type, level: 'metric', key, size }
}

export function modified(modifier: Modifier, operand: Expr): Modified {
  const { size } = combined([operand, ...('conditions' in modifier ? modifier.conditions : [])])
  const key = `${modifierKey(modifier)}(${operand.key})`
  const usesGrain =
    operand.usesGrain || (modifier.kind !== 'where' && modifier.kind !== 'relationships')
  const facts = { ...combined([operand]), type: operand.type, usesGrain, size, key }
  return { ...facts, kind: 'modified', modifier, operand }
}

export function membership(
  pairs: readonly MembershipPair[],
  table: GroupedTable,
  negated: boolean,
): Membership {
  const values = pairs.map(({ value }) => value)
  const columns = pairs.map(({ column }) => column)
  const { size } = combined([...values, ...columns, ...partsOf(table)])
  const key = `{${keysOf(values)}} ${negated ? 'not in' : 'in'} [${tableKey(table)}](${keysOf(columns)})`
  const facts = { ...combined(values), level: 'row', testsTable: true, size, key } as const
  return { ...facts, kind: 'membership', pairs, table, negated, type: 'boolean' }
}

export function rowsOf(model: Model): RowTable {
  return { kind: 'rows', model, conditions: [], modifiers: [] }
}

export function factsOf(expr: Expr): ArgumentFacts {
  return {
    type: expr.type,
    literal: expr.kind === 'literal' ? (expr.value ?? undefined) : undefined,
  }
}

export function keysOf(items: readonly { readonly key: string }[]): string {
  let keys = items[0]?.key ?? ''
  for (let index = 1; index < items.length; index++) keys += `,${items[index]?.key}`
  return keys
}

export function tableKey(table: Table): string {
  const steps = `${keysOf(table.conditions)};${table.modifiers.map(modifierKey).join()}`
  if (table.kind === 'rows') return `${table.model.name};${steps}`
  const { source, keys } = table
  const from = source ? `${source.model.name};${keysOf(source.conditions)}` : ''
  return `${from};by ${keysOf(keys)};${steps}`
}

export function modifierKey(modifier: Modifier): string {
  switch (modifier.kind) {
    case 'where':
    case 'among':
      return `${modifier.kind}[${keysOf(modifier.conditions)}]`
    case 'relationships': {
      const overrides = modifier.overrides.map(
        ({ relationship, active, oneWay }) => `${relationship.index} ${active} ${oneWay}`,
      )
      return `with[${overrides.join()}]`
    }
    case 'exclude':
    case 'keep':
      return `${modifier.kind}[${modifier.targets.map(targetKey).join()};${modifier.keepsFilters}]`
    case 'running':
      return `running[${keysOf(modifier.along)};${!modifier.calendar};${modifier.fillsMissing}]`
    case 'period':
      return `period[${modifier.time.key};${modifier.latest.key};${dataKey(modifier.move)}]`
  }
}

export function targetKey(target: Expr | Model | Axis): string {
  if (typeof target === 'string') return `axis ${target}`
  return 'key' in target ? target.key : `model ${target.name}`
}

/** For plain data, which may hold instants. */
export function dataKey(data: unknown): string {
  return JSON.stringify(data, (_, part: unknown) => (typeof part === 'bigint' ? `${part}` : part))
}

/** The dimensions that a metric names outside its aggregates, each as large as it comes. */
export function looseDimensions(expr: Expr): Expr[] {
  if (expr.level === 'row') return [expr]
  if (expr.kind === 'call') return expr.args.flatMap(looseDimensions)
  return expr.kind === 'modified' ? looseDimensions(expr.operand) : []
}

/** A dimension is tested against its own groups as a key, so NULL matches the NULL group. */
export function matchesNull({ value, column }: MembershipPair): boolean {
  return value.key === column.key
}

export function modelsOf(exprs: readonly Expr[]): Model[] {
  return [...new Set(exprs.flatMap(({ models }) => models))]
}

export function resultOf({ returns }: Pick<Scalar, 'returns'>, args: readonly Expr[]): Type {
  return typeof returns === 'string' ? returns : returns(...args.map(factsOf))
}

function partsIn(text: string): number {
  return Math.ceil(text.length / CHARACTERS_PER_PART)
}

function partsOf(table: Table): Expr[] {
  const narrowing = table.modifiers.flatMap((step) =>
    step.kind === 'where' ? step.conditions : [],
  )
  const parts = [...table.conditions, ...narrowing]
  if (table.kind === 'rows') return parts
  return parts.concat(table.keys, table.source?.conditions ?? [])
}

export function combined(parts: readonly Expr[]): Omit<Facts, 'type' | 'key'> {
  let { level, models, testsTable, reachesOut, usesWindow, usesGrain, size } = NO_FACTS
  for (const part of parts) {
    if (part.level === 'metric' || level === 'constant') level = part.level
    if (models.length === 0) models = part.models
    else if (part.models.length > 0) models = [...new Set([...models, ...part.models])]
    testsTable ||= part.testsTable
    reachesOut ||= part.reachesOut
    usesWindow ||= part.usesWindow
    usesGrain ||= part.usesGrain
    size += part.size
  }
  if (size > LARGEST_EXPRESSION) {
    const message = `written out, this expression has more than ${LARGEST_EXPRESSION} parts`
    throw new Mistake(undefined, 'too-complex', message)
  }
  return { level, models, testsTable, reachesOut, usesWindow, usesGrain, size }
}
