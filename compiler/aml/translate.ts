import { Binder } from '../aql/bind/binder.ts'
import { type BoundQuery, columnIndex, resultColumn } from '../aql/query/bound-query.ts'
import { bindAql } from '../aql/query/explore.ts'
import { setRequestParams } from '../aql/query/settings.ts'
import { bindStructured } from '../aql/query/structured.ts'
import { refuseNoColumns } from '../column-names.ts'
import { applies } from '../dataset/branches.ts'
import type { Dataset } from '../dataset/dataset.ts'
import { fail, type Outcome, succeed } from '../diagnostic.ts'
import type { Statement } from '../language.ts'
import { Mistake, placedAt, requestFindings } from '../mistake.ts'
import type { BuiltTables } from '../persistence.ts'
import { ruleLinksOf } from '../plan/paths.ts'
import type { Projection } from '../plan/plan.ts'
import { Planner } from '../plan/planner.ts'
import type { RowRules } from '../plan/rules.ts'
import { tuned } from '../plan/tune/tune.ts'
import type { AqlQuery, StructuredQuery } from '../query.ts'
import { placeOf } from '../source/span.ts'
import type { OrderTerm } from '../sql/tree.ts'
import { type Calendar, inZone } from '../time/calendar.ts'
import { NOBODY, type Viewer } from '../viewer.ts'
import { withoutHiddenNames } from './discretion.ts'
import { bindPermission } from './rules.ts'
import { ReadableTables } from './statement/tables.ts'
import { StatementWriter } from './statement/writer.ts'

/** Binds the query, plans it, and writes the plan as SQL. */
export function translateQuery(
  dataset: Dataset,
  query: StructuredQuery | AqlQuery,
  calendar: Calendar,
  tables?: BuiltTables,
  viewer: Viewer = NOBODY,
): Outcome<Statement> {
  const findings = requestFindings()
  const binder = new Binder(dataset, calendar, new Map(), viewer)
  setRequestParams(binder, query.params ?? {}, findings)
  const bound = findings.attempt(undefined, () =>
    query.form === 'aql'
      ? bindAql(binder, query.aql, findings)
      : bindStructured(binder, query, findings),
  )
  const statement =
    bound && findings.diagnostics.length === 0
      ? findings.attempt(bound.span, () => statementOf(bound, query, binder, calendar, tables))
      : undefined
  if (statement) return succeed(statement)
  const { diagnostics } = findings
  return fail(...(viewer.isExempt ? diagnostics : withoutHiddenNames(diagnostics, dataset, query)))
}

function statementOf(
  bound: BoundQuery,
  { limit, offset, pivot }: StructuredQuery | AqlQuery,
  binder: Binder,
  calendar: Calendar,
  tables: BuiltTables | undefined,
): Statement {
  const columns = [...bound.dimensions, ...bound.measures]
  refuseNoColumns(columns)
  const pivoted = pivot.map((name) =>
    placedAt(placeOf('pivot', name), () => pivotIndex(bound, name)),
  )
  const dimensions = bound.dimensions.map((column, index) =>
    pivoted.includes(index) ? { ...column, isPivot: true } : column,
  )
  const readable = new ReadableTables(binder, calendar, tables ?? new Map())
  const rollups = tables ? readable.rollups() : []
  const planner = new Planner(
    binder.dataset,
    binder.joinCondition,
    rollups,
    rulesOf(binder, calendar),
  )
  const writer = new StatementWriter(binder, calendar, readable.tableOf)
  const planned = plan({ ...bound, dimensions }, planner)
  const select = writer.statement(tuned(planned, calendar, writer.dialect.costs), {
    orderBy: fullOrder(bound),
    limit: limit + 1,
    offset,
  })
  const { sql, params } = writer.print(select, 'bound', (name) => binder.attribute(name))
  const { connection, dialect } = binder.dataset
  return {
    connection,
    ...(dialect && { dialect }),
    sql,
    params,
    columns: columns.map(resultColumn),
    tables: [...readable.read],
  }
}

function pivotIndex({ dimensions, measures }: BoundQuery, name: string): number {
  if (measures.every((measure) => measure.name !== name)) return columnIndex(dimensions, name)
  const message = `"${name}" is a measure, and cannot be pivoted on`
  throw new Mistake(undefined, 'wrong-level', message, 'name one of the dimensions')
}

function rulesOf(request: Binder, calendar: Calendar): RowRules | undefined {
  const { dataset, viewer } = request
  if (dataset.rules.length === 0 || viewer?.isExempt) return undefined
  const { projectZone: zone } = calendar
  const binder = zone === undefined ? request : request.over(dataset, inZone(calendar, zone))
  const rules = dataset.rules
    .filter(({ when = [] }) => applies({ when }, (name) => binder.attribute(name)))
    .map((rule) => bindPermission(binder, rule))
  return {
    rules,
    links: ruleLinksOf(dataset),
    isFenced: request.requestMayFail,
    zone,
    joinCondition: binder.joinCondition,
  }
}

function plan(bound: BoundQuery, planner: Planner): Projection {
  const { table, dimensions } = bound
  if (!table) return planner.explore(bound)
  const columns = dimensions.map(({ expr }) => expr)
  return table.kind === 'rows'
    ? planner.listing(table, undefined, columns)
    : planner.table(table, undefined, columns)
}

/** The remaining dimensions break ties, so that pages neither overlap nor leave a row out. */
function fullOrder({ order, dimensions }: BoundQuery): OrderTerm[] {
  const rest = [...dimensions.keys()].filter((index) =>
    order.every(({ column }) => column !== index),
  )
  return [...order, ...rest.map((column) => ({ column, descending: false, nullsFirst: false }))]
}
