import { MalloyTranslator, type ModelDef, type Query } from '@malloydata/malloy'
import { type Outline, quoteName, readOutline } from './outline.ts'
import { REQUEST_URL } from './places.ts'
import { type Problem, problem, thrownProblem, withHints } from './problems.ts'
import { inlineSources } from './tree.ts'

export type Bound = { readonly query: Query } | { readonly problems: readonly Problem[] }

interface Token {
  readonly text: string | undefined
  readonly startIndex: number
}

/** Malloy text from a request. It is parsed at once, and bound when its model is known. */
export class RequestText {
  readonly #translator: MalloyTranslator
  /** Absent on a syntax error. */
  readonly outline: Outline | undefined

  constructor(text: string) {
    const preload = { urls: { [REQUEST_URL]: text } }
    const restricted = true
    this.#translator = new MalloyTranslator(REQUEST_URL, null, preload, null, restricted)
    this.outline = readOutline(this.#translator)
  }

  get errors(): Problem[] {
    return this.#translator.problems().filter(({ severity }) => severity === 'error')
  }

  /** The text's tokens, without its comments. Positions count code points. */
  get tokens(): readonly Token[] {
    const { parse } = this.#translator.parseStep.step(this.#translator)
    return parse?.tokenStream.getTokens().filter(({ channel }) => channel === 0) ?? []
  }

  bind(model: ModelDef): Bound {
    try {
      const { modelDef } = this.#translator.translate(model)
      if (modelDef === undefined) return { problems: withHints(this.errors, model.contents) }
      const [query, another] = modelDef.queryList
      if (query !== undefined && another === undefined) {
        return { query: inlineSources(query, modelDef.contents) }
      }
      const hint = 'write one, such as "run: orders -> { aggregate: n is count() }"'
      const message = `the text has ${modelDef.queryList.length} "run:" statements`
      return { problems: [problem('one-run', message, another?.location, hint)] }
    } catch (error) {
      // After a mistake Malloy may stumble, and then the mistake is what to report.
      return { problems: this.errors.length > 0 ? this.errors : [thrownProblem(error)] }
    }
  }
}

export function viewText(source: string, view: string): string {
  return `run: ${quoteName(source)} -> ${quoteName(view)}`
}
