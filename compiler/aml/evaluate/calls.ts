import { nearestHint } from '../../nearest.ts'
import type { Expression, ExpressionOf, FunctionDeclaration } from '../syntax/tree.ts'
import { across } from './choices.ts'
import { propertyOf } from './objects.ts'
import type { Environment, Runtime } from './runtime.ts'
import type { FileScope } from './scope.ts'
import { conform } from './types.ts'
import { BROKEN, type Lazy, type Value } from './value.ts'

export type Call = ExpressionOf<'call'>

/** Pairs arguments with parameters. Undefined after reporting one that has no place. */
export function matchArguments(
  runtime: Runtime,
  call: Call,
  callee: string,
  parameters: readonly string[],
): Map<string, Expression> | undefined {
  const matched = new Map<string, Expression>()
  for (const [index, { name, value }] of call.args.entries()) {
    const parameter = name?.text ?? parameters[index]
    const span = name?.span ?? value.span
    if (parameter === undefined) {
      const most = `${parameters.length} argument${parameters.length === 1 ? '' : 's'}`
      runtime.fail(span, 'arguments', `${callee} takes at most ${most}`)
    } else if (!parameters.includes(parameter)) {
      runtime.fail(
        span,
        'arguments',
        `${callee} has no parameter "${parameter}"`,
        nearestHint(parameter, parameters),
      )
    } else if (matched.has(parameter)) {
      runtime.fail(span, 'arguments', `"${parameter}" is given twice`)
    } else {
      matched.set(parameter, value)
    }
  }
  return matched.size === call.args.length ? matched : undefined
}

export function missingArgument(
  runtime: Runtime,
  call: Call,
  callee: string,
  parameter: string,
): Value {
  return runtime.fail(call.span, 'arguments', `${callee} needs a value for "${parameter}"`)
}

export function callFunction(
  runtime: Runtime,
  call: Call,
  caller: Environment,
  declaration: FunctionDeclaration,
  scope: FileScope,
): Value {
  const { name: callee, parameters, body, returns } = declaration
  const given = matchArguments(
    runtime,
    call,
    callee.text,
    parameters.map(({ name }) => name.text),
  )
  if (given === undefined) return BROKEN
  scope.checkUses()
  const locals = new Map<string, Lazy>()
  const inside: Environment = { scope, locals }
  for (const { name, type, fallback } of parameters) {
    const argument = given.get(name.text)
    const located =
      argument === undefined
        ? fallback && runtime.locate(fallback, inside)
        : runtime.locate(argument, caller)
    if (located === undefined) return missingArgument(runtime, call, callee.text, name.text)
    const value = type === undefined ? located.value : conform(runtime, located, { type, scope })
    locals.set(name.text, () => value)
  }
  const result = runtime.locate(body, inside)
  return returns === undefined ? result.value : conform(runtime, result, { type: returns, scope })
}

/** `list(0)` and `dictionary('key')` */
export function callIndex(runtime: Runtime, call: Call, environment: Environment): Value {
  const target = runtime.locate(call.callee, environment)
  const { value } = target
  if (value.kind !== 'list' && value.kind !== 'object')
    return runtime.mismatch(target, 'a function, a list or a dictionary')
  const [argument] = call.args
  if (argument === undefined || call.args.length > 1)
    return runtime.fail(call.span, 'arguments', 'expected exactly one index')
  const index = runtime.locate(argument.value, environment)
  if (value.kind === 'object') {
    return across(runtime, index, (key) =>
      key.value.kind === 'text'
        ? propertyOf(runtime, target, { text: key.value.text, span: key.span })
        : runtime.mismatch(key, 'a string'),
    )
  }
  if (index.value.kind !== 'number') return runtime.mismatch(index, 'a number')
  const item = value.items[index.value.value]
  if (item !== undefined) return item.value
  const message = `a list of ${value.items.length} has no item ${index.value.digits}`
  return runtime.fail(index.span, 'arguments', message, 'the first item is number 0')
}
