import * as z from 'zod'
import { attributesSchema } from '../../compiler/api/filter-schema.ts'
import { readJson } from '../../compiler/json.ts'
import type { Attributes } from '../../compiler/viewer.ts'
import { badToken, type Caller, SCOPES } from './caller.ts'

const names: z.ZodType<string[] | undefined> = z.array(z.string()).optional()

interface Claims {
  readonly sub?: string | number
  readonly scope: string
  readonly projects?: readonly string[]
  readonly datasets?: readonly string[]
  readonly attributes: Attributes
}

/** Other claims are other programs' business. */
const CLAIMS: z.ZodType<Claims> = z.object({
  sub: z.union([z.string(), z.number()]).optional(),
  scope: z.string().default('query'),
  projects: names,
  datasets: names,
  attributes: attributesSchema.default({}),
})

const EXPECTED: Readonly<Record<string, string>> = {
  sub: 'a string',
  scope: 'a string of scopes with spaces between them',
  projects: 'a list of names',
  datasets: 'a list of names',
  attributes: 'an object, each of its values a string, a number, a boolean or a list of those',
}

/** `payload` is the JSON as it was signed: `JSON.parse` would round a long id to its neighbour. */
export function callerOf(payload: string, signedPart: string): Caller {
  const json = readJson({ path: 'token', text: payload })
  if (!json.ok) throw badToken(`the JWT's claims cannot be read: ${json.diagnostics[0]?.message}`)
  const claims = CLAIMS.safeParse(json.value)
  if (!claims.success) {
    const claim = String(claims.error.issues[0]?.path[0])
    throw badToken(`the JWT's claim "${claim}" must be ${EXPECTED[claim]}`)
  }
  const { sub, scope, projects, datasets, attributes } = claims.data
  const words = scope.split(' ')
  const scopes = new Set(SCOPES.filter((known) => words.includes(known)))
  return {
    kind: 'jwt',
    scopes,
    projects,
    viewer: { attributes, isExempt: scopes.has('admin'), datasets },
    subject: sub?.toString(),
    signedPart,
  }
}
