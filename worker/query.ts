import { leaveUnsent, sendable, sendableWithLength } from './answer/body.ts'
import { headersOf, sharedHeadersOf, wishesOf } from './cache/headers.ts'
import { serveQuery } from './cache/serve.ts'
import type { Call } from './env.ts'
import { readBody } from './request/body.ts'
import { isUnchanged } from './request/conditional.ts'
import { requestedFormat } from './request/format.ts'
import { queryParameter } from './request/parameters.ts'
import { planQuery, readQuery } from './run.ts'
import type { Target } from './target.ts'

const JSON_HEADERS: Readonly<Record<string, string>> = { 'Content-Type': 'application/json' }

export async function answerSql(call: Call, target: Target): Promise<Response> {
  const query = readQuery(await readBody(call.request))
  const { sql, params } = (await planQuery(call, target, query, Date.now())).statement
  return Response.json({ version: target.version, sql, params })
}

/** By POST, GET or HEAD. */
export async function answerQuery(call: Call, target: Target): Promise<Response> {
  const { request, url } = call
  const isPosted = request.method === 'POST'
  const asked = isPosted ? await readBody(request) : queryParameter(url)
  const csv = requestedFormat(call) === 'csv' ? await import('./answer/csv.ts') : undefined
  const served = await serveQuery(call, target, asked, wishesOf(request), csv?.CSV_FORMAT)
  const { body, etag, headers: own } = served.answer

  const isShared = !isPosted && isForEveryone(request, target)
  const facts = { ...own, ...(isShared ? sharedHeadersOf(served) : headersOf(served)) }
  if (!isPosted && isUnchanged(request, etag)) {
    leaveUnsent(body)
    return new Response(null, { status: 304, headers: facts })
  }
  const headers = { ...(csv?.csvHeaders(target.project) ?? JSON_HEADERS), ...facts }
  if (request.method !== 'HEAD') {
    return new Response(csv ? sendableWithLength(body) : sendable(body), { headers })
  }
  leaveUnsent(body)
  return new Response(null, { headers: { ...headers, 'Content-Length': `${body.size}` } })
}

/** On a public project too, a token may bring rows that are its holder's alone. */
function isForEveryone({ headers }: Request, { manifest }: Target): boolean {
  return manifest.settings.public && !headers.has('Authorization')
}
