import type { SourceFile, Span } from '../../source/span.ts'
import type { Problems } from '../problems.ts'
import type { Expression, Name } from '../syntax/tree.ts'
import type { FileScope } from './scope.ts'
import type { Trace } from './trace.ts'
import { BROKEN, dependsOnViewer, describe, type Lazy, type Located, type Value } from './value.ts'

export const DEEPEST_EVALUATION: number = 500
const BASE_STEPS = 1_000_000
export const CHARACTERS_PER_STEP: number = 16

/** The names that an expression sees: parameters and local constants, then its file's. */
export interface Environment {
  readonly scope: FileScope
  readonly locals?: ReadonlyMap<string, Lazy>
  readonly outer?: Environment
}

/** A larger project is allowed more steps. */
export function stepsAllowed(files: readonly SourceFile[]): number {
  return files.reduce((total, { text }) => total + text.length, BASE_STEPS)
}

/** What the parts of the evaluator share: laziness, limits and the reporting of mistakes. */
export abstract class Runtime {
  readonly problems: Problems
  readonly #trace: Trace
  readonly #mostSteps: number
  #depth = 0
  readonly #pending: Name[] = []

  constructor(problems: Problems, mostSteps: number, trace: Trace) {
    this.problems = problems
    this.#mostSteps = mostSteps
    this.#trace = trace
  }

  abstract evaluate(expression: Expression, environment: Environment): Value

  locate(expression: Expression, environment: Environment): Located {
    return { value: this.evaluate(expression, environment), span: expression.span }
  }

  fail(span: Span, code: string, message: string, hint?: string): Value {
    this.problems.error(span, code, message, hint)
    return BROKEN
  }

  /** Says nothing of a value that is already broken. */
  mismatch({ value, span }: Located, wanted: string, hint?: string): Value {
    if (value.kind === 'broken') return value
    if (dependsOnViewer(value)) {
      const message = `expected ${wanted}, the same for everyone, but this is ${describe(value)}`
      const where =
        "H.current_user may decide a definition, a query, a table_name, hidden or a permission's value"
      return this.fail(span, 'unsupported', message, where)
    }
    return this.fail(
      span,
      'type-mismatch',
      `expected ${wanted}, but this is ${describe(value)}`,
      hint,
    )
  }

  /** False once the project's steps are used up. */
  spend(steps: number, span: Span): boolean {
    if (this.#trace.steps > this.#mostSteps) return false
    this.#trace.steps += steps
    if (this.#trace.steps <= this.#mostSteps) return true
    const hint =
      'look for a function that calls itself over and over, or a text that keeps doubling'
    this.fail(span, 'limit', 'evaluating the project takes too many steps', hint)
    return false
  }

  /** Runs one level deeper, unless that is too deep or the steps are used up. */
  nested<T>(span: Span, run: () => T): T | Value {
    if (!this.spend(1, span)) return BROKEN
    if (this.#depth >= DEEPEST_EVALUATION) {
      const message = `evaluation goes more than ${DEEPEST_EVALUATION} levels deep here`
      return this.fail(span, 'limit', message, 'look for a function that calls itself without end')
    }
    this.#reach(++this.#depth)
    const result = run()
    this.#depth--
    return result
  }

  lazy(name: Name, compute: () => Value): Lazy {
    let result: Value | undefined
    let position = -1
    let height = 0
    return () => {
      this.#reach(this.#depth + height)
      if (result !== undefined) return result
      if (position >= 0) {
        const circle = [...this.#pending.slice(position), name].map(({ text }) => text).join(' → ')
        return this.fail(
          name.span,
          'cycle',
          `"${name.text}" is defined in terms of itself: ${circle}`,
        )
      }
      position = this.#pending.push(name) - 1
      const deepestBefore = this.#trace.depth
      this.#trace.depth = this.#depth
      result = this.nested(name.span, compute)
      height = this.#trace.depth - this.#depth
      this.#reach(deepestBefore)
      this.#pending.pop()
      return result
    }
  }

  #reach(depth: number): void {
    if (depth > this.#trace.depth) this.#trace.depth = depth
  }
}
