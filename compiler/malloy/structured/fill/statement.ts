// Puts a fill around the SQL of a Malloy query. The result has the same columns.
import type { Expr, Query, QueryFieldDef, SourceDef, SQLSourceDef } from '@malloydata/malloy'
import { known, placedAt } from '../../../mistake.ts'
import { type FillColumn, filledRows } from '../../../sql/fill.ts'
import { printSql } from '../../../sql/printer.ts'
import { type Aliased, keyword, list, type Select, type Sql, sql } from '../../../sql/tree.ts'
import { givenExpr } from '../../givens.ts'
import { zoneOfSource } from '../../zones.ts'
import { type Column, type Output, outputName } from '../columns.ts'
import { stageOf } from '../expression.ts'
import type { Filters } from '../filters.ts'
import { withStage } from '../query.ts'
import type { Terms } from '../terms.ts'
import type { SqlWriter } from '../values.ts'
import { overNoRows, type Total, withoutTotals } from './measures.ts'
import { planPeriods } from './periods.ts'
import type { Computed } from './range.ts'

export interface FillRequest {
  /** From query.ts, for the columns and then the filters' hidden measures. */
  readonly query: Query
  readonly columns: readonly Column[]
  readonly filters: Filters
  readonly terms: Terms
  readonly writer: SqlWriter
  compile(query: Query): string
  /** The same, by the fastest way to group the rows. */
  compileGroups(query: Query): string
}

const IS_ADDED: Sql = keyword('__is_added')

export function filledSql(request: FillRequest): string {
  const { query, columns, filters } = request
  const { calendar, options, model } = request.terms
  const source = known(query.compositeResolvedSourceDef ?? sourceOf(query))
  const { queryFields } = stageOf(query)
  const dimensions = columns.filter(({ term }) => !term.isMeasure)
  const measures = [...columns.slice(dimensions.length), ...filters.hidden]

  const totals: Total[] = []
  const emptyFields = measures.map((measure, index): QueryFieldDef => {
    const field = known(queryFields[dimensions.length + index])
    const whole = known('e' in field ? field.e : undefined)
    const e = placedAt(measure.span, () => withoutTotals(whole, source.fields, totals))
    return computedField(measure.alias, e, 'aggregate')
  })
  const totalFields = totals.map(({ name, e }) => computedField(name, e, 'ungrouped_aggregate'))
  const groups = request.compileGroups(
    withStage(query, { queryFields: [...queryFields, ...totalFields] }),
  )

  const sqlOf = scalarCompiler(source, request)
  const logic = { kind: 'and', parts: filters.rowLogic } as const
  const given = (id: string): Expr | undefined => givenExpr(id, options.givens, model.definition)
  const periods = planPeriods(dimensions, logic, { fields: source.fields, given, calendar, sqlOf })
  const constant = (name: Sql, text: string): FillColumn => ({
    name,
    role: 'value',
    filler: () => keyword(text),
  })
  const values = [...measures.map(outputName), ...totals.map(({ name }) => keyword(name))]
  const all = [
    ...periods.columns,
    ...values.map((name) => constant(name, 'null')),
    constant(IS_ADDED, 'true'),
  ]
  const filled = placedAt(dimensions.find(({ isFilled }) => isFilled)?.span, () =>
    filledRows({ ...periods, rows: keyword('__groups'), columns: all, calendar }),
  )
  const spread: Select = {
    kind: 'select',
    columns: [{ sql: keyword('*') }, ...totals.flatMap((it) => spreadTotal(it, dimensions))],
    from: { sql: filled, as: 'filled' },
  }
  const empty = measures.length > 0 ? [request.compile(overNoRows(query, emptyFields))] : []
  const whole: Select = {
    kind: 'select',
    with: [
      { sql: keyword(`(SELECT *, false AS __is_added FROM (\n${groups}\n) AS g)`), as: '__groups' },
    ],
    columns: [...dimensions.map((it) => ({ sql: outputName(it) })), ...measures.map(measureColumn)],
    from: { sql: spread, as: 'spread' },
    joins: empty.map((text) => ({
      type: 'left',
      source: { sql: keyword(`lateral (\n${text}\n)`), as: 'no_rows' },
      on: [IS_ADDED],
    })),
  }
  // The request's own parameters are numbered already, and the fill adds only dates and the zone.
  return printSql(whole, 'inline').sql
}

function sourceOf({ structRef }: Query): SourceDef | undefined {
  return typeof structRef === 'string' ? undefined : structRef
}

function computedField(
  name: string,
  e: Expr,
  expressionType: 'scalar' | 'aggregate' | 'ungrouped_aggregate',
): QueryFieldDef {
  return { name, type: 'number', expressionType, e }
}

function measureColumn(measure: Output): Aliased {
  const name = outputName(measure)
  return { sql: sql`case when ${IS_ADDED} then no_rows.${name} else spread.${name} end`, as: name }
}

/** A total is the same in all rows that share the dimensions that it keeps. */
function spreadTotal({ name, e }: Total, dimensions: readonly Column[]): Aliased[] {
  const kept = dimensions.filter(
    ({ alias }) => (e.fields ?? []).includes(alias) === (e.node === 'all'),
  )
  const partition = kept.length > 0 ? sql`partition by ${list(kept.map(outputName))}` : sql``
  const first = (column: Sql): Sql =>
    sql`first_value(${column}) over (${partition} order by ${IS_ADDED})`
  return [
    { sql: first(keyword(name)), as: `${name}_value` },
    { sql: first(sql`not ${IS_ADDED}`), as: `${name}_found` },
  ]
}

/** Has Malloy write an expression as it would in the query, as a subquery of one row. */
function scalarCompiler(
  { connection, dialect }: SourceDef,
  { query, writer, compile }: FillRequest,
): (computed: Computed) => Sql {
  const structRef: SQLSourceDef = {
    type: 'sql_select',
    name: 'one_row',
    connection,
    dialect,
    queryTimezone: zoneOfSource(query),
    selectStr: 'SELECT 1',
    fields: [],
  }
  const bare = { filterList: [], activeJoins: [], expandedFieldUsage: [], expandedUngroupings: [] }
  return ({ e, sql: around }) => {
    const queryFields = [
      computedField(
        'v',
        writer.expr(around, () => e),
        'scalar',
      ),
    ]
    const stage = { ...bare, type: 'project', queryFields, orderBy: undefined } as const
    return keyword(`(${compile(withStage({ structRef, pipeline: query.pipeline }, stage))})`)
  }
}
