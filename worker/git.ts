import { serveGit } from '../registry/index.ts'
import { demand, identify } from './access.ts'
import type { Call } from './env.ts'
import { problemOf, registryUnavailable } from './problem.ts'

/** `remote` is the project's name, with or without `.git`. */
export async function answerGit(call: Call, remote: string): Promise<Response> {
  try {
    demand(await identify(call, true), 'push')
    const project = remote.replace(/\.git$/, '')
    return await serveGit(call.env, project, call.request).catch(registryUnavailable)
  } catch (error) {
    // Git shows an error's body only when it is plain text.
    const { status, message } = problemOf(error)
    const headers = new Headers({ 'Content-Type': 'text/plain; charset=utf-8' })
    if (status === 401) headers.set('WWW-Authenticate', 'Basic realm="Ledge", charset="UTF-8"')
    return new Response(`${message}\n`, { status, headers })
  }
}
