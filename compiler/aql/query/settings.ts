import type { Field } from '../../dataset/dataset.ts'
import { assumedType } from '../../dataset/types.ts'
import { type Findings, Mistake } from '../../mistake.ts'
import { literal } from '../../plan/expression.ts'
import type { Condition, ParamValue } from '../../query.ts'
import { placeOf } from '../../source/span.ts'
import type { Binder } from '../bind/binder.ts'
import { applyCondition } from '../bind/conditions.ts'
import { paramNamed, paramValues, settingFrom } from '../bind/params.ts'

/** Checks the value and the operator against the param's type now, whether or not the query comes to use it. */
export function setParam(binder: Binder, param: Field, setting: Condition): void {
  if (binder.params.has(param)) {
    throw new Mistake(undefined, 'bad-param', `the param "${param.id}" is set twice`)
  }
  try {
    paramValues(binder, param, setting)
    applyCondition(binder, literal(null, assumedType(param.type)), setting, 'periods')
  } catch (error) {
    throw error instanceof Mistake ? error.about(`the param "${param.id}"`, undefined) : error
  }
  binder.params.set(param, setting)
}

export function setRequestParams(
  binder: Binder,
  params: Readonly<Record<string, ParamValue>>,
  findings: Findings,
): void {
  for (const [id, value] of Object.entries(params)) {
    findings.attempt(placeOf('params', id), () => {
      const param = paramNamed(binder.dataset, id)
      const setting = settingFrom(value)
      if (setting) setParam(binder, param, setting)
    })
  }
}
