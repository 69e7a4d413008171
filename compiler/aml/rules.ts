// Gives a permission the values that it reads from `H.current_user`.
import type { Binder } from '../aql/bind/binder.ts'
import { bindRule } from '../aql/bind/rules.ts'
import { onlyValue } from '../dataset/branches.ts'
import { fieldAt } from '../dataset/dataset.ts'
import type { StoredRule } from '../dataset/stored.ts'
import { attempt } from '../mistake.ts'
import type { Rule } from '../plan/rules.ts'
import type { Scalar } from '../query.ts'
import { Refusal } from '../viewer.ts'
import type { DeclaredType } from './definitions.ts'

/** On a push they stand for an attribute, to show whether the operator fits the field. */
const SAMPLES: Readonly<Partial<Record<DeclaredType, Scalar>>> = {
  number: '0',
  date: '2024-01-01',
  datetime: '2024-01-01',
  truefalse: true,
}

export function bindPermission(binder: Binder, rule: StoredRule): Rule {
  const { test, operands } = rule
  if (operands === undefined || !('condition' in test)) return bindRule(binder, rule)
  const { type } = fieldAt(binder.dataset, rule.field)
  const { op } = test.condition
  const read = operands.map(({ attribute, prefix = '' }) => {
    const values = binder.attribute(attribute) ?? [prefix ? '1 day' : (SAMPLES[type] ?? '')]
    const used = op === 'in' || op === 'not_in' ? values : [onlyValue(attribute, values)]
    // An empty text is contained in every other, and would lift the rule.
    if (binder.viewer && used[0] === '' && /^(contains|starts_with|ends_with)$/.test(op)) {
      throw new Refusal('bad-attribute', `the attribute "${attribute}" is empty`)
    }
    return used.map((item) => (type === 'truefalse' ? truthOf(item) : `${prefix}${item}`))
  })
  const fixed = [test.condition.value ?? []].flat()
  const value = fixed.flatMap((item, at) => read[operands.findIndex((it) => it.at === at)] ?? item)
  const bind = (): Rule =>
    bindRule(binder, { ...rule, test: { ...test, condition: { op, value } } })
  if (!binder.viewer) return bind()
  const bound = attempt(bind)
  if (bound.ok) return bound.value
  const names = operands.map(({ attribute }) => `"${attribute}"`).join(' or ')
  throw new Refusal(
    'bad-attribute',
    `the attribute ${names} does not fit the permission "${rule.name}"`,
  )
}

function truthOf(value: Scalar): Scalar {
  return value === 'true' || value === 'false' ? value === 'true' : value
}
