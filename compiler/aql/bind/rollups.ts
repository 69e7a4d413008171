import type { Aggregation } from '../../aml/definitions.ts'
import {
  type Field,
  fieldAt,
  type Model,
  openModel,
  type Relationship,
} from '../../dataset/dataset.ts'
import type { RollupColumn, StoredField, StoredRollup } from '../../dataset/stored.ts'
import { describeType, familyOf } from '../../dataset/types.ts'
import { attempt, known, Mistake, placedAt } from '../../mistake.ts'
import { driversOf } from '../../plan/drivers.ts'
import {
  type AggregateExpr,
  aggregate,
  call,
  type Expr,
  factsOf,
  literal,
  modelsOf,
  type NamedExpr,
  rowsOf,
} from '../../plan/expression.ts'
import { nodesUnder } from '../../plan/join-nodes.ts'
import { JoinTree } from '../../plan/join-tree.ts'
import { linksOf } from '../../plan/paths.ts'
import { Planner } from '../../plan/planner.ts'
import type { Rollup, RollupSource, StoredColumn, StoredMeasure } from '../../plan/rollup/rollup.ts'
import { joinKey, measureKey, termKey } from '../../plan/rollup/term-key.ts'
import type { Span } from '../../source/span.ts'
import { castFragment } from '../../sql/postgres/words.ts'
import { TRUNCATIONS } from '../functions/time.ts'
import type { Binder } from './binder.ts'
import { isExpr } from './scope.ts'
import { aggregateAsDeclared, declaredAggregate } from './sql-fields.ts'

export interface BoundRollup {
  readonly rollup: Rollup
  /** The columns of its table, with those that Ledge adds after the measures. */
  readonly dimensions: readonly NamedExpr[]
  readonly measures: readonly NamedExpr[]
}

/** `binder` has no params set. `placeOf` finds a column's definition, on a push. */
export function bindRollup(
  binder: Binder,
  stored: StoredRollup,
  placeOf?: (column: string) => Span,
): BoundRollup {
  const each = <C extends RollupColumn, T>(columns: readonly C[], bind: (column: C) => T): T[] =>
    columns.map((column) => placedAt(placeOf?.(column.name), () => bind(column)))
  const dimensions = each(stored.dimensions, (column) => bindDimension(binder, column))
  const declared = each(stored.measures, (column) => ({
    name: column.name,
    expr: bindMeasure(binder, column),
  }))
  const counted = declared.flatMap(({ name, expr }) =>
    isPlainAggregate(expr) ? [{ name, expr }] : [],
  )
  const links = linksOf(binder.dataset)
  const models =
    declared.length > 0
      ? [...new Set(counted.map(({ expr }) => expr.table.model))]
      : driversOf(modelsOf(dimensions.map(({ expr }) => expr)), links)
  const hasOthersRows = models.length > 1 || counted.length < declared.length
  const added = stored.external ? [] : addedColumns(counted, hasOthersRows ? models : [])
  const measures = [...declared, ...added]

  const all = [...dimensions, ...measures]
  const model = tableModel(stored, all)
  const column = (name: string): StoredColumn | undefined => {
    const field = model.fields.get(name)
    return field && { field, type: known(all.find((it) => it.name === name)).expr.type }
  }
  const planner = new Planner(binder.dataset, binder.joinCondition)
  const sources = new Map<Model, RollupSource>()
  const reads = new Set<Model>()
  const joins = new Map<Relationship, string>()
  for (const [index, source] of models.entries()) {
    const tree = new JoinTree(source, links, planner)
    // A dimension across a step to many puts a row in several groups, which cannot be added up.
    const keys = attempt(() => dimensions.map(({ whole }) => termKey(tree.rowValue(whole)) ?? ''))
    const rows = column(`ledge_rows_${index + 1}`)
    if (!keys.ok || (hasOthersRows && !rows)) continue
    const byKey = new Map<string, StoredMeasure>()
    for (const [at, { name, expr }] of counted.entries()) {
      if (expr.table.model !== source) continue
      const key = measureKey({ fn: expr.fn, args: expr.args.map((arg) => tree.rowValue(arg)) })
      const [sum, count] = [column(`ledge_sum_${at + 1}`), column(`ledge_count_${at + 1}`)]
      if (key) byKey.set(key, { ...known(column(name)), parts: sum && count && { sum, count } })
    }
    const storedDimensions = dimensions.map(({ name, grain }, at) => ({
      ...known(column(name)),
      key: known(keys.value[at]),
      grain,
    }))
    sources.set(source, { dimensions: storedDimensions, measures: byKey, rows })
    for (const { model: read, via } of nodesUnder(tree.root)) {
      reads.add(read)
      if (via) joins.set(via, joinKey(binder.joinCondition(via)))
    }
  }
  const rollup = { model, calendar: binder.calendar(), sources, reads, joins }
  return { rollup, dimensions, measures }
}

type PlainAggregate = AggregateExpr & { readonly table: { readonly kind: 'rows' } }

/** One aggregate over all of a model's rows. Nothing else can be matched with a query's. */
export function isPlainAggregate(expr: Expr): expr is PlainAggregate {
  if (expr.kind !== 'aggregate' || expr.fn.authored) return false
  const { kind, conditions, modifiers } = expr.table
  return kind === 'rows' && conditions.length === 0 && modifiers.length === 0
}

function valueOfField(binder: Binder, field: Field): Expr {
  const value = binder.field(field, undefined)
  if (isExpr(value)) return value
  throw new Mistake(undefined, 'wrong-type', `"${field.id}" has no value that could be stored`)
}

type Dimension = StoredRollup['dimensions'][number]

function bindDimension(
  binder: Binder,
  { name, field, grain }: Dimension,
): NamedExpr & Pick<Dimension, 'grain'> & { whole: Expr } {
  const whole = valueOfField(binder, fieldAt(binder.dataset, field))
  if (whole.level !== 'row')
    throw new Mistake(undefined, 'wrong-level', `"${field.field}" is not a dimension`)
  if (!grain || (grain === 'day' && whole.type === 'date')) return { name, whole, expr: whole }
  const truncation = known(TRUNCATIONS.find((it) => it.name === grain))
  const refusal =
    familyOf(whole.type) === 'time'
      ? truncation.refuses?.(factsOf(whole))
      : `it is ${describeType(whole.type)}`
  if (refusal)
    throw new Mistake(
      undefined,
      'wrong-type',
      `"${field.field}" cannot be cut to the ${grain}: ${refusal}`,
    )
  return { name, whole, grain, expr: call(truncation, whole) }
}

function bindMeasure(
  binder: Binder,
  { field: reference, aggregation }: StoredRollup['measures'][number],
): Expr {
  const field = fieldAt(binder.dataset, reference)
  const value = valueOfField(binder, field)
  if (field.kind === 'measure') return value
  if (aggregation && aggregation !== 'custom')
    return aggregateAsDeclared({ ...field, aggregation }, value)
  throw new Mistake(
    undefined,
    'wrong-level',
    `"${field.id}" is a dimension, so it needs an aggregation_type`,
  )
}

/** The sum and the count of each average, and how many rows each of `sources` has in a group. */
function addedColumns(
  counted: readonly { readonly expr: PlainAggregate }[],
  sources: readonly Model[],
): NamedExpr[] {
  const over = (aggregation: Aggregation, model: Model, args: readonly Expr[]): Expr =>
    aggregate(declaredAggregate({ aggregation }), rowsOf(model), args)
  const parts = counted.flatMap(({ expr: { fn, table, args } }, index) =>
    fn.name === 'average'
      ? (['sum', 'count'] as const).map((it) => ({
          name: `ledge_${it}_${index + 1}`,
          expr: over(it, table.model, args),
        }))
      : [],
  )
  const one = [literal('1', 'integer', true)]
  const counts = sources.map((it, index) => ({
    name: `ledge_rows_${index + 1}`,
    expr: over('count', it, one),
  }))
  return [...parts, ...counts]
}

function tableModel({ name, external, zone }: StoredRollup, columns: readonly NamedExpr[]): Model {
  const fields = columns.map(({ name: column, expr: { type } }): StoredField => {
    const read = { kind: 'column', name: column } as const
    // Someone else's table may hold a month as a timestamp, or a sum as an integer.
    const fragments = external ? [read, castFragment(type)] : [read]
    const looks = { label: column, format: null, hidden: true }
    const body = { kind: 'sql', fragments, type } as const
    return {
      name: column,
      kind: 'dimension',
      type: 'unknown',
      aggregation: 'custom',
      ...looks,
      body,
    }
  })
  const source = { kind: 'table', table: external ?? '' } as const
  return openModel({ name, source, columns: [], fields, persisted: { zone } })
}
