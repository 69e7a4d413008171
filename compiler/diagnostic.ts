/** A user's mistake, or a warning. Mistakes travel as values; a thrown `Error` is our bug. */
export interface Diagnostic {
  readonly severity: 'error' | 'warning'
  /** Stable and kebab-case, such as `syntax` or `unknown-field`. */
  readonly code: string
  readonly message: string
  readonly hint?: string
  /** A path from the repository's root, or in a request the key that holds the text: `aql`. */
  readonly file?: string
  /** Lines and columns start at 1. Columns count UTF-16 code units. */
  readonly line?: number
  readonly column?: number
  /** How many columns of that line the mistake covers. */
  readonly length?: number
}

export type Outcome<T> =
  | { readonly ok: true; readonly value: T }
  | { readonly ok: false; readonly diagnostics: readonly Diagnostic[] }

export function succeed<T>(value: T): Outcome<T> {
  return { ok: true, value }
}

export function fail(...diagnostics: readonly Diagnostic[]): Outcome<never> {
  return { ok: false, diagnostics }
}

export function hasErrors(diagnostics: readonly Diagnostic[]): boolean {
  return diagnostics.some(({ severity }) => severity === 'error')
}

/** An error that has no place in any text. */
export function unplacedError(code: string, message: string, hint?: string): Diagnostic {
  return { severity: 'error', code, message, ...(hint === undefined ? {} : { hint }) }
}

export function refuse(code: string, message: string, hint?: string): Outcome<never> {
  return fail(unplacedError(code, message, hint))
}
