// Turns a dataset's permissions into conditions, for one viewer.
import { fieldAt } from '../../dataset/dataset.ts'
import type { StoredRule } from '../../dataset/stored.ts'
import { describeType, familyOf } from '../../dataset/types.ts'
import { attempt, known, Mistake } from '../../mistake.ts'
import type { Expr } from '../../plan/expression.ts'
import type { Rule } from '../../plan/rules.ts'
import { Refusal } from '../../viewer.ts'
import { applyCondition, complement } from './conditions.ts'
import { type Definitions, isExpr } from './scope.ts'

export function bindRule(definitions: Definitions, { name, field, test }: StoredRule): Rule {
  const tested = fieldAt(definitions.dataset, field)
  const subject = definitions.field(tested, undefined)
  if (!isExpr(subject) || subject.level !== 'row') {
    throw new Mistake(undefined, 'wrong-level', `"${tested.id}" has no value for each row`)
  }
  const model = known(tested.model)
  if ('attribute' in test) {
    return { name, model, condition: matchesAttribute(definitions, subject, test.attribute) }
  }
  const condition = applyCondition(definitions, subject, test.condition, 'periods')
  return { name, model, condition: test.negated ? complement(condition) : condition }
}

function matchesAttribute(definitions: Definitions, subject: Expr, name: string): Expr {
  const isText = familyOf(subject.type) === 'text'
  const value = (definitions.attribute(name) ?? []).map((item) => (isText ? String(item) : item))
  const test = attempt(() => applyCondition(definitions, subject, { op: 'in', value }, 'iso'))
  if (test.ok) return test.value
  const message = `each value of the attribute "${name}" must be ${describeType(subject.type)}`
  throw new Refusal('bad-attribute', message)
}
