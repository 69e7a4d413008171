import { known } from '../../mistake.ts'
import { nearestHint } from '../../nearest.ts'
import { type Expr, factsOf, literal } from '../../plan/expression.ts'
import type { AggregateEntry, Parameter, ScalarEntry } from '../functions/definition.ts'
import { signatureOf } from '../functions/signature.ts'
import { FUNCTIONS } from '../functions/table.ts'
import type { CallSyntax, Labelled, Range, Syntax } from '../syntax.ts'
import { convert, unify } from './conversion.ts'
import { asFamily } from './operators.ts'
import { asExpr, mistakeAt, type Scope, type Value } from './scope.ts'

export interface Argument extends Range {
  readonly name?: string
  readonly value: Value
}

export function bindArgument(scope: Scope, { name, value }: Labelled): Argument {
  return { name, value: scope.bind(value), start: value.start, end: value.end }
}

/** The arguments in the order of the parameters, each checked and of the type that is wanted. */
export function matchArguments(
  scope: Scope,
  syntax: CallSyntax,
  entry: ScalarEntry | AggregateEntry,
  args: readonly Argument[],
): Expr[] {
  const { parameters } = entry
  const given = parameters.map((): Argument[] => [])
  let position = 0
  for (const arg of args) {
    const index =
      arg.name === undefined ? position : parameters.findIndex((it) => it.name === arg.name)
    const parameter = parameters[index]
    if (!parameter && arg.name !== undefined) {
      const hint = nearestHint(
        arg.name,
        parameters.map(({ name }) => name),
      )
      throw badCall(scope, syntax, `has no argument called "${arg.name}"`, arg, hint)
    }
    if (!parameter) throw badCall(scope, syntax, 'has too many arguments', arg)
    if (known(given[index]).push(arg) > 1 && !parameter.repeats) {
      throw badCall(scope, syntax, `is given "${parameter.name}" twice`, arg)
    }
    if (arg.name === undefined && !parameter.repeats) position++
  }
  const checked = parameters.flatMap((parameter, index) => {
    const found = known(given[index])
    if (found.length > 0) return found.map((arg) => accept(scope, syntax.name, parameter, arg))
    if (parameter.fallback !== undefined) return [constant(parameter.fallback)]
    throw badCall(scope, syntax, `is missing its argument "${parameter.name}"`)
  })
  const exprs =
    parameters[0]?.accepts === 'same' ? unify(scope.definitions, checked, 'result') : checked
  const refusal = entry.refuses?.(...exprs.map(factsOf))
  if (refusal) throw mistakeAt(scope, syntax, 'bad-argument', `${syntax.name}: ${refusal}`)
  return exprs
}

/** A form's arguments, where none may have a name. */
export function positional(
  scope: Scope,
  syntax: CallSyntax,
  least: number,
  most: number,
): Syntax[] {
  const named = syntax.args.find(({ name }) => name !== undefined)
  if (named) throw badCall(scope, syntax, `has no argument called "${named.name}"`, named)
  if (syntax.args.length < least) throw badCall(scope, syntax, 'is missing an argument')
  if (syntax.args.length > most)
    throw badCall(scope, syntax, 'has too many arguments', syntax.args[most])
  return syntax.args.map(({ value }) => value)
}

export function badCall(
  scope: Scope,
  syntax: CallSyntax,
  fault: string,
  at: Range = syntax.nameRange,
  hint?: string,
): Error {
  const usage = `it is called as ${signatureOf(known(FUNCTIONS.get(syntax.name)))}`
  return mistakeAt(scope, at, 'bad-argument', `${syntax.name} ${fault}`, hint ?? usage)
}

/** Text that must be one of a few words. Null stands for a param that is not set. */
export function chooseFrom(
  scope: Scope,
  range: Range,
  value: Value,
  choices: readonly string[],
): string | null {
  const choice = value.kind === 'literal' ? (value.value?.toLowerCase() ?? null) : undefined
  if (choice === null || (choice !== undefined && choices.includes(choice))) return choice
  const listed = choices.map((word) => `'${word}'`).join(', ')
  const found = choice === undefined ? '' : `, not '${choice.slice(0, 40)}'`
  throw mistakeAt(scope, range, 'bad-argument', `expected one of ${listed}${found}`)
}

function constant(value: string | number | boolean): Expr {
  if (typeof value === 'string') return literal(value, 'text')
  return literal(String(value), typeof value === 'number' ? 'integer' : 'boolean', true)
}

function accept(scope: Scope, name: string, parameter: Parameter, arg: Argument): Expr {
  const { accepts, choices } = parameter
  if (choices) return literal(chooseFrom(scope, arg, arg.value, choices), 'text')
  if (parameter.literal && arg.value.kind !== 'literal') {
    const message = `the "${parameter.name}" of ${name} must be written out, or be a param's value`
    throw mistakeAt(scope, arg, 'bad-argument', message)
  }
  switch (accepts) {
    case 'any':
    case 'same':
      return asExpr(scope, arg, arg.value)
    case 'printable':
      return convert(asExpr(scope, arg, arg.value), 'text')
    case 'whole':
      return convert(asFamily(scope, arg, arg.value, 'number', name), 'integer')
    default:
      return asFamily(scope, arg, arg.value, accepts, name)
  }
}
