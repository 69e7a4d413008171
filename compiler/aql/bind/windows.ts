import { known } from '../../mistake.ts'
import { inputsOf, windowOf } from '../../plan/analysis.ts'
import {
  type Axis,
  type Expr,
  type Frame,
  factsOf,
  type Sort,
  type WindowCall,
} from '../../plan/expression.ts'
import type { WindowEntry } from '../functions/definition.ts'
import { FUNCTIONS } from '../functions/table.ts'
import type { CallSyntax, Syntax } from '../syntax.ts'
import { impliedSource } from './aggregates.ts'
import { badCall, chooseFrom, FormArguments } from './arguments.ts'
import { assume, unify } from './conversion.ts'
import { bindFamily } from './operators.ts'
import { asExpr, bindExpr, mistakeAt, type Scope, textOf } from './scope.ts'

const AXES: Readonly<Record<string, Axis>> = {
  rows: 'rows',
  x_axis: 'rows',
  columns: 'columns',
  legend: 'columns',
}

export function bindWindow(scope: Scope, syntax: CallSyntax, fn: WindowEntry): Expr {
  const { family, counter } = fn
  const hasValue = family !== 'rank' && family !== 'position'
  const hasFrame = family === 'value' || family === 'aggregate'
  const positions = [hasValue && 'x', counter, hasFrame && 'range'].filter((it) => !!it) as string[]
  const given = new FormArguments(scope, syntax, [...positions, ...namesOf(fn)], positions.length)
  const at = (name: string): Syntax | undefined =>
    positions.includes(name) ? given.optional(name, positions.indexOf(name)) : undefined

  const order = given.all('order').flatMap((item) => bindSorts(scope, item))
  if (given.all('order').length === 0 && family !== 'aggregate') {
    throw badCall(scope, syntax, 'needs "order:"')
  }
  const partitions = given.all('partition', 'reset')
  const partition = partitions.flatMap((item) => bindItems(scope, item))
  const [from, range] = [given.optional('from'), at('range')]
  const call: WindowCall = {
    fn,
    args: hasValue ? bindValues(scope, syntax, fn, given) : [],
    count: counter ? bindCount(scope, syntax, counter, at(counter), given) : null,
    frame: range && bindFrame(scope, syntax, range),
    ignoresNulls: given.flag('ignore_nulls', false),
    fromLast: !!from && chooseFrom(scope, from, scope.bind(from), ['first', 'last']) === 'last',
    order,
    partition: partitions.length > 0 ? partition : undefined,
  }
  if (inputsOf(call).some(({ usesWindow }) => usesWindow)) {
    const hint = 'move the inner one into a dimension, or use running_total or a period function'
    throw mistakeAt(
      scope,
      syntax,
      'nested-window',
      `${syntax.name} cannot hold another window`,
      hint,
    )
  }
  return windowOf({ ...call, rows: rowsUnder(scope, syntax, call) })
}

export function refuseDirection(scope: Scope, syntax: CallSyntax): never {
  const hint = `write rank(order: x | ${syntax.name}())`
  throw badCall(scope, syntax, 'belongs in the "order:" of a window', undefined, hint)
}

function namesOf({ family, counter }: WindowEntry): string[] {
  const names = ['order', 'partition', 'reset']
  if (family === 'offset') return [...names, 'default', 'ignore_nulls']
  if (family === 'value') return [...names, 'ignore_nulls', ...(counter ? ['from'] : [])]
  return names
}

function bindValues(
  scope: Scope,
  syntax: CallSyntax,
  fn: WindowEntry,
  given: FormArguments,
): Expr[] {
  const written = given.required('x', 0)
  const entry = fn.aggregate && FUNCTIONS.get(fn.aggregate.name)
  if (entry?.kind !== 'aggregate') {
    const values = [written, ...given.all('default')].map((it) => bindExpr(scope, it))
    const unified = given.optional('default') ? unify(scope.definitions, values, 'result') : values
    // Postgres takes a window's type from its argument, and a bare NULL has none.
    return unified.map((value) => assume(value, 'text'))
  }
  const value =
    entry.parameters[0]?.accepts === 'number'
      ? bindFamily(scope, written, 'number', syntax.name)
      : bindExpr(scope, written)
  const refusal = entry.refuses?.(factsOf(value))
  if (refusal) throw mistakeAt(scope, written, 'bad-argument', `${syntax.name}: ${refusal}`)
  return [value]
}

function bindCount(
  scope: Scope,
  syntax: CallSyntax,
  name: 'n' | 'offset',
  written: Syntax | undefined,
  given: FormArguments,
): number | null {
  if (!written && name === 'offset') return 1
  if (!written) throw badCall(scope, syntax, 'is missing its argument "n"')
  const count = given.wholeNumber(written, name)
  const least = name === 'n' ? 1 : 0
  if (count === null || count >= least) return count
  const hint =
    name === 'offset' ? 'previous looks back and next looks ahead' : 'counting starts at 1'
  throw badCall(
    scope,
    syntax,
    `needs "${name}" to be ${least} or more, not ${count}`,
    written,
    hint,
  )
}

function bindFrame(scope: Scope, syntax: CallSyntax, written: Syntax): Frame {
  if (written.kind !== 'frame') {
    throw badCall(scope, syntax, 'needs a range of rows here, such as -2..0', written)
  }
  const { from, to } = written
  if (from === undefined || to === undefined || from <= to) return { from, to }
  const message = `the range ${textOf(scope, written)} runs backwards`
  throw mistakeAt(scope, written, 'bad-argument', message, `write ${to}..${from}`)
}

function bindSorts(scope: Scope, syntax: Syntax): Sort[] {
  if (syntax.kind === 'list') return syntax.items.flatMap((item) => bindSorts(scope, item))
  if (syntax.kind !== 'call' || (syntax.name !== 'asc' && syntax.name !== 'desc')) {
    return bindItems(scope, syntax).map((by) => ({ by }))
  }
  const given = new FormArguments(scope, syntax, ['nulls'], 1)
  const nulls = given.optional('nulls')
  const direction = {
    descending: syntax.name === 'desc',
    nullsFirst:
      !!nulls && chooseFrom(scope, nulls, scope.bind(nulls), ['first', 'last']) === 'first',
  }
  return bindItems(scope, given.required('x', 0)).map((by) => ({ by, direction }))
}

/** Text names an axis. Any other constant would tie all rows, and so is left out. */
function bindItems(scope: Scope, syntax: Syntax): (Expr | Axis)[] {
  const bound = scope.bind(syntax)
  return (bound.kind === 'list' ? bound.items : [bound]).flatMap((value): (Expr | Axis)[] => {
    const expr = asExpr(scope, syntax, value)
    if (expr.kind !== 'literal' || expr.type !== 'text')
      return expr.level === 'constant' ? [] : [expr]
    const axis = chooseFrom(scope, syntax, expr, Object.keys(AXES))
    return axis === null ? [] : [known(AXES[axis])]
  })
}

/** The rows that the window runs over, unless they are groups. */
function rowsUnder(scope: Scope, syntax: CallSyntax, call: WindowCall): WindowCall['rows'] {
  const { table, defines } = scope
  if (table ? table.kind === 'groups' : defines !== 'dimension') return undefined
  const inputs = inputsOf(call)
  if (inputs.some(({ level }) => level === 'metric')) {
    const message = `here ${syntax.name} runs over a model's rows, which have no value of a metric`
    const hint = 'make it a measure, or fix the grain of the metric with dimensionalize(…)'
    throw mistakeAt(scope, syntax, 'wrong-level', message, hint)
  }
  const items = [...call.order.map(({ by }) => by), ...(call.partition ?? [])]
  if (items.some((item) => typeof item === 'string')) {
    const message = `here ${syntax.name} runs over a model's rows, which have no axes`
    throw mistakeAt(scope, syntax, 'bad-argument', message, 'name the dimensions')
  }
  return { model: scope.model ?? impliedSource(scope, syntax, inputs), ofTable: !!table }
}
