import type * as z from 'zod'
import { readShape } from '../../compiler/shape.ts'
import { mistakes } from '../problem.ts'
import { readBody } from './body.ts'

/** Throws a `Problem` for a mistake in the JSON. */
export function readAs<T>(json: string, schema: z.ZodType<T>): T {
  const read = readShape({ path: 'body', text: json }, () => schema)
  if (!read.ok) throw mistakes(read.diagnostics)
  return read.value
}

export async function readBodyAs<T>(
  request: Request,
  schema: z.ZodType<T>,
  ifEmpty?: string,
): Promise<T> {
  return readAs(await readBody(request, ifEmpty), schema)
}
