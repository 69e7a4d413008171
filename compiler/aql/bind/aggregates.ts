import type { Model } from '../../dataset/dataset.ts'
import { amongRowsOf } from '../../plan/analysis.ts'
import { finestOf } from '../../plan/drivers.ts'
import { aggregate, type Expr, modelsOf, rowsOf, type Table } from '../../plan/expression.ts'
import { linksOf } from '../../plan/paths.ts'
import type { Aggregate, AggregateEntry } from '../functions/definition.ts'
import type { CallSyntax } from '../syntax.ts'
import { type Argument, badCall, bindArgument, matchArguments } from './arguments.ts'
import { bindPreferringModel } from './names.ts'
import { mistakeAt, type Scope } from './scope.ts'

/** `f(table, x)`, `f(x)`, or `f(table)` where the table has one column. */
export function bindAggregate(scope: Scope, syntax: CallSyntax, entry: AggregateEntry): Expr {
  const required = entry.parameters.filter(({ fallback }) => fallback === undefined).length
  const unnamed = syntax.args.filter(({ name }) => name === undefined).length
  const { table, args } = splitOffTable(scope, syntax, syntax.args, unnamed > required)
  if (table && unnamed === required) {
    const [column, another] = table.columns ?? []
    if (!column || another) {
      const hint = `name a field, as in ${syntax.name}(${exampleField(table)})`
      throw badCall(scope, syntax, 'is given a table, but no value to aggregate', undefined, hint)
    }
    args.unshift({ value: column.expr, start: syntax.start, end: syntax.end })
  }
  return aggregateOver(scope, syntax, entry, table, matchArguments(scope, syntax, entry, args))
}

/** Binds the arguments, of which the first may be the table that the rest are read from. */
export function splitOffTable(
  scope: Scope,
  syntax: CallSyntax,
  [first, ...rest]: CallSyntax['args'],
  expectsTable: boolean,
): { table?: Table; args: Argument[] } {
  if (!first) throw badCall(scope, syntax, 'is missing an argument')
  const { name, value: written } = first
  const value = expectsTable ? bindPreferringModel(scope, written) : scope.bind(written)
  if (value.kind !== 'table') {
    const head = { name, value, start: written.start, end: written.end }
    return { args: [head, ...rest.map((arg) => bindArgument(scope, arg))] }
  }
  const inner = scope.within(value.table)
  return { table: value.table, args: rest.map((arg) => bindArgument(inner, arg)) }
}

export function aggregateOver(
  scope: Scope,
  syntax: CallSyntax,
  fn: Aggregate,
  table: Table | undefined,
  args: readonly Expr[],
): Expr {
  const isTable = table && (table.kind === 'groups' || table.columns)
  if (!isTable && args.some(({ usesWindow }) => usesWindow)) {
    const message = `${syntax.name} cannot hold a window, which is computed after the aggregates`
    const hint = `use a window_ function, or put the window in a dimension and give that to ${syntax.name}`
    throw mistakeAt(scope, syntax, 'wrong-level', message, hint)
  }
  if (table?.kind !== 'groups' && args.some(({ level }) => level === 'metric')) {
    throw mistakeAt(
      scope,
      syntax,
      'wrong-level',
      `${syntax.name} is given a metric, which is aggregated already`,
      `to aggregate it again, say by what: unique(a.dimension) | ${syntax.name}(the_metric)`,
    )
  }
  const source = table ?? rowsOf(impliedSource(scope, syntax, args))
  return aggregate(
    fn,
    source,
    args.map((arg) => amongRowsOf(source, arg)),
  )
}

export function impliedSource(scope: Scope, syntax: CallSyntax, args: readonly Expr[]): Model {
  const models = modelsOf(args)
  const source =
    models.length > 1
      ? finestOf(models, linksOf(scope.definitions.dataset))
      : (models[0] ?? scope.model)
  if (source) return source
  const names = models.map(({ name }) => `"${name}"`).join(' and ')
  const reason = names
    ? `none of ${names} has just one row of each of the others`
    : 'it names no field'
  throw mistakeAt(
    scope,
    syntax,
    'unclear-source',
    `it is unclear whose rows ${syntax.name} is over: ${reason}`,
    `name the model first, as in ${syntax.name}(model, value)`,
  )
}

function exampleField(table: Table): string {
  if (table.columns || table.kind === 'groups') return 'table, value'
  const fields = [...table.model.fields.values()]
  return fields.find(({ hidden, kind }) => kind === 'dimension' && !hidden)?.id ?? 'model.field'
}
