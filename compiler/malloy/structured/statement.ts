import type { Query } from '@malloydata/malloy'
import { refuseDuplicates, refuseNoColumns } from '../../column-names.ts'
import { fail, type Outcome } from '../../diagnostic.ts'
import type { Statement } from '../../language.ts'
import { attempt, Findings, Mistake } from '../../mistake.ts'
import type { Ordering, StructuredQuery } from '../../query.ts'
import { placeOf } from '../../source/span.ts'
import { thrownProblem } from '../problems.ts'
import { compileQuery, pageClause } from '../statement.ts'
import { bindColumn, type Column, columnCalled, outputText, shownText } from './columns.ts'
import { allOf } from './conditions.ts'
import { filledSql } from './fill/statement.ts'
import { Filters } from './filters.ts'
import { addOwnConditions } from './own-conditions.ts'
import { malloyQuery, mistakeFrom } from './query.ts'
import { splitByBranch } from './split.ts'
import type { Terms } from './terms.ts'
import { SqlWriter } from './values.ts'

export function structuredStatement(query: StructuredQuery, terms: Terms): Outcome<Statement> {
  const findings = new Findings()
  const selected = (role: 'dimensions' | 'measures'): Column[] =>
    query[role].flatMap(
      (item, index) =>
        findings.attempt(undefined, () => bindColumn(terms, item, role, index)) ?? [],
    )
  const dimensions = selected('dimensions')
  const columns = [...dimensions, ...selected('measures')]
  const isWhole = findings.diagnostics.length === 0
  const filters = new Filters(terms, columns)
  for (const [index, filter] of query.filters.entries()) {
    findings.attempt(undefined, () => filters.add(filter, `filters[${index}]`))
  }
  for (const [index, name] of (query.filtersOf ?? []).entries()) {
    const span = placeOf(`filtersOf[${index}]`, name)
    findings.attempt(span, () => addOwnConditions(filters, terms, span.file))
  }
  if (!isWhole) return fail(...findings.diagnostics)

  findings.attempt(undefined, () => {
    refuseNoColumns(columns)
    refuseDuplicates(columns.map(({ result }) => result))
  })
  for (const name of query.pivot) {
    findings.attempt(placeOf('pivot', name), () => columnCalled(dimensions, name))
  }
  const order = new Map<Column, string>()
  for (const [index, ordering] of query.order.entries()) {
    const { field } = ordering
    const span = placeOf(`order[${index}]`, field)
    const column = findings.attempt(span, () => columnCalled(columns, field))
    if (column !== undefined && !order.has(column)) order.set(column, directionOf(ordering))
  }
  // The remaining dimensions break ties, so that pages neither overlap nor leave a row out.
  for (const column of dimensions) if (!order.has(column)) order.set(column, directionOf({}))
  if (findings.diagnostics.length > 0) return fail(...findings.diagnostics)

  return attempt(() => {
    try {
      return write(terms, columns, filters, order)
    } catch (error) {
      throw error instanceof Mistake ? error : mistakeFrom(thrownProblem(error))
    }
  })
}

function directionOf({ direction = 'asc', nulls = 'last' }: Omit<Ordering, 'field'>): string {
  return `${direction === 'desc' ? 'DESC' : 'ASC'} NULLS ${nulls === 'first' ? 'FIRST' : 'LAST'}`
}

function write(
  terms: Terms,
  columns: readonly Column[],
  filters: Filters,
  order: ReadonlyMap<Column, string>,
): Statement {
  const { model, options } = terms
  const writer = new SqlWriter()
  const query = malloyQuery(terms, [...columns, ...filters.hidden], filters, writer)
  const tables = new Set<string>()
  let connection = ''
  const compile = (each: Query): string => {
    const part = compileQuery(each, model.definition, options)
    for (const name of part.tables) tables.add(name)
    connection = part.connection
    return part.sql
  }
  const compileGroups = (each: Query): string => compile(splitByBranch(each, compile))
  const rows = columns.some(({ isFilled }) => isFilled)
    ? filledSql({ query, columns, filters, terms, writer, compile, compileGroups })
    : compileGroups(query)
  const list = columns.map((column, index) => `${shownText(column)} AS c${index + 1}`)
  const sorts = Array.from(order, ([column, direction]) => `${outputText(column)} ${direction}`)
  const sql = [
    `SELECT\n  ${list.join(',\n  ')}`,
    `FROM (\n${rows}\n) AS result`,
    ...(filters.onGroups.length > 0 ? [`WHERE ${writer.text(allOf(filters.onGroups))}`] : []),
    ...(sorts.length > 0 ? [`ORDER BY ${sorts.join(', ')}`] : []),
    pageClause(options),
  ].join('\n')
  const { params } = writer
  if (params.some((text) => text.includes('\0'))) {
    throw new Mistake(undefined, 'bad-value', 'Postgres text cannot hold the NUL character')
  }
  const results = columns.map(({ result }) => result)
  const { timezone } = terms.calendar
  return { connection, sql, params, columns: results, tables: [...tables].sort(), timezone }
}
