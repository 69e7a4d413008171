import { type Diagnostic, fail, type Outcome, succeed, unplacedError } from './diagnostic.ts'
import { errorAt, type Span } from './source/span.ts'

/**
 * Abandons one expression at a user's mistake. It never leaves the compiler: `attempt` turns it
 * into a diagnostic, and the caller goes on to the next field.
 */
export class Mistake extends Error {
  readonly code: string
  readonly span: Span | undefined
  readonly hint: string | undefined

  constructor(span: Span | undefined, code: string, message: string, hint?: string) {
    super(message)
    this.code = code
    this.span = span
    this.hint = hint
  }

  movedTo(span: Span | undefined): Mistake {
    return new Mistake(span, this.code, this.message, this.hint)
  }

  /** Says what was being bound, where the place alone would not. */
  about(subject: string, span: Span | undefined): Mistake {
    return new Mistake(span, this.code, `${subject}: ${this.message}`, this.hint)
  }

  toDiagnostic(): Diagnostic {
    const { span, code, message, hint } = this
    return span ? errorAt(span, code, message, hint) : unplacedError(code, message, hint)
  }
}

export function attempt<T>(work: () => T): Outcome<T> {
  try {
    return succeed(work())
  } catch (error) {
    if (error instanceof Mistake) return fail(error.toDiagnostic())
    throw error
  }
}

/** Gathers the mistakes of several independent pieces of work, so that all are reported at once. */
export class Findings {
  readonly diagnostics: Diagnostic[] = []
  private readonly isEnough: (diagnostics: readonly Diagnostic[]) => boolean

  /** Once the mistakes so far are enough, no more work is tried. */
  constructor(isEnough: (diagnostics: readonly Diagnostic[]) => boolean = () => false) {
    this.isEnough = isEnough
  }

  /** Undefined where `work` made a mistake, or was not tried. */
  attempt<T>(span: Span | undefined, work: () => T): T | undefined {
    if (this.isEnough(this.diagnostics)) return undefined
    const outcome = attempt(() => placedAt(span, work))
    if (outcome.ok) return outcome.value
    this.diagnostics.push(...outcome.diagnostics)
    return undefined
  }
}

/** Gives `span` to a mistake that `work` finds and cannot place itself. */
export function placedAt<T>(span: Span | undefined, work: () => T): T {
  try {
    return work()
  } catch (error) {
    throw error instanceof Mistake && !error.span ? error.movedTo(span) : error
  }
}

/** For a value that an earlier stage guarantees. Its absence is our bug, not the user's. */
export function known<T>(value: T | undefined): T {
  if (value === undefined) throw new Error('the compiler lost a value that it had checked')
  return value
}

const MOST_MISTAKES_OF_REQUEST = 20

/** The codes of a request that is too large, rather than wrong. */
export const LIMIT_CODES: readonly string[] = ['limit', 'too-complex']

/** Looking for a request's further mistakes is work that its author must not be able to multiply. */
export function requestFindings(): Findings {
  return new Findings(
    (found) =>
      found.length >= MOST_MISTAKES_OF_REQUEST ||
      found.some(({ code }) => LIMIT_CODES.includes(code)),
  )
}
