import { LedgeError } from '../client/error.ts'
import type { Diagnostic } from '../compiler/diagnostic.ts'
import { renderDiagnostic } from '../compiler/source/render.ts'
import { Failure, messageOf, SourceFailure } from './failure.ts'
import { endProgress } from './terminal/progress.ts'
import { harmlessJson, harmlessLines, withSeverities } from './terminal/text.ts'

interface Described {
  readonly code: string
  readonly message: string
  readonly status?: number
  readonly request_id?: string
  readonly diagnostics?: readonly Diagnostic[]
}

/** Says why a command failed: on stderr, or with `--json` as one line of JSON on stdout. */
export function reportError(error: unknown, isJson: boolean): void {
  endProgress()
  const described = describe(error)
  // Our bug keeps its stack.
  if (described.code === 'internal') console.error(error)
  if (isJson) reportAsJson(described)
  else if (described.code !== 'internal') console.error(asText(described, error))
}

export function reportAsJson(error: Described): void {
  console.log(harmlessJson(JSON.stringify({ event: 'error', error })))
}

function describe(error: unknown): Described {
  if (error instanceof SourceFailure) {
    const described = error.cause instanceof LedgeError ? describe(error.cause) : undefined
    return { code: 'mistake', message: error.message, ...described, diagnostics: error.diagnostics }
  }
  if (error instanceof LedgeError) {
    const { code, status, requestId, diagnostics } = error
    const message = error.message + adviceOn(error)
    return { code, message, status: status || undefined, request_id: requestId, diagnostics }
  }
  // A system error names its cause and its path.
  const isPlain = error instanceof Failure || (error instanceof Error && 'syscall' in error)
  return { code: isPlain ? 'mistake' : 'internal', message: messageOf(error) }
}

function adviceOn({ status, cause, requestId }: LedgeError): string {
  if (status === 401) return ' (the token comes from --token or LEDGE_TOKEN)'
  if (status >= 500 && requestId) return ` (request ${requestId})`
  // `fetch` says only that it failed, and keeps the reason one level down.
  return cause instanceof Error ? `: ${messageOf(cause.cause ?? cause)}` : ''
}

function asText({ message, diagnostics = [] }: Described, error: unknown): string {
  if (diagnostics.length === 0) return `ledge: ${harmlessLines(message)}`
  const sources = error instanceof SourceFailure ? error.sources : undefined
  const rendered = diagnostics.map((it) => renderDiagnostic(it, sources?.get(it.file ?? '')))
  return withSeverities(rendered.join('\n\n'), process.stderr)
}
