import { BROKEN, type Field, fieldsOf, type Model } from '../../dataset/dataset.ts'
import { known, type Mistake } from '../../mistake.ts'
import { nearestHint } from '../../nearest.ts'
import { type Expr, rowsOf, type Table } from '../../plan/expression.ts'
import type { PathSyntax, Syntax } from '../syntax.ts'
import { attributeItems } from './attributes.ts'
import { mistakeAt, type Scope, spanOf, type Value } from './scope.ts'

/** A table's column, then a metric, then a field, then a model. */
export function bindPath(scope: Scope, path: PathSyntax): Value {
  const column = scope.table && columnNamed(scope.table, path.names.join('.'))
  if (column) return column
  const field = fieldNamed(scope, path)
  if (field) return scope.definitions.field(field, spanOf(scope, path))
  const model = modelNamed(scope, path.names)
  if (model) return { kind: 'table', table: rowsOf(model) }
  const [environment, user, attribute, more] = path.names
  if (environment === 'H' && user === 'current_user' && attribute !== undefined && !more) {
    return {
      kind: 'list',
      attribute,
      items: attributeItems(scope.definitions.attribute(attribute)),
    }
  }
  const selected = scope.table && columnEndingIn(scope.table, `.${path.names.join('.')}`)
  if (selected) return selected
  throw unknownName(scope, path)
}

/** Where a table is wanted, a model comes before a field of the same name. */
export function bindPreferringModel(scope: Scope, syntax: Syntax): Value {
  const model = syntax.kind === 'path' ? modelNamed(scope, syntax.names) : undefined
  return model ? { kind: 'table', table: rowsOf(model) } : scope.bind(syntax)
}

export function fieldNamed(scope: Scope, { names }: PathSyntax): Field | undefined {
  const name = known(names.at(-1))
  const isBare = names.length === 1
  const metric =
    isBare && (scope.declared?.get(name) ?? scope.definitions.dataset.metrics.get(name))
  if (metric) return metric
  const model = isBare ? scope.model : modelNamed(scope, names.slice(0, -1))
  return model && (model.fields.get(name) ?? scope.declared?.get(`${model.name}.${name}`))
}

export function modelNamed(scope: Scope, names: readonly string[]): Model | undefined {
  return scope.definitions.dataset.models.get(qualified(scope, names))
}

export function unknownName(scope: Scope, path: PathSyntax): Mistake {
  const { names } = path
  const { dataset } = scope.definitions
  const spelled = names.join('.')
  if (names[0] === 'H' && names.length > 1) {
    const hint = 'an attribute of the token is written H.current_user.name'
    return mistakeAt(scope, path, 'unsupported', `${spelled} is not supported`, hint)
  }
  const fields = [...fieldsOf(dataset), ...(scope.declared?.values() ?? [])]
  const offered = fields.filter(({ hidden }) => scope.trusted || !hidden)
  const owner = names.length > 1 ? modelNamed(scope, names.slice(0, -1)) : undefined
  const searched = names.length > 1 ? owner : scope.model
  if (searched && dataset.origins?.isIncomplete(searched.name)) {
    return mistakeAt(scope, path, BROKEN, `"${searched.name}" has a mistake`)
  }
  const everywhere = (): string | undefined =>
    nearestHint(
      spelled,
      offered.map(({ id }) => id),
    )
  if (owner) {
    const name = known(names.at(-1))
    const siblings = offered.filter(({ model }) => model === owner).map((field) => field.name)
    const message = `"${owner.name}" has no field called "${name}"`
    return mistakeAt(
      scope,
      path,
      'unknown-field',
      message,
      nearestHint(name, siblings) ?? everywhere(),
    )
  }
  const models = [...dataset.models.keys()]
  const whole = dataset.name === '' ? 'the project' : `the dataset "${dataset.name}"`
  // Only a request's field name, which is never parsed, can hold a bracket.
  const asExpression = spelled.includes('(')
    ? 'give an expression as {"name": …, "expr": …}'
    : undefined
  if (names.length > 1) {
    const model = qualified(scope, names.slice(0, -1))
    const message = `"${spelled}" is unknown: ${whole} has no model called "${model}"`
    return mistakeAt(
      scope,
      path,
      'unknown-model',
      message,
      asExpression ?? nearestHint(model, models),
    )
  }
  const columns = scope.table?.columns?.map(({ name }) => name) ?? []
  const hint = nearestHint(spelled, [...columns, ...offered.map(({ id }) => id), ...models])
  const message = `${whole} has no metric, field or model called "${spelled}"`
  return mistakeAt(scope, path, 'unknown-field', message, asExpression ?? hint)
}

function qualified(scope: Scope, [first = '', ...rest]: readonly string[]): string {
  return [scope.names?.get(first) ?? first, ...rest].join('.')
}

function columnNamed(table: Table, name: string): Expr | undefined {
  return table.columns?.find((column) => column.name === name)?.expr
}

function columnEndingIn(table: Table, ending: string): Expr | undefined {
  const [only, another] = table.columns?.filter(({ name }) => name.endsWith(ending)) ?? []
  return another ? undefined : only?.expr
}
