import type * as z from 'zod'
import { readShape } from '../../compiler/shape.ts'
import type { Call } from '../env.ts'
import { mistakes, Problem } from '../problem.ts'
import { readBody } from '../request/body.ts'
import { parameter, queryParameter } from '../request/parameters.ts'

export function userError(code: string, message: string, hint?: string): Problem {
  return new Problem(400, code, hint === undefined ? message : `${message}; ${hint}`)
}

/** A POST has in its body what a GET has in its URL. */
export async function readRequest<T>({ request, url }: Call, schema: z.ZodType<T>): Promise<T> {
  if (request.method === 'POST') return readCubeJson(await readBody(request, '{}'), schema)
  const names = [...url.searchParams.keys()].filter((name) => name !== 'ref')
  const given = names.map((name) => [
    name,
    name === 'query' ? queryParameter(url) : parameter(url, name),
  ])
  return readCubeJson(JSON.stringify(Object.fromEntries(given)), schema)
}

/** A mistake begins with the words that Cube's own has. */
export function readCubeJson<T>(json: string, schema: z.ZodType<T>): T {
  const read = readShape({ path: 'query', text: json }, () => schema)
  if (read.ok) return read.value
  const { status, code, message } = mistakes(read.diagnostics)
  throw new Problem(status, code, `Invalid query format: ${message}`)
}
