import type { Diagnostic } from '../compiler/diagnostic.ts'

/** Something that the user can put right. It is shown as one line, with no stack. */
export class Failure extends Error {}

/** Mistakes in a text, each shown with its line. `sources` has the texts by the diagnostics' `file`. */
export class SourceFailure extends Failure {
  readonly diagnostics: readonly Diagnostic[]
  readonly sources: ReadonlyMap<string, string>

  constructor(
    diagnostics: readonly Diagnostic[],
    sources: ReadonlyMap<string, string> = new Map(),
    cause?: Error,
  ) {
    super(diagnostics[0]?.message ?? cause?.message, { cause })
    this.diagnostics = diagnostics
    this.sources = sources
  }
}

export function messageOf(error: unknown): string {
  // A connection to a host with several addresses fails with one error for each, and no message.
  if (error instanceof AggregateError && error.message === '') return messageOf(error.errors[0])
  return error instanceof Error ? error.message : String(error)
}

/** The `code` of a system error, such as `ENOENT`. */
export function codeOf(error: unknown): unknown {
  return error instanceof Error && 'code' in error ? error.code : undefined
}
