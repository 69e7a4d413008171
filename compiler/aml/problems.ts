import type { Diagnostic } from '../diagnostic.ts'
import { errorAt, type Span, warningAt } from '../source/span.ts'

export const MOST_PER_SEVERITY: number = 1000

/**
 * Collects diagnostics, each once. A message about something that can be inherited leaves out the
 * heir's name, so a mistake is reported once however many objects extend it.
 */
export class Problems {
  readonly #found: Diagnostic[] = []
  readonly #errors: Set<string> = new Set()
  readonly #warnings: Set<string> = new Set()

  error(span: Span, code: string, message: string, hint?: string): void {
    if (!admit(this.#errors, span, message)) return
    const isLast = this.#errors.size === MOST_PER_SEVERITY
    const advice = isLast ? `errors after the first ${MOST_PER_SEVERITY} are left out` : hint
    this.#found.push(errorAt(span, code, message, advice))
  }

  /** Whether such an error would be kept. Ask before searching for a costly hint. */
  wants(span: Span, message: string): boolean {
    return this.#errors.size < MOST_PER_SEVERITY && !this.#errors.has(keyOf(span, message))
  }

  warn(span: Span, code: string, message: string, hint?: string): void {
    if (admit(this.#warnings, span, message)) this.#found.push(warningAt(span, code, message, hint))
  }

  /** In the order of files and lines. */
  sorted(): Diagnostic[] {
    return this.#found.toSorted(byPlace)
  }
}

function keyOf({ file, start }: Span, message: string): string {
  return `${file.path}:${start}:${message}`
}

function admit(seen: Set<string>, span: Span, message: string): boolean {
  const key = keyOf(span, message)
  if (seen.size >= MOST_PER_SEVERITY || seen.has(key)) return false
  seen.add(key)
  return true
}

function byPlace(a: Diagnostic, b: Diagnostic): number {
  if (a.file !== b.file) return (a.file ?? '') < (b.file ?? '') ? -1 : 1
  return (a.line ?? 0) - (b.line ?? 0) || (a.column ?? 0) - (b.column ?? 0)
}
