/** Answers a query by the rules of docs/numbers.md, in memory and with nothing of the compiler's. */

import { modelsIn, type Question, type Value, type World } from '../ast.ts'
import { rootContext } from './context.ts'
import { groupsOf, keyOf, valuesOf } from './groups.ts'
import { measure, measureTest, withConditions } from './metrics.ts'
import { sourcesOf } from './paths.ts'
import { compare } from './scalars.ts'

/** Throws a `Refusal` if there is no answer. Like a statement, it gives one row past the limit. */
export function answer(world: World, question: Question, seen: Set<string>): Value[][] {
  const { dimensions, offset, limit } = question
  const root = { ...rootContext(world, question.timezone, seen), grain: dimensions }
  const context = withConditions(root, question.filters, false)
  const measures = question.measures.map((metric) => measure(context, metric))
  const tests = question.having.map((test) => measureTest(context, test))

  let keys = [...measures, ...tests].flatMap(({ groups }) => groups)
  if (dimensions.length === 0) {
    seen.add('measures alone')
    keys = [keyOf([])]
  } else if (measures.length + tests.length === 0) {
    seen.add('dimensions alone')
    keys = sourcesOf(context, modelsIn(dimensions)).flatMap((source) => groupsOf(context, source))
  }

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
  return [...new Set(keys)]
    .filter((key) => tests.every((test) => test.at(key) === true))
    .map((key) => [...valuesOf(key), ...measures.map(({ at }) => at(key))])
    .sort(byOrder)
    .slice(offset, offset + limit + 1)
}
