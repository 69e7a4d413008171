import { nearestHint } from '../../nearest.ts'
import { declaredFamily, FAMILIES, PLAIN_TYPES } from '../evaluate/kinds.ts'
import type { Binding } from '../evaluate/scope.ts'
import { declaredType } from '../evaluate/types.ts'
import type { Context } from './context.ts'
import { draftField, finishField } from './field.ts'
import { PRE_AGGREGATE } from './pre-aggregate.ts'
import { readJoin } from './relationship.ts'
import { isScheduleList, readSchedules } from './schedules.ts'

const KNOWN_TYPES: readonly string[] = [...FAMILIES.keys(), ...PLAIN_TYPES]
/** The others are too near to the types of dashboards to tell a typing mistake from one of those. */
const OFTEN_MISSPELT: readonly string[] = KNOWN_TYPES.filter(
  (name) => name.length > 4 && !name.startsWith('Partial'),
)

/** Checks, or reports as not served, a declaration that is neither a model nor a dataset. */
export function reviewDeclaration(context: Context, binding: Binding): void {
  const { evaluator } = context
  const { declaration, scope } = binding
  if (declaration.kind !== 'value') return
  const { name, type } = declaration
  if (isScheduleList(binding)) {
    readSchedules(context, binding)
    return
  }
  if (type === undefined) return
  if (
    type.kind === 'named' &&
    !KNOWN_TYPES.includes(type.name) &&
    declaredType(type.name, scope) === undefined
  ) {
    const hint = nearestHint(type.name, OFTEN_MISSPELT)
    if (hint === undefined)
      evaluator.problems.warn(
        name.span,
        'not-served',
        `${type.name} ${binding.name} is not served`,
        'Ledge serves datasets; this is parsed and left alone',
      )
    else evaluator.fail(type.span, 'unknown-type', `there is no type called "${type.name}"`, hint)
    return
  }

  const given = { value: evaluator.valueOfBinding(binding, name.span), span: name.span }
  const family = declaredFamily(binding)
  if (family === 'Metric') {
    finishField(
      context,
      draftField(context, name, { ...given, value: () => given.value }, 'metric'),
      undefined,
    )
  } else if (family === 'PreAggregate') {
    // It may be a base that others complete, so the rest is checked where it is used.
    context.open(binding, PRE_AGGREGATE)
  } else if (family === 'Relationship') {
    // An end may be a dimension that a dataset adds, so its fields are checked where it is used.
    readJoin(context, given, (model, span) => {
      const found = context.requireModel(model, span)
      return found && { name: found.name, fields: found.fields, incomplete: true }
    })
  }
}
