import { serveGit } from '../registry/index.ts'
import { admit, demand } from './access.ts'
import type { Call } from './env.ts'
import { problemOf, registryUnavailable } from './problem.ts'
import { expirePointers } from './target.ts'

/** `remote` is the project's name, with or without `.git`. */
export async function answerGit(call: Call, remote: string): Promise<Response> {
  const project = remote.replace(/\.git$/, '')
  if (call.notes) call.notes.project = project
  try {
    demand(await admit(call, project, true), 'push')
    const response = await serveGit(call.env, project, call.request).catch(registryUnavailable)
    if (call.url.pathname.endsWith('/git-receive-pack')) return expiring(response, project)
    // The headers of a fetched answer cannot be added to.
    return new Response(response.body, response)
  } catch (error) {
    // Git shows an error's body only when it is plain text.
    const { status, code, message, extras } = problemOf(error)
    if (call.notes) call.notes.code = code
    const headers = new Headers({ ...extras.headers, 'Content-Type': 'text/plain; charset=utf-8' })
    if (status === 401) headers.set('WWW-Authenticate', 'Basic realm="Ledge", charset="UTF-8"')
    return new Response(`${message}\n`, { status, headers })
  }
}

/** A push's report streams, and git may end as soon as it has read any part of it. */
function expiring(response: Response, project: string): Response {
  const watcher = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, controller): void {
      expirePointers(project)
      controller.enqueue(chunk)
    },
  })
  return new Response(response.body?.pipeThrough(watcher), response)
}
