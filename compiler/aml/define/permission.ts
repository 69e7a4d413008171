import type { Condition, Operator, Scalar } from '../../query.ts'
import type { PermissionDefinition } from '../definitions.ts'
import { optionsOf } from '../evaluate/choices.ts'
import type { Located } from '../evaluate/value.ts'
import { ATTRIBUTES } from './attributes.ts'
import type { Context } from './context.ts'
import { type ModelFinder, readFieldReference } from './field-reference.ts'
import { type Child, Properties, type Shape } from './properties.ts'

export const PERMISSION: Shape = {
  what: 'permission',
  properties: ['field', 'operator', 'value', 'label', 'description'],
}

interface Meaning {
  readonly op: Operator
  /** How many values it takes. Absent, one or more. */
  readonly takes?: 0 | 1 | 2
  readonly negated?: true
  /** Goes before the value, to make a period of it. */
  readonly prefix?: string
}

export const OPERATORS: Readonly<Record<string, Meaning>> = {
  is: { op: 'in' },
  is_not: { op: 'not_in' },
  contains: { op: 'contains', takes: 1 },
  does_not_contain: { op: 'contains', takes: 1, negated: true },
  starts_with: { op: 'starts_with', takes: 1 },
  ends_with: { op: 'ends_with', takes: 1 },
  is_null: { op: 'is_null', takes: 0 },
  not_null: { op: 'is_not_null', takes: 0 },
  matches: { op: 'matches', takes: 1 },
  last: { op: 'matches', takes: 1, prefix: 'last ' },
  next: { op: 'matches', takes: 1, prefix: 'next ' },
  between: { op: 'between', takes: 2 },
  before: { op: '<', takes: 1 },
  after: { op: '>', takes: 1 },
  less_than: { op: '<', takes: 1 },
  greater_than: { op: '>', takes: 1 },
}

export const BY_ATTRIBUTE: string = 'matches_user_attribute'
const UNSUPPORTED: readonly string[] = ['match_ranges', 'top', 'bottom']

/** Undefined after a mistake, which rejects the push, so that no dataset is served without its rule. */
export function readPermission(
  context: Context,
  child: Child,
  find: ModelFinder,
): PermissionDefinition[] | undefined {
  const given = { value: child.value(), span: child.span }
  const properties = Properties.open(context.evaluator, given, PERMISSION)
  if (properties === undefined) return undefined
  properties.require('field')
  const written = properties.get('field')
  const field = written && readFieldReference(context, written, find)
  if (field && field.kind !== 'dimension') {
    properties.refuse(
      field.span,
      'wrong-level',
      `a permission tests a dimension, not a ${field.kind}`,
    )
  }
  const tests = readTests(properties)
  if (!field || !tests || !properties.sound) return undefined
  const { text: name, span } = child.name
  return tests.map((test) => ({ name, span, field: field.reference, ...test }))
}

type Test = Pick<PermissionDefinition, 'test' | 'operands' | 'when'>

/** One for each value that a viewer could get. */
function readTests(properties: Properties): Test[] | undefined {
  const written = properties.text('operator')
  if (written && UNSUPPORTED.includes(written.text)) {
    const message = `the operator '${written.text}' is not supported in a permission`
    return properties.refuse(written.span, 'unsupported', message, 'test a dimension that says so')
  }
  const name = written
    ? properties.choice('operator', [BY_ATTRIBUTE, ...Object.keys(OPERATORS)])
    : 'is'
  const meaning = name === undefined ? undefined : OPERATORS[name]
  if (name === undefined) return undefined
  if (meaning?.takes !== 0) properties.require('value')
  const given = properties.get('value')
  return (given ? optionsOf(given) : [undefined]).flatMap((option) => {
    const test = meaning
      ? readCondition(properties, name, meaning, option)
      : readAttribute(properties, option)
    return test ? { ...test, ...(option?.when.length ? { when: option.when } : {}) } : []
  })
}

function readAttribute(properties: Properties, given: Located | undefined): Test | undefined {
  if (given?.value.kind === 'attribute') {
    const message = `'${BY_ATTRIBUTE}' takes the name of an attribute, and not its value`
    return properties.refuse(
      given.span,
      'invalid-value',
      message,
      `write value: '${given.value.name}'`,
    )
  }
  if (given?.value.kind !== 'text') return properties.mismatch(given, 'a string')
  if (given.value.text.trim() !== '') return { test: { attribute: given.value.text } }
  return properties.refuse(given.value.span, 'invalid-value', '"value" is empty')
}

function readCondition(
  properties: Properties,
  name: string,
  { op, takes, negated, prefix }: Meaning,
  given: Located | undefined,
): Test | undefined {
  const items = given?.value.kind === 'list' ? given.value.items : given ? [given] : []
  if (given && takes !== undefined && items.length !== takes) {
    const wanted = ['no value', 'one value', 'two values'][takes]
    return properties.refuse(given.span, 'invalid-value', `'${name}' takes ${wanted}`)
  }
  const values = items.map((item) => scalarOf(properties, item))
  const value = prefix ? values.map((item) => `${prefix}${item}`) : values
  const condition: Condition = { op, value }
  const operands = items.flatMap((item, at) =>
    item.value.kind === 'attribute' ? { at, attribute: item.value.name, prefix } : [],
  )
  return { test: { condition, negated }, ...(operands.length > 0 && { operands }) }
}

function scalarOf(properties: Properties, item: Located): Scalar {
  const { value } = item
  if (value.kind === 'attribute') return null
  if (value.kind === 'text' && value.text.search(ATTRIBUTES) >= 0) {
    const hint = 'write value: H.current_user.name, with no quotes'
    properties.refuse(item.span, 'template', 'a template is not replaced in a permission', hint)
  }
  if (value.kind === 'text') return value.text
  if (value.kind === 'boolean') return value.value
  if (value.kind === 'number') return value.digits
  return properties.mismatch(item, 'a string, a number, true or false') ?? null
}
