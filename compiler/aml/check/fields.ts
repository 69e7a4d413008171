// Binds and plans every field of a dataset, whether or not anything uses it.

import { Binder, fieldsUsedBy } from '../../aql/bind/binder.ts'
import { isExpr, type Value } from '../../aql/bind/scope.ts'
import { BROKEN, type Dataset, type Field, type Model } from '../../dataset/dataset.ts'
import { valueTypeOf } from '../../dataset/types.ts'
import { fail, type Outcome, succeed } from '../../diagnostic.ts'
import { attempt, known, Mistake, placedAt } from '../../mistake.ts'
import { inputsOf } from '../../plan/analysis.ts'
import type { Expr } from '../../plan/expression.ts'
import type { Projection } from '../../plan/plan.ts'
import { Planner } from '../../plan/planner.ts'
import { errorAt } from '../../source/span.ts'
import { dialectNamed } from '../../sql/dialects.ts'
import type { Sql } from '../../sql/tree.ts'
import type { Calendar } from '../../time/calendar.ts'
import { StatementWriter } from '../statement/writer.ts'
import type { Described } from './describe.ts'
import type { Probe } from './probe.ts'

const CALLS_THE_WAREHOUSE: RegExp = /\b(sql|agg)_[a-z]+\s*\(/

export interface CheckedField {
  readonly value: Value
  /** For a field that calls functions of the warehouse, which only the warehouse can check. */
  readonly probes?: readonly Probe[]
}

export function checkField(
  field: Field,
  dataset: Dataset,
  calendar: Calendar,
  described: Described,
): Outcome<CheckedField> {
  const branches = field.body.kind === 'aql' ? field.body.branches : undefined
  if (!branches) return checkDefinition(field, new Binder(dataset, calendar), calendar, described)
  const checked: CheckedField[] = []
  for (const { aql } of branches) {
    const binder = new Binder(dataset, calendar)
    binder.assumed = aql
    const outcome = checkDefinition(field, binder, calendar, described)
    if (!outcome.ok) return outcome
    checked.push(outcome.value)
  }
  const kinds = new Set(
    checked.map(({ value }) => (isExpr(value) ? valueTypeOf(value.type) : 'table')),
  )
  if (kinds.size > 1) {
    const message = `the branches of "${field.id}" are of different types: ${[...kinds].join(' and ')}`
    return fail(errorAt(known(dataset.origins?.fields.get(field.id)), 'wrong-type', message))
  }
  return succeed({
    value: known(checked.at(-1)).value,
    probes: checked.flatMap((it) => it.probes ?? []),
  })
}

function checkDefinition(
  field: Field,
  binder: Binder,
  calendar: Calendar,
  described: Described,
): Outcome<CheckedField> {
  const { dataset } = binder
  const bound = attempt(() => binder.field(field, undefined))
  if (!bound.ok) return bound
  const { value } = bound
  if (field.body.kind !== 'aql') return succeed({ value })
  const span = known(dataset.origins?.fields.get(field.id))
  const planned = attempt(() =>
    placedAt(span, () => smallestPlan(value, new Planner(dataset, binder.joinCondition))),
  )
  // Which bucket a period function has is up to each query.
  if (!planned.ok && planned.diagnostics[0]?.code === 'needs-dimension') return succeed({ value })
  if (!planned.ok) {
    // A plan's mistake has no place, so the first definition that shows it takes the blame.
    // Branches may use one another in turn, which no one viewer sees as a cycle.
    for (const used of field.body.branches ? [] : fieldsUsedBy(field)) {
      const cause = checkField(used, dataset, calendar, described)
      if (!cause.ok) return cause
    }
    return planned
  }
  const plan = planned.value
  const callsWarehouse = CALLS_THE_WAREHOUSE.test((binder.assumed ?? field.body).text)
  const { refusesSome } = dialectNamed(dataset.dialect).values
  if (!plan || !(callsWarehouse || refusesSome)) return succeed({ value })
  const writer = new ProbeWriter(binder, calendar, described)
  const target = attempt(() => placedAt(span, () => writer.print(writer.statement(plan), 'inline')))
  if (!target.ok && target.diagnostics[0]?.code === 'unsupported') return target
  if (!target.ok || !callsWarehouse) return succeed({ value })
  return succeed({ value, probes: [{ target: { ...target.value, marks: [] }, span }] })
}

/** Gives up at a model that is not described, whose own mistake would only come back. */
class ProbeWriter extends StatementWriter {
  private readonly described: Described

  constructor(binder: Binder, calendar: Calendar, described: Described) {
    super(binder, calendar)
    this.described = described
  }

  override sourceOf(model: Model): Sql {
    if (this.described.has(model.name)) return super.sourceOf(model)
    throw new Mistake(undefined, BROKEN, `"${model.name}" is not described`)
  }
}

/** The smallest query that uses the value. */
function smallestPlan(value: Value, planner: Planner): Projection | undefined {
  if (value.kind === 'table')
    return value.table.kind === 'groups' ? planner.table(value.table) : undefined
  if (!isExpr(value)) return undefined
  const dimensions = neededDimensions(value).map((expr) => ({ expr }))
  const measures = value.level === 'row' ? [] : [{ expr: value }]
  return planner.explore({ dimensions, measures, filters: [], overrides: [] })
}

/** Those that it names outside its aggregates, its windows' among them. */
function neededDimensions(expr: Expr): Expr[] {
  if (expr.level === 'row') return [expr]
  if (expr.kind === 'modified') return neededDimensions(expr.operand)
  if (expr.kind === 'window') return inputsOf(expr).flatMap(neededDimensions)
  return expr.kind === 'call' ? expr.args.flatMap(neededDimensions) : []
}
