import { parseQuery } from '../compiler/api/query-schema.ts'
import { writeAnswer } from './answer/answer.ts'
import type { Call } from './env.ts'
import { mistakes, Problem } from './problem.ts'
import { readBody } from './request/body.ts'
import { type Plan, planQuery, runPlan } from './run.ts'
import type { Target } from './target.ts'

async function plan(call: Call, target: Target): Promise<Plan> {
  const query = parseQuery(await readBody(call.request))
  if (!query.ok) throw mistakes(query.diagnostics)
  return planQuery(call, target, query.value, Date.now())
}

export async function answerSql(call: Call, target: Target): Promise<Response> {
  const { sql, params } = (await plan(call, target)).statement
  return Response.json({ version: target.version, sql, params })
}

export async function answerQuery(call: Call, target: Target): Promise<Response> {
  const { headers } = call.request
  if (prefersCsv(headers.get('Accept') ?? '')) {
    throw new Problem(400, 'unsupported', 'CSV is not supported; accept application/json')
  }
  const started = performance.now()
  const wanted = await plan(call, target)
  const planned = performance.now()
  const { query, statement, tables, rows } = await runPlan(call, wanted)
  const fetched = performance.now()
  const { body, etag } = await writeAnswer({
    version: target.version,
    columns: statement.columns,
    timezone: statement.timezone,
    rows,
    limit: query.limit,
    tables,
  })

  const durations = {
    plan: planned - started,
    warehouse: fetched - planned,
    write: performance.now() - fetched,
  }
  const noCache = /\bno-cache\b/i.test(headers.get('Cache-Control') ?? '')
  return new Response(body, {
    headers: {
      'Content-Type': 'application/json',
      ETag: etag,
      'Cache-Status': `ledge; fwd=${noCache ? 'request' : 'bypass'}`,
      'Server-Timing': Object.entries(durations)
        .map(([stage, milliseconds]) => `${stage};dur=${Math.round(milliseconds)}`)
        .join(', '),
    },
  })
}

function prefersCsv(accept: string): boolean {
  const ranges = accept.toLowerCase().replaceAll(' ', '').split(',')
  const quality = (type: string): number => {
    const range = ranges.find((each) => each.split(';')[0] === type)
    return range === undefined ? 0 : Number(/;q=([\d.]+)/.exec(range)?.[1] ?? 1)
  }
  return quality('text/csv') > quality('application/json')
}
