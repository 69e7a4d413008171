import { valuesOf } from '../../conditions.ts'
import { type Dataset, type Field, fieldsOf } from '../../dataset/dataset.ts'
import { assumedType } from '../../dataset/types.ts'
import { Mistake } from '../../mistake.ts'
import { nearestHint } from '../../nearest.ts'
import type { Condition, Operator, ParamValue, Scalar } from '../../query.ts'
import type { BinarySyntax, Syntax } from '../syntax.ts'
import { type Comparand, periodFrom } from './comparison.ts'
import { comparandOf } from './conditions.ts'
import { fieldNamed, unknownName } from './names.ts'
import { type Definitions, mistakeAt, type Scope } from './scope.ts'

export function paramNamed(dataset: Dataset, id: string): Field {
  const dot = id.lastIndexOf('.')
  const field = dataset.models.get(id.slice(0, Math.max(dot, 0)))?.fields.get(id.slice(dot + 1))
  if (field?.kind === 'param') return field
  const params = [...fieldsOf(dataset)].filter(({ kind, hidden }) => kind === 'param' && !hidden)
  const message = `the dataset "${dataset.name}" has no param called "${id}"`
  throw new Mistake(
    undefined,
    'unknown-param',
    message,
    nearestHint(
      id,
      params.map((it) => it.id),
    ),
  )
}

/** Undefined, so not set, for null and for an empty list. */
export function settingFrom(value: ParamValue): Condition | undefined {
  if (value === null) return undefined
  if (typeof value !== 'object') return { op: 'in', value: [value] }
  if ('op' in value) return value
  return value.length === 0 ? undefined : { op: 'in', value }
}

/** What AQL sees of a param: its values, and not the operator. A range of dates stays a range. */
export function paramValues(
  definitions: Definitions,
  param: Field,
  setting: Condition | undefined,
): Comparand[] {
  if (!setting) return []
  const given = valuesOf(setting)
  const { allowedValues } = param
  const refused = given.find((value) => allowedValues?.every((it) => String(it) !== String(value)))
  if (refused !== undefined) {
    const message = `${JSON.stringify(refused)} is not among its allowed values`
    const hint = `they are ${allowedValues?.map((value) => JSON.stringify(value)).join(', ')}`
    throw new Mistake(undefined, 'bad-param', message, hint)
  }
  if (setting.op === 'matches') return [periodFrom(definitions, String(given[0]))]
  const type = assumedType(param.type)
  const values = given.map((value) => comparandOf(definitions, value, type, 'periods'))
  const [from, to] = values
  const isRange = setting.op === 'between' && from?.kind === 'period' && to?.kind === 'period'
  return isRange ? [{ ...from, end: to.end }] : values
}

/** An entry of an explore's `params` section, such as `settings.top_n is 5`. */
export function readParamEntry(scope: Scope, syntax: Syntax): [Field, Condition] {
  const op = syntax.kind === 'binary' ? operatorOf(syntax) : undefined
  if (syntax.kind !== 'binary' || syntax.left.kind !== 'path' || !op) {
    const message = "expected a param and its value, such as settings.genre in ['Jazz']"
    throw mistakeAt(scope, syntax, 'bad-param', message)
  }
  const param = fieldNamed(scope, syntax.left)
  if (!param) throw unknownName(scope, syntax.left)
  if (param.kind !== 'param') {
    const message = `"${param.id}" is not a param`
    throw mistakeAt(scope, syntax.left, 'bad-param', message, 'move it to the filters section')
  }
  const { right } = syntax
  if (right.kind === 'null') return [param, { op: op === '!=' ? 'is_not_null' : 'is_null' }]
  const isList = op === 'in' || op === 'not_in'
  const items = isList && right.kind === 'list' ? right.items : [right]
  return [param, { op, value: items.map((item) => writtenValue(scope, item)) }]
}

function operatorOf({ operator, negated }: BinarySyntax): Operator | undefined {
  switch (operator) {
    case 'is':
    case '==':
      return negated ? '!=' : '='
    case 'in':
      return negated ? 'not_in' : 'in'
    case 'matches':
    case '!=':
    case '<':
    case '<=':
    case '>':
    case '>=':
      return operator
    default:
      return undefined
  }
}

function writtenValue(scope: Scope, syntax: Syntax): Scalar {
  if (syntax.kind === 'number' || syntax.kind === 'period') return syntax.text
  if (syntax.kind === 'string' || syntax.kind === 'boolean') return syntax.value
  throw mistakeAt(scope, syntax, 'bad-param', "a param's value must be written out")
}
