import { eachAtMost } from '../../compiler/concurrency.ts'
import { known } from '../../compiler/mistake.ts'
import { leaveUnsent } from '../answer/body.ts'
import { headersOf, wishesOf } from '../cache/headers.ts'
import { type Served, serveQuery } from '../cache/serve.ts'
import type { Call } from '../env.ts'
import type { Target } from '../target.ts'
import { queryAnnotationOf } from './annotation.ts'
import { echoOf } from './normalize.ts'
import { joined, type Piece } from './pieces.ts'
import { type Part, readQuestion } from './question.ts'
import { userError } from './request.ts'
import { COUNT_FORMAT, dataFormat, rowsInWhole } from './rows.ts'

/** Of the six connections that a request may hold open. */
const AT_ONCE: number = 3
/** Results wait for each other before they are sent, so together they must leave the last one room. */
const SHARED_BYTES: number = 32 * 2 ** 20

interface Result {
  readonly part: Part
  readonly data: Served
  /** A number, or the answer that holds it. */
  total?: number | Served
}

export async function answerLoad(call: Call, target: Target): Promise<Response> {
  const { queryType, isMulti, parts, pivotQuery } = await readQuestion(call, target, Date.now())
  if (!isMulti && queryType !== 'regularQuery') {
    throw userError('bad-value', `a ${queryType} has several results`, 'send "queryType": "multi"')
  }
  const results = await resultsOf(call, target, parts)
  const listed = results.flatMap((result, index) => [index > 0 ? ',' : '', ...piecesOf(result)])
  const pieces = isMulti
    ? [
        `{"queryType":"${queryType}","results":[`,
        ...listed,
        `],"pivotQuery":${JSON.stringify(pivotQuery)},"slowQuery":false}`,
      ]
    : listed
  return new Response(joined(pieces), { headers: headersFor(results) })
}

async function resultsOf(call: Call, target: Target, parts: readonly Part[]): Promise<Result[]> {
  const room = parts.length > 1 ? Math.floor(SHARED_BYTES / parts.length) : undefined
  const results: Result[] = []
  const failures: unknown[] = []

  async function fetchResult(part: Part, index: number): Promise<void> {
    const { query, keys, label, normal } = part
    const wishes = { ...wishesOf(call.request), ...part.wishes }
    const format = dataFormat({
      keys,
      label,
      isCompact: normal.given.responseFormat === 'compact',
      room,
    })
    const result: Result = { part, data: await serveQuery(call, target, query, wishes, format) }
    results[index] = result
    if (!normal.given.total) return
    const rows = rowsInWhole(result.data.answer)
    // The last page tells the total by itself. Every other page shares one count.
    const isLastPage = rows !== undefined && (rows > 0 || query.offset === 0)
    const counting = { ...query, countsRows: true, order: [], limit: 1, offset: 0 }
    result.total = isLastPage
      ? query.offset + rows
      : await serveQuery(call, target, counting, wishes, COUNT_FORMAT)
  }

  await eachAtMost(AT_ONCE, parts, async (part, index) => {
    if (failures.length === 0) await fetchResult(part, index).catch((error) => failures.push(error))
  })
  if (failures.length === 0) return results
  for (const { data } of results.filter(Boolean)) leaveUnsent(data.answer.body)
  throw failures[0]
}

function piecesOf({ part: { normal }, data, total }: Result): Piece[] {
  const about = {
    query: echoOf(normal),
    annotation: queryAnnotationOf(normal),
    lastRefreshTime: new Date(data.askedAt).toISOString(),
    dataSource: 'default',
    external: false,
    slowQuery: false,
  }
  const count = typeof total === 'object' ? total.answer.body : String(total ?? null)
  return [
    `${JSON.stringify(about).slice(0, -1)},"total":`,
    count,
    ',"data":',
    data.answer.body,
    '}',
  ]
}

/** Those of an answer that went to the warehouse, if any did. Its ETag is not that of the whole. */
function headersFor(results: readonly Result[]): Record<string, string> {
  const all = results.flatMap(({ data, total }) =>
    typeof total === 'object' ? [data, total] : [data],
  )
  const { ETag: _ofOnePiece, ...headers } = headersOf(
    all.find(({ source }) => 'reason' in source) ?? known(all[0]),
  )
  return { ...headers, 'Content-Type': 'application/json' }
}
