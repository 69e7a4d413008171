// What describes Ledge to tools. It is loaded on first use, and needs no token.
import { contentHash } from '../../compiler/version.ts'
import type { Call } from '../env.ts'
import { Problem } from '../problem.ts'
import { isUnchanged } from '../request/conditional.ts'
import type { Route } from '../routes.ts'
import { buildDocument } from './document.ts'
import { FILE_SCHEMAS } from './files.ts'

let document: object | undefined

export function answerDocument(
  { request, url }: Call,
  routes: readonly Route[],
): Promise<Response> {
  document ??= buildDocument(routes)
  return answerWith(request, { ...document, servers: [{ url: url.origin }] })
}

export function answerFileSchema(request: Request, file: string): Promise<Response> {
  const build = FILE_SCHEMAS.get(file)
  if (build !== undefined) return answerWith(request, build())
  const known = [...FILE_SCHEMAS.keys()].join(' and ')
  throw new Problem(404, 'unknown-route', `there is no schema "${file}"; there are ${known}`)
}

async function answerWith(request: Request, value: object): Promise<Response> {
  const json = JSON.stringify(value)
  const headers = { ETag: `"${await contentHash(json)}"`, 'Cache-Control': 'public, no-cache' }
  if (isUnchanged(request, headers.ETag)) return new Response(null, { status: 304, headers })
  return new Response(json, { headers: { ...headers, 'Content-Type': 'application/json' } })
}
