import { nearestHint } from '../../nearest.ts'
import type { Span } from '../../source/span.ts'
import type { FieldReference } from '../definitions.ts'
import type { Located } from '../evaluate/value.ts'
import type { Context, FieldOutline, ModelOutline } from './context.ts'
import { Properties, type Shape } from './properties.ts'

export const FIELD_REFERENCE: Shape = {
  what: 'field reference',
  family: 'FieldRef',
  properties: ['model', 'field'],
}

/** Finds the model that a reference names. Undefined after a mistake. */
export type ModelFinder = (name: string, span: Span) => ModelOutline | undefined

export interface FoundField {
  readonly reference: FieldReference
  readonly kind: FieldOutline['kind']
  /** Where the field's name is written. */
  readonly span: Span
}

/** `r(model.field)` or `ref('model', 'field')`. Undefined after a mistake. */
export function readFieldReference(
  context: Context,
  given: Located,
  find: ModelFinder,
): FoundField | undefined {
  const properties = Properties.open(context.evaluator, given, FIELD_REFERENCE)
  if (properties === undefined) return undefined
  properties.require('model', 'field')
  const modelName = properties.text('model')
  const name = properties.text('field')
  const model = modelName && find(modelName.text, modelName.span)
  if (model === undefined || name === undefined) return undefined
  const kind = model.fields.get(name.text)?.kind
  if (kind !== undefined)
    return { reference: { model: model.name, field: name.text }, kind, span: name.span }
  if (model.incomplete) return undefined
  return properties.refuse(
    name.span,
    'unknown-field',
    `${model.name} has no field called "${name.text}"`,
    nearestHint(name.text, model.fields.keys()),
  )
}
