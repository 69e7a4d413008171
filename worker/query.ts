import { sendable } from './answer/body.ts'
import { headersOf, wishesOf } from './cache/headers.ts'
import { serveQuery } from './cache/serve.ts'
import type { Call } from './env.ts'
import { Problem } from './problem.ts'
import { readBody } from './request/body.ts'
import { planQuery, readQuery } from './run.ts'
import type { Target } from './target.ts'

export async function answerSql(call: Call, target: Target): Promise<Response> {
  const query = readQuery(await readBody(call.request))
  const { sql, params } = (await planQuery(call, target, query, Date.now())).statement
  return Response.json({ version: target.version, sql, params })
}

export async function answerQuery(call: Call, target: Target): Promise<Response> {
  const { request } = call
  if (prefersCsv(request.headers.get('Accept') ?? '')) {
    throw new Problem(400, 'unsupported', 'CSV is not supported; accept application/json')
  }
  const served = await serveQuery(call, target, await readBody(request), wishesOf(request))
  const headers = { 'Content-Type': 'application/json', ...headersOf(served) }
  return new Response(sendable(served.answer.body), { headers })
}

function prefersCsv(accept: string): boolean {
  if (!/csv/i.test(accept)) return false
  const ranges = accept.toLowerCase().replaceAll(' ', '').split(',')
  const quality = (type: string): number => {
    const range = ranges.find((each) => each.split(';')[0] === type)
    return range === undefined ? 0 : Number(/;q=([\d.]+)/.exec(range)?.[1] ?? 1)
  }
  return quality('text/csv') > quality('application/json')
}
