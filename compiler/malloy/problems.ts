import type { DocumentLocation, LogMessage } from '@malloydata/malloy'
import type { Diagnostic } from '../diagnostic.ts'
import { nearestHint } from '../nearest.ts'
import { errorAt, type SourceFile } from '../source/span.ts'
import { Refusal } from '../viewer.ts'
import { spanOf, withoutUrls } from './places.ts'
import { TooLarge } from './steps.ts'
import { activeName, isSource, walk } from './tree.ts'

/** A mistake or a warning, placed as Malloy places it. */
export interface Problem extends LogMessage {
  readonly hint?: string
}

/** Where Malloy has several codes for one of ours. The rest are passed on as they are. */
const CODES: ReadonlyMap<string, string> = new Map([
  ['syntax-error', 'syntax'],
  ['parse-exception', 'syntax'],
  ['field-not-found', 'unknown-field'],
  ['field-list-edit-not-found', 'unknown-field'],
  ['source-not-found', 'unknown-source'],
  ['source-or-query-not-found', 'unknown-source'],
  ['selective-import-not-found', 'unknown-source'],
  ['export-name-not-defined', 'unknown-source'],
  ['failed-to-fetch-table-schema', 'unknown-table'],
  ['invalid-table-path', 'unknown-table'],
  ['invalid-sql-source', 'bad-sql'],
  ['restricted-construct-forbidden', 'forbidden'],
  ['runtime-given-bad-value', 'bad-value'],
])

export function codeOf(problem: Problem): string {
  // Malloy catches some of its own overflows.
  if (problem.message.includes('Maximum call stack size exceeded')) return 'limit'
  return CODES.get(problem.code) ?? problem.code
}

export function isSchemaFailure(problem: Problem): boolean {
  return codeOf(problem) === 'unknown-table' || codeOf(problem) === 'bad-sql'
}

export function problem(
  code: string,
  message: string,
  at: DocumentLocation | undefined,
  hint?: string,
): Problem {
  return { severity: 'error', code, message, at, hint }
}

/** Malloy throws for some of a user's mistakes, such as a cast that Postgres lacks. */
export function thrownProblem(error: unknown, at?: DocumentLocation): Problem {
  if (error instanceof TooLarge) return problem('limit', error.message, error.at ?? at)
  if (error instanceof RangeError) return problem('limit', 'this is nested too deeply', at)
  if (!(error instanceof Error) || error instanceof Refusal) throw error
  const code = 'code' in error && typeof error.code === 'string' ? error.code : 'malloy'
  if (code !== 'compiler-given-no-value') return problem(code, error.message, at)
  // Malloy's advice is about its JavaScript API.
  const [message = ''] = error.message.split('. To fix')
  const hint = 'set it in "params"; if the catalog does not list it, the model must import it'
  return problem('missing-param', message, at, hint)
}

/** The name that a message such as `'totl' is not defined` is about. */
export function subjectOf({ message }: Problem): string {
  return /['`](.*)['`]/.exec(message)?.[1] ?? ''
}

/** Adds the nearest of the names under `scope` to each problem that is about an unknown name. */
export function withHints(
  problems: readonly Problem[],
  scope: object,
  fieldNames: () => ReadonlySet<string> = () => publicFieldNames(scope),
): Problem[] {
  let fields: ReadonlySet<string> | undefined
  return problems.map((found) => {
    const subject = subjectOf(found)
    const nearest = (names: Iterable<string>): Problem => {
      const others = [...names].filter((name) => name !== subject)
      return { ...found, hint: found.hint ?? nearestHint(subject, others) }
    }
    if (codeOf(found) === 'unknown-source') return nearest(Object.keys(scope))
    if (codeOf(found) !== 'unknown-field') return found
    fields ??= fieldNames()
    return nearest(fields)
  })
}

function publicFieldNames(scope: object): Set<string> {
  const names = new Set<string>()
  walk(scope, (node) => {
    if (!isSource(node)) return
    for (const field of node.fields) if (!field.accessModifier) names.add(activeName(field))
  })
  return names
}

/** Each problem once, in the file that `fileAt` finds for its URL. */
export function toDiagnostics(
  problems: readonly Problem[],
  fileAt: (url: string) => SourceFile | undefined,
): Diagnostic[] {
  const distinct = new Map<string, Diagnostic>()
  for (const found of problems) {
    if (found.severity === 'debug') continue
    const diagnostic = toDiagnostic(found, found.at && fileAt(found.at.url))
    const { file, line, column, code, message } = diagnostic
    // The parser seldom finds its feet again within a line.
    const key = JSON.stringify(code === 'syntax' ? [file, line] : [file, line, column, message])
    if (!distinct.has(key)) distinct.set(key, diagnostic)
  }
  return [...distinct.values()]
}

function toDiagnostic(found: Problem, file: SourceFile | undefined): Diagnostic {
  const code = codeOf(found)
  const text = withoutUrls(found.message).trim()
  const [message = text, hint = found.hint] = isSchemaFailure(found) ? text.split(/\n\s*/) : []
  const severity = found.severity === 'error' ? 'error' : 'warning'
  if (file === undefined || found.at === undefined) {
    return { severity, code, message, ...(hint === undefined ? {} : { hint }) }
  }
  return { ...errorAt(spanOf(file, found.at.range), code, message, hint), severity }
}
