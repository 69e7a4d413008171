/** Answers a query by the rules of docs/numbers.md and docs/analysis.md, with nothing of the compiler's. */

import { type Question, same, type Value, type World } from '../ast.ts'
import { analyticColumn } from './analytic.ts'
import { once, Refusal, type Result, rootContext } from './context.ts'
import { withCrossings, withGapsFilled } from './gaps.ts'
import { groupsFrom, valuesOf } from './groups.ts'
import { measure, measureTest, withConditions } from './metrics.ts'
import { compare } from './scalars.ts'

/** Throws a `Refusal` if there is no answer. Like a statement, it gives one row past the limit. */
export function answer(world: World, question: Question, seen: Set<string>): Value[][] {
  const { dimensions, offset, limit } = question
  const rows = () =>
    once(context, [question], () => {
      const groups = groupsFrom(
        context,
        [...measures, ...tests].flatMap(({ sources }) => sources),
      )
      const filled = withGapsFilled(context, question.fill, groups)
      const period = dimensions.findIndex((it) => same(it, question.fill))
      return withCrossings(filled, result.crossed).filter(
        (key) => valuesOf(key)[period] !== null || filled.includes(key),
      )
    })
  const result: Result = { question, rows, crossed: [] }
  const sheet = { outer: 0, rows }
  const evaluator = { measure, analyticColumn }
  const root = {
    ...rootContext(world, question.timezone, seen),
    grain: dimensions,
    result,
    sheet,
    evaluator,
  }
  const context = withConditions(root, question.filters, false)
  const measures = question.measures.map((metric) => measure(context, metric))
  const tests = question.having.map((test) => measureTest(context, test))

  const isIdle =
    dimensions.length === 0 && [...measures, ...tests].every(({ sources }) => sources.length === 0)
  if (isIdle && context.filters.length > 0) throw new Refusal('meaningless: nothing to filter')
  if (dimensions.length === 0) seen.add('measures alone')
  else if (measures.length + tests.length === 0) seen.add('dimensions alone')

  const ascending = dimensions.map((_, column) => ({
    column,
    descending: false,
    nullsFirst: false,
  }))
  const order = [...question.order, ...ascending]
  const byOrder = (a: Value[], b: Value[]) =>
    order
      .map(({ column, descending, nullsFirst }) =>
        compare(a[column], b[column], descending, nullsFirst),
      )
      .find(Boolean) ?? 0
  return rows()
    .filter((key) => tests.every((test) => test.at(key) === true))
    .map((key) => [...valuesOf(key), ...measures.map(({ at }) => at(key))])
    .sort(byOrder)
    .slice(offset, offset + limit + 1)
}
