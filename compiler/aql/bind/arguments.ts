import { known } from '../../mistake.ts'
import { nearestHint } from '../../nearest.ts'
import { type Expr, factsOf, literal } from '../../plan/expression.ts'
import type { AggregateEntry, Parameter, ScalarEntry } from '../functions/definition.ts'
import { NEGATE } from '../functions/operators.ts'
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
  const hint =
    choice === undefined
      ? `write it in quotes, as in '${choices[0]}'`
      : nearestHint(choice, choices)
  throw mistakeAt(scope, range, 'bad-argument', `expected one of ${listed}${found}`, hint)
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

/** A form's arguments, in the order written, where those in `names` may be given by name. */
export class FormArguments {
  readonly unnamed: readonly Syntax[]
  private readonly scope: Scope
  private readonly syntax: CallSyntax

  constructor(scope: Scope, syntax: CallSyntax, names: readonly string[], most: number = Infinity) {
    const stray = syntax.args.find(({ name }) => name !== undefined && !names.includes(name))
    if (stray) {
      const hint = nearestHint(known(stray.name), names)
      throw badCall(scope, syntax, `has no argument called "${stray.name}"`, stray, hint)
    }
    this.scope = scope
    this.syntax = syntax
    this.unnamed = syntax.args.filter(({ name }) => name === undefined).map(({ value }) => value)
    const extra = this.unnamed[most]
    if (extra) throw badCall(scope, syntax, 'has too many arguments', extra)
  }

  all(...names: readonly string[]): Syntax[] {
    const given = this.syntax.args.filter(({ name }) => name !== undefined && names.includes(name))
    return given.map(({ value }) => value)
  }

  /** Given once, by name or at a position. */
  optional(name: string, position?: number): Syntax | undefined {
    const placed = position === undefined ? [] : this.unnamed.slice(position, position + 1)
    const [only, again] = [...placed, ...this.all(name)]
    if (again) throw badCall(this.scope, this.syntax, `is given "${name}" twice`, again)
    return only
  }

  required(name: string, position: number): Syntax {
    const given = this.optional(name, position)
    if (given) return given
    throw badCall(this.scope, this.syntax, `is missing its argument "${name}"`)
  }

  /** A param that is not set leaves it at its usual value. */
  flag(name: string, usual: boolean): boolean {
    const given = this.optional(name)
    if (!given) return usual
    const value = this.scope.bind(given)
    if (value.kind === 'literal' && value.value === null) return usual
    if (value.kind === 'literal' && value.type === 'boolean') return value.value === 'true'
    throw badCall(this.scope, this.syntax, `needs true or false for "${name}"`, given)
  }

  /** Null stands for a param that is not set. */
  wholeNumber(given: Syntax, name: string): number | null {
    const value = this.scope.bind(given)
    const isNegated = value.kind === 'call' && value.fn === NEGATE
    const digits = isNegated ? known(value.args[0]) : value
    if (digits.kind === 'literal' && digits.value === null) return null
    if (
      digits.kind === 'literal' &&
      digits.type !== 'text' &&
      /^-?\d{1,9}$/.test(`${digits.value}`)
    ) {
      return isNegated ? 0 - Number(digits.value) : Number(digits.value)
    }
    const fault = `needs a whole number for "${name}", written out or from a param`
    throw badCall(this.scope, this.syntax, fault, given)
  }
}
