import { Binder } from '../../aql/bind/binder.ts'
import type { Dataset } from '../../dataset/dataset.ts'
import { attempt, Findings } from '../../mistake.ts'
import { ruleLinksOf } from '../../plan/paths.ts'
import { unreachable } from '../../plan/rules.ts'
import { warningAt } from '../../source/span.ts'
import type { DatasetDefinition } from '../definitions.ts'
import { bindPermission } from '../rules.ts'
import type { CheckedProject } from './project.ts'

/** A model out of a rule's reach is only a warning, since it can still be joined to one within it. */
export function checkPermissions(
  { calendar, diagnostics }: CheckedProject,
  { permissions = [], incomplete }: DatasetDefinition,
  dataset: Dataset,
): void {
  const findings = new Findings()
  for (const permission of permissions) {
    const { span } = permission
    const rule = findings.attempt(span, () =>
      bindPermission(new Binder(dataset, calendar), permission),
    )
    const links = ruleLinksOf(dataset)
    for (const model of rule && !incomplete ? dataset.models.values() : []) {
      const hasRows = [...model.fields.values()].some(({ kind }) => kind !== 'param')
      if (!rule || !hasRows || attempt(() => links.path(model, rule.model)).ok) continue
      const { code, message, hint } = unreachable(rule, model, links)
      diagnostics.push({ ...warningAt(span, code, message), hint })
    }
  }
  diagnostics.push(...findings.diagnostics)
}
