import { assumedType } from '../../dataset/types.ts'
import { known } from '../../mistake.ts'
import { call, callWith, type Expr } from '../../plan/expression.ts'
import { cast, keyword, list, type Sql, sql } from '../../sql/tree.ts'
import type { Aggregate, Scalar } from '../functions/definition.ts'
import { PASSTHROUGH_TYPES } from '../functions/forms.ts'
import { FUNCTIONS } from '../functions/table.ts'
import type { CallSyntax } from '../syntax.ts'
import { aggregateOver, splitOffTable } from './aggregates.ts'
import { badCall, positional } from './arguments.ts'
import { asExpr, bindExpr, mistakeAt, type Scope } from './scope.ts'

const FUNCTION_NAME: RegExp = /^[A-Za-z_]\w*(\.[A-Za-z_]\w*)?$/

const NARROW: Scalar = {
  name: 'narrow',
  returns: 'integer',
  sql: (x) => sql`cast(${x} as integer)`,
}

/** A date's parts and a text's length go as 32-bit integers, which is all that `make_date` takes. */
function narrowed(expr: Expr): Expr {
  const value = (expr.kind === 'field' && expr.definition) || expr
  const entry = value.kind === 'call' ? FUNCTIONS.get(value.fn.name) : undefined
  return entry?.kind === 'scalar' && entry.returns === 'integer' ? call(NARROW, expr) : expr
}

/** `sql_text('initcap', x)`, `agg_number('bit_or', x)` and their like. */
export function bindPassthrough(scope: Scope, syntax: CallSyntax): Expr {
  if (!scope.trusted) {
    const message = `${syntax.name} runs SQL of its own, which a request may not bring`
    throw mistakeAt(scope, syntax.nameRange, 'sql-in-request', message, 'define it in a model')
  }
  const written = positional(scope, syntax, 1, Infinity)
  const isAggregate = syntax.name.startsWith('agg_')
  // An aggregate's table comes before the function's name, as it does in a pipeline.
  const nameAt = isAggregate && written[0]?.kind !== 'string' ? 1 : 0
  const target = written[nameAt]
  if (target?.kind !== 'string' || !FUNCTION_NAME.test(target.value)) {
    throw badCall(scope, syntax, "needs a function's name, written out as text", target)
  }
  const returns = assumedType(known(PASSTHROUGH_TYPES.find((it) => syntax.name.endsWith(`_${it}`))))
  const name = `${syntax.name} ${target.value}`
  const invoke = (operands: readonly Sql[]): Sql => sql`${keyword(target.value)}(${list(operands)})`
  if (!isAggregate) {
    const args = written.slice(1).map((arg) => narrowed(bindExpr(scope, arg)))
    const write = (...operands: Sql[]): Sql => cast(invoke(operands), returns)
    return callWith({ name, returns, toleratesNull: true, sql: write }, args)
  }
  const rest = syntax.args.filter((_, index) => index !== nameAt)
  const { table, args } = splitOffTable(scope, syntax, rest, nameAt === 1)
  const fn: Aggregate = {
    name,
    returns,
    counts: target.value.toLowerCase() === 'count',
    sql: (narrow, ...operands) => cast(sql`${invoke(operands)}${narrow()}`, returns),
  }
  const exprs = args.map((arg) => asExpr(scope, arg, arg.value))
  return aggregateOver(scope, syntax, fn, table, exprs)
}
