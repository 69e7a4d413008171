import { parseQuery } from '../compiler/api/query-schema.ts'
import type { Query } from '../compiler/query.ts'
import { translate, type ZonedStatement } from '../compiler/translate.ts'
import { secretNameFor, warehouseFor } from '../warehouse/connections.ts'
import type { Warehouse } from '../warehouse/warehouse.ts'
import { writeAnswer } from './answer/answer.ts'
import { partLoader } from './edge/stored.ts'
import type { Call } from './env.ts'
import { mistakes, Problem } from './problem.ts'
import { readBody } from './request/body.ts'
import type { Target } from './target.ts'

interface Plan {
  readonly query: Query
  readonly statement: ZonedStatement
}

async function plan(call: Call, { project, manifest }: Target): Promise<Plan> {
  const query = parseQuery(await readBody(call.request))
  if (!query.ok) throw mistakes(query.diagnostics)
  const statement = await translate(manifest, query.value, partLoader(call, project), Date.now())
  if (!statement.ok) throw mistakes(statement.diagnostics)
  return { query: query.value, statement: statement.value }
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
  const { query, statement } = await plan(call, target)
  const { connection, sql, params, columns, timezone } = statement
  const warehouse = warehouseOf(call, connection)

  const planned = performance.now()
  const rows = await warehouse.query(sql, params)
  const fetched = performance.now()
  const { version } = target
  const { body, etag } = await writeAnswer({ version, columns, timezone, rows, limit: query.limit })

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

export function warehouseOf({ env }: Call, connection: string): Warehouse {
  const warehouse = warehouseFor(env, connection)
  if (warehouse !== undefined) return warehouse
  const detail = `the connection "${connection}" has no warehouse; set the secret ${secretNameFor(connection)}`
  throw new Problem(502, 'no-warehouse', detail)
}

function prefersCsv(accept: string): boolean {
  const ranges = accept.toLowerCase().replaceAll(' ', '').split(',')
  const quality = (type: string): number => {
    const range = ranges.find((each) => each.split(';')[0] === type)
    return range === undefined ? 0 : Number(/;q=([\d.]+)/.exec(range)?.[1] ?? 1)
  }
  return quality('text/csv') > quality('application/json')
}
