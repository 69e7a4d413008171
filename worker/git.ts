import { serveGit } from '../registry/index.ts'
import { demand, identify } from './access.ts'
import type { Call } from './env.ts'
import { problemOf, registryUnavailable } from './problem.ts'
import { expirePointers } from './target.ts'

/** `remote` is the project's name, with or without `.git`. */
export async function answerGit(call: Call, remote: string): Promise<Response> {
  try {
    demand(await identify(call, true), 'push')
    const project = remote.replace(/\.git$/, '')
    const response = await serveGit(call.env, project, call.request).catch(registryUnavailable)
    return call.url.pathname.endsWith('/git-receive-pack') ? expiring(response, project) : response
  } catch (error) {
    // Git shows an error's body only when it is plain text.
    const { status, message } = problemOf(error)
    const headers = new Headers({ 'Content-Type': 'text/plain; charset=utf-8' })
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
