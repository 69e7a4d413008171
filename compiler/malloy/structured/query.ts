import type { Expr, FilterCondition, Query, QueryFieldDef } from '@malloydata/malloy'
import { known, Mistake } from '../../mistake.ts'
import { sql } from '../../sql/tree.ts'
import { quoteName } from '../outline.ts'
import { withoutUrls } from '../places.ts'
import { codeOf, type Problem } from '../problems.ts'
import { RequestText } from '../request.ts'
import { isBooleanMeasure, type Output } from './columns.ts'
import { allOf } from './conditions.ts'
import { type Stage, stageOf } from './expression.ts'
import type { Filters } from './filters.ts'
import type { Terms } from './terms.ts'
import type { SqlWriter } from './values.ts'

export function mistakeFrom(problem: Problem): Mistake {
  return new Mistake(undefined, codeOf(problem), withoutUrls(problem.message), problem.hint)
}

export function condition(e: Expr): FilterCondition {
  return { node: 'filterCondition', code: '', expressionType: 'scalar', e }
}

export function withStage(query: Query, changes: Partial<Stage>): Query {
  return { ...query, pipeline: [{ ...stageOf(query), ...changes }] }
}

/**
 * One Malloy stage that yields the outputs, in no order. Malloy binds the bare terms, and so works
 * out the joins. Our SQL is then put around them.
 */
export function malloyQuery(
  terms: Terms,
  outputs: readonly Output[],
  filters: Filters,
  writer: SqlWriter,
): Query {
  const tested = [...new Set(Array.from(filters.rowTerms, ({ text }) => text))]
  const clauses = [
    ...outputs.map(
      ({ term, alias }) =>
        `${term.isMeasure ? 'aggregate' : 'group_by'}: ${quoteName(alias)} is ${term.text}`,
    ),
    ...tested.map((text) => `where: ${text} is null`),
  ]
  const text = new RequestText(`run: ${quoteName(terms.name)} -> {\n${clauses.join('\n')}\n}`)
  const bound = text.bind(terms.model.definition)
  if ('problems' in bound) throw mistakeFrom(known(bound.problems[0]))
  const stage = stageOf(bound.query)

  const queryFields = outputs.map((output, index): QueryFieldDef => {
    const field = known(stage.queryFields[index])
    if (!('e' in field) || field.e === undefined) throw new Error('An output has no expression')
    const { e, expressionType } = field
    const shown = isBooleanMeasure(output) ? sql`${output.sql}::integer` : output.sql
    const type = output.type === 'number' ? 'number' : 'string'
    return { name: output.alias, type, expressionType, e: writer.expr(shown, () => e) }
  })
  const operands = new Map<object, Expr>()
  for (const term of filters.rowTerms) {
    const { e } = known(stage.filterList?.[tested.indexOf(term.text)])
    if (e.node !== 'is-null') throw new Error('A filter lost its term')
    operands.set(term, e.e)
  }
  const filterList = filters.onRows.map((test) =>
    condition(writer.expr(allOf([test]), (term) => known(operands.get(term)))),
  )
  return withStage(bound.query, { queryFields, filterList, orderBy: [] })
}
