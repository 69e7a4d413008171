import * as z from 'zod'
import { type Diagnostic, fail, type Outcome, succeed } from './diagnostic.ts'
import { type JsonPath, jsonLocator, readJson } from './json.ts'
import { nearestHint } from './nearest.ts'
import { errorAt, type SourceFile } from './source/span.ts'

type Issue = z.core.$ZodIssue

const MAX_REPORTED: number = 20
const LONGEST_SHOWN: number = 80

const KINDS: Readonly<Record<string, string>> = {
  string: 'a string',
  number: 'a number',
  int: 'a whole number',
  boolean: 'true or false',
  array: 'a list',
  object: 'an object',
  record: 'an object',
}

interface Mistake {
  readonly path: JsonPath
  readonly code: string
  readonly message: string
  readonly hint?: string
}

/** An object with no keys but these. The issue for another key carries the known ones. */
export function closedObject<Shape extends z.ZodRawShape>(
  shape: Shape,
): z.ZodObject<Shape, z.core.$strict> {
  const known = Object.keys(shape)
    .filter((key) => !isRefusedKey(shape[key]))
    .join(' ')
  return z.strictObject(shape, {
    error: (issue) => (issue.code === 'unrecognized_keys' ? known : undefined),
  })
}

/** A key that is known only so that it can be refused with a reason. */
export function refusedKey(reason: string): z.ZodOptional<z.ZodNever> {
  return z.never({ error: reason }).optional()
}

function isRefusedKey(schema: unknown): boolean {
  return schema instanceof z.ZodOptional && schema.unwrap() instanceof z.ZodNever
}

/**
 * Reads JSON of the shape that `choose` picks for it. A schema's own messages continue a sentence
 * that begins with the value's path, as in "must be a folder".
 */
export function readShape<T>(
  file: SourceFile,
  choose: (value: unknown) => z.ZodType<T>,
): Outcome<T> {
  const json = readJson(file)
  if (!json.ok) return json
  const parsed = choose(json.value).safeParse(json.value, { reportInput: true, error: predicate })
  if (parsed.success) return succeed(parsed.data)

  const locate = jsonLocator(file)
  const mistakes = parsed.error.issues.slice(0, MAX_REPORTED).flatMap((issue) => explain(issue, []))
  // A misspelt key comes first, since it is the cause of the one that is reported missing.
  const diagnostics = mistakes
    .sort((a, b) => Number(b.code === 'unknown-key') - Number(a.code === 'unknown-key'))
    .slice(0, MAX_REPORTED)
    .map(
      ({ path, code, message, hint }): Diagnostic =>
        errorAt(locate(path, code === 'unknown-key' ? 'key' : 'value'), code, message, hint),
    )
  return fail(...diagnostics)
}

function predicate(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.input === undefined) return 'is missing'
  switch (issue.code) {
    case 'invalid_type':
      return `must be ${KINDS[issue.expected] ?? issue.expected}, not ${shown(issue.input)}`
    case 'invalid_value':
      return `must be one of ${issue.values.map(shown).join(', ')}, not ${shown(issue.input)}`
    case 'too_big':
      if (issue.origin === 'array') return `may have at most ${issue.maximum} items`
      if (issue.origin === 'string') return `may have at most ${issue.maximum} characters`
      return `must be at most ${issue.maximum}`
    case 'too_small':
      if (issue.origin === 'array' || issue.origin === 'string') return 'must not be empty'
      return `must be at least ${issue.minimum}`
    default:
      return undefined
  }
}

function explain(issue: Issue, outer: JsonPath): Mistake[] {
  const path = [...outer, ...issue.path.filter((step) => typeof step !== 'symbol')]
  const message = `${spell(path)} ${issue.message}`
  switch (issue.code) {
    case 'unrecognized_keys': {
      const known = issue.message.split(' ')
      return issue.keys.slice(0, MAX_REPORTED).map((key) => ({
        path: [...path, key],
        code: 'unknown-key',
        message: `unknown key ${shown(key)}${path.length > 0 ? ` in ${spell(path)}` : ''}`,
        hint: nearestHint(key, known) ?? `the keys here are ${known.join(', ')}`,
      }))
    }
    case 'invalid_union': {
      const meant = likeliestBranch(issue.errors)
      if (meant === undefined) return [{ path, code: 'bad-value', message }]
      return meant.slice(0, MAX_REPORTED).flatMap((inner) => explain(inner, path))
    }
    case 'invalid_value': {
      const { input, values } = issue
      const hint = typeof input === 'string' ? nearestHint(input, values.map(String)) : undefined
      return [{ path, code: 'bad-value', message, hint }]
    }
    case 'too_big':
      return [{ path, code: issue.origin === 'array' ? 'limit' : 'bad-value', message }]
    default:
      return [{ path, code: 'bad-value', message }]
  }
}

/** Of a union's branches that take this kind of value, the one that knows most of its keys. */
function likeliestBranch(branches: readonly (readonly Issue[])[]): readonly Issue[] | undefined {
  const distance = (issues: readonly Issue[]): number =>
    issues.reduce((sum, issue) => {
      if (issue.path.length > 0) return sum
      if (issue.code === 'unrecognized_keys') return sum + issue.keys.length
      const wrongKind =
        issue.code === 'invalid_type' ||
        (issue.code === 'invalid_union' && likeliestBranch(issue.errors) === undefined)
      return wrongKind ? Number.POSITIVE_INFINITY : sum
    }, 0)
  const distances = branches.map(distance)
  const least = Math.min(...distances)
  return Number.isFinite(least) ? branches[distances.indexOf(least)] : undefined
}

function spell(path: JsonPath): string {
  if (path.length === 0) return 'the JSON'
  const steps = path.map((step) => (typeof step === 'number' ? `[${step}]` : `.${step}`))
  return `"${steps.join('').replace(/^\./, '')}"`
}

function shown(value: unknown): string {
  if (Array.isArray(value)) return 'a list'
  if (typeof value === 'object' && value !== null) return 'an object'
  const json = JSON.stringify(value)
  return json.length > LONGEST_SHOWN ? `${json.slice(0, LONGEST_SHOWN)}…` : json
}
