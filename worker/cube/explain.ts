// The routes that plan a query and run nothing.
import type { Call } from '../env.ts'
import { planQuery } from '../run.ts'
import type { Target } from '../target.ts'
import { echoOf } from './normalize.ts'
import { type Part, readQuestion } from './question.ts'

export async function answerDryRun(call: Call, target: Target): Promise<Response> {
  const now = Date.now()
  const { queryType, parts, pivotQuery } = await readQuestion(call, target, now)
  for (const { query } of parts) await planQuery(call, target, query, now)
  return Response.json({
    queryType,
    normalizedQueries: parts.map(({ normal }) => echoOf(normal)),
    queryOrder: parts.map(orderOf),
    transformedQueries: parts.map(() => ({})),
    pivotQuery,
  })
}

export async function answerSql(call: Call, target: Target): Promise<Response> {
  const now = Date.now()
  const { queryType, parts } = await readQuestion(call, target, now)
  const answers: object[] = []
  for (const part of parts) {
    const { sql, params } = (await planQuery(call, target, part.query, now)).statement
    const described = {
      sql: [sql, params],
      order: orderOf(part),
      preAggregations: [],
      external: false,
    }
    answers.push({ sql: described, dataSource: 'default' })
  }
  return Response.json(queryType === 'regularQuery' ? answers[0] : answers)
}

function orderOf({ normal }: Part): Record<string, string> {
  return Object.fromEntries(normal.order.map(({ id, desc }) => [id, desc ? 'desc' : 'asc']))
}
