import { MalloyTranslator, type ModelDef, type Query } from '@malloydata/malloy'
import { discreet } from './discretion.ts'
import { checkQuery } from './expansion.ts'
import { type Outline, quoteName, readOutline } from './outline.ts'
import { REQUEST_URL } from './places.ts'
import { type Problem, problem, thrownProblem } from './problems.ts'
import { STEPS_PER_FILTER_CHARACTER, spend } from './steps.ts'
import { inlineSources } from './tree.ts'

export type Bound = { readonly query: Query } | { readonly problems: readonly Problem[] }

interface Token {
  readonly text: string | undefined
  readonly startIndex: number
}

const STEPS_PER_TEXT = 100

/** Malloy text from a request. It is parsed at once, and bound when its model is known. */
export class RequestText {
  readonly #translator: MalloyTranslator
  /** Absent on a syntax error. */
  readonly outline: Outline | undefined

  constructor(text: string) {
    spend(STEPS_PER_TEXT + text.length)
    const preload = { urls: { [REQUEST_URL]: text } }
    const restricted = true
    this.#translator = new MalloyTranslator(REQUEST_URL, null, preload, null, restricted)
    this.outline = readOutline(this.#translator)
    for (const { text: token = '' } of this.tokens) {
      if (/^f['"`]/i.test(token)) spend(token.length * STEPS_PER_FILTER_CHARACTER)
    }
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
    const { used = [], joined = [] } = this.outline ?? {}
    const failure = (): Bound => ({
      problems: discreet(this.errors, model.contents, [...used, ...joined]),
    })
    try {
      const { modelDef } = this.#translator.translate(model)
      if (modelDef === undefined) return failure()
      const [query, another] = modelDef.queryList
      if (query !== undefined && another === undefined) {
        const inlined = inlineSources(query, modelDef.contents)
        checkQuery(inlined)
        return { query: inlined }
      }
      const hint = 'write one, such as "run: orders -> { aggregate: n is count() }"'
      const message = `the text has ${modelDef.queryList.length} "run:" statements`
      return { problems: [problem('one-run', message, another?.location, hint)] }
    } catch (error) {
      // After a mistake Malloy may stumble, and then the mistake is what to report.
      return this.errors.length > 0 ? failure() : { problems: [thrownProblem(error)] }
    }
  }
}

export function viewText(source: string, view: string): string {
  return `run: ${quoteName(source)} -> ${quoteName(view)}`
}
