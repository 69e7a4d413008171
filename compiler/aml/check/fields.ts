// Binds and plans every field of a dataset, whether or not anything uses it.
import { Binder } from '../../aql/bind/binder.ts'
import { isExpr, type Value } from '../../aql/bind/scope.ts'
import type { Dataset, Field } from '../../dataset/dataset.ts'
import type { Outcome } from '../../diagnostic.ts'
import { attempt, known, placedAt } from '../../mistake.ts'
import { looseDimensions } from '../../plan/expression.ts'
import type { Projection } from '../../plan/plan.ts'
import { Planner } from '../../plan/planner.ts'
import type { Calendar } from '../../time/calendar.ts'
import { StatementWriter } from '../statement/writer.ts'
import { type Probe, printProbe } from './probe.ts'

const CALLS_THE_WAREHOUSE: RegExp = /\b(sql|agg)_[a-z]+\s*\(/

export interface CheckedField {
  readonly value: Value
  /** For a field that calls functions of the warehouse, which only the warehouse can check. */
  readonly probe?: Probe
}

export function checkField(
  field: Field,
  dataset: Dataset,
  calendar: Calendar,
  canProbe: boolean,
): Outcome<CheckedField> {
  return attempt(() => {
    const binder = new Binder(dataset, calendar)
    const value = binder.field(field, undefined)
    if (field.body.kind !== 'aql') return { value }
    const span = known(dataset.origins?.fields.get(field.id))
    const needsProbe = canProbe && CALLS_THE_WAREHOUSE.test(field.body.text)
    return placedAt(span, () => {
      const plan = smallestPlan(value, new Planner(dataset, binder.joinCondition))
      if (!plan || !needsProbe) return { value }
      const target = printProbe(new StatementWriter(binder, calendar).statement(plan))
      return { value, probe: { target: { ...target, marks: [] }, span } }
    })
  })
}

/** The smallest query that uses the value. */
function smallestPlan(value: Value, planner: Planner): Projection | undefined {
  if (value.kind === 'table')
    return value.table.kind === 'groups' ? planner.table(value.table) : undefined
  if (!isExpr(value)) return undefined
  const dimensions = looseDimensions(value).map((expr) => ({ expr }))
  const measures = value.level === 'row' ? [] : [{ expr: value }]
  return planner.explore({ dimensions, measures, filters: [], overrides: [] })
}
