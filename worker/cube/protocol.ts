// How Cube's clients send a token and read an error. The Worker loads this at its start.
import { type Problem, problemHeaders } from '../problem.ts'

const CUBE_PATH: RegExp = /^\/v1\/projects\/[^/]+\/cubejs-api(\/|$)/

/** What a client sends when it was given no token. */
const NO_TOKEN: readonly string[] = ['', 'undefined', 'null']

export function isCubePath(path: string): boolean {
  return CUBE_PATH.test(path)
}

/** The token comes bare or after any scheme. It is given back as `Bearer <token>`. */
export function cubeAuthorization(headers: Headers): string | null {
  const header = headers.get('X-Cube-Authorization') ?? headers.get('Authorization') ?? ''
  return NO_TOKEN.includes(header) ? null : `Bearer ${header.replace(/^\w+:? +/, '')}`
}

/** Cube's client repeats a request without end after a 502, or an error that says "Continue wait". */
export function cubeProblemResponse(problem: Problem, requestId: string): Response {
  const { status, code, message } = problem
  const body = {
    error: message.replaceAll('Continue wait', 'continue wait'),
    type: status === 400 || status === 413 ? 'UserError' : undefined,
    code,
    requestId,
  }
  return Response.json(body, {
    status: status === 502 ? 503 : status,
    headers: problemHeaders(problem),
  })
}
