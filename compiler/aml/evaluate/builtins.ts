import type { Span } from '../../source/span.ts'
import { dotted, type Expression, type Name, spanOver } from '../syntax/tree.ts'
import { type Call, matchArguments, missingArgument } from './calls.ts'
import type { Environment, Runtime } from './runtime.ts'
import { textAt } from './text.ts'
import { BROKEN, type Entry, entryOf, objectOf, type Value } from './value.ts'

type Builtin = (runtime: Runtime, call: Call, environment: Environment) => Value

const JOIN_OPTIONS: readonly string[] = [
  'active',
  'direction',
  'nullable',
  'rlp_propagation',
  'filter_direction',
]
const CARDINALITIES: ReadonlyMap<string, string> = new Map([
  ['>', 'many_to_one'],
  ['-', 'one_to_one'],
])

export const BUILTINS: ReadonlyMap<string, Builtin> = new Map([
  ['r', callR],
  ['ref', callRef],
  ['relationship', configuring('relationship', 'rel_expr')],
  ['rel', configuring('rel', 'rel_expr')],
  ['rel_config', configuring('rel_config', 'rel')],
])

/** `H.…`: all that differs by user or by branch enters evaluation here. */
export function readEnvironment(runtime: Runtime, names: readonly Name[], span: Span): Value {
  const [, subject, attribute, more] = names
  if (subject?.text === 'current_user' && attribute && !more)
    return { kind: 'attribute', name: attribute.text }
  const hint =
    subject?.text === 'current_user'
      ? 'an attribute of the token is written H.current_user.name'
      : subject?.text === 'git'
        ? 'a version depends only on its files: give a branch its own value in a const'
        : undefined
  return runtime.fail(span, 'unsupported', `${dotted(names)} is not supported`, hint)
}

function callR(runtime: Runtime, call: Call): Value {
  const given = matchArguments(runtime, call, 'r', ['field'])
  if (given === undefined) return BROKEN
  const field = given.get('field')
  return field === undefined
    ? missingArgument(runtime, call, 'r', 'field')
    : fieldReference(runtime, field)
}

function callRef(runtime: Runtime, call: Call, environment: Environment): Value {
  const given = matchArguments(runtime, call, 'ref', ['model', 'field'])
  if (given === undefined) return BROKEN
  const entries = [...given].map(([key, value]) => entryOf(key, runtime.locate(value, environment)))
  return objectOf('FieldRef', call.span, entries)
}

/** `model.field`, taken as written rather than evaluated. */
function fieldReference(runtime: Runtime, expression: Expression): Value {
  const names = expression.kind === 'path' ? expression.names : []
  const [first, last, field] = [names[0], names.at(-2), names.at(-1)]
  if (first === undefined || last === undefined || field === undefined) {
    return runtime.fail(
      expression.span,
      'type-mismatch',
      'expected a field, written as model.field',
    )
  }
  const model = { text: dotted(names.slice(0, -1)), span: spanOver(first.span, last.span) }
  return objectOf('FieldRef', expression.span, [
    textEntry('model', model),
    textEntry('field', field),
  ])
}

function textEntry(key: string, { text, span }: Name): Entry {
  return entryOf(key, { value: textAt(text, span), span })
}

function configuring(callee: string, joinParameter: string): Builtin {
  return (runtime, call, environment) => {
    const given = matchArguments(runtime, call, callee, [joinParameter, ...JOIN_OPTIONS])
    if (given === undefined) return BROKEN
    if (!given.has(joinParameter)) return missingArgument(runtime, call, callee, joinParameter)
    const entries = [...given].map(([key, expression]) =>
      key === joinParameter
        ? entryOf('rel', { value: join(runtime, expression, environment), span: expression.span })
        : entryOf(key, runtime.locate(expression, environment)),
    )
    return objectOf('RelationshipConfig', call.span, entries)
  }
}

/** `a.x > b.y`, `a.x - b.y`, or anything that evaluates to a Relationship. */
function join(runtime: Runtime, expression: Expression, environment: Environment): Value {
  if (expression.kind !== 'binary') return runtime.evaluate(expression, environment)
  const { operator, left, right, span } = expression
  const cardinality = CARDINALITIES.get(operator)
  if (cardinality === undefined) {
    const hint = 'write many.field > one.field, or one.field - one.field'
    return runtime.fail(span, 'relationship', `"${operator}" does not make a relationship`, hint)
  }
  return objectOf('Relationship', span, [
    textEntry('type', { text: cardinality, span }),
    entryOf('from', { value: fieldReference(runtime, left), span: left.span }),
    entryOf('to', { value: fieldReference(runtime, right), span: right.span }),
  ])
}
