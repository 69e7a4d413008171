import type { PipeSegment, Query } from '@malloydata/malloy'
import { known, Mistake } from '../../mistake.ts'
import type { SourceFile, Span } from '../../source/span.ts'
import { trespasses } from '../guard.ts'
import { quoteName } from '../outline.ts'
import { REQUEST_URL, spanOf, withoutUrls } from '../places.ts'
import { codeOf, type Problem } from '../problems.ts'
import { RequestText } from '../request.ts'
import { checkRequestText } from '../text-size.ts'
import type { ServedModel } from '../unit.ts'

export type Stage = Extract<PipeSegment, { queryFields: unknown }>

interface Trial {
  readonly source: string
  /** The dimensions that a measure may name, as in `exclude()`. */
  readonly groups: readonly string[]
  readonly likelyMeasure: boolean
}

/** Malloy's codes for an expression under the wrong one of `group_by:` and `aggregate:`. */
const WRONG_LEVEL: RegExp = /^(group-by-aggregate|aggregate-of-scalar)$/

export function stageOf({ pipeline: [stage] }: Query): Stage {
  if (stage === undefined || !('queryFields' in stage)) throw new Error('The query has no stage')
  return stage
}

/** The line breaks end a comment, and leave the text's own columns as they were. */
export function enclosed(expression: string): string {
  return `(\n${expression}\n)`
}

/** Binds a query whose first output is the file's text, which must be exactly one expression. */
export function bindExpression(file: SourceFile, trial: Trial, model: ServedModel): Query {
  checkRequestText(file.text)
  const bindUnder = (asMeasure: boolean): Query | readonly Problem[] => {
    const clause = asMeasure ? 'aggregate' : 'group_by'
    const opening = `run: ${quoteName(trial.source)} -> { ${clause}: m1 is `
    const groups = asMeasure
      ? trial.groups.map((name) => `; group_by: ${quoteName(name)} is 1`)
      : []
    const text = new RequestText(`${opening}${enclosed(file.text)}${groups.join('')} }`)
    checkBrackets(text, Array.from(opening).length, file)
    if (text.outline === undefined) return text.errors
    const bound = text.bind(model.definition)
    if ('problems' in bound) return bound.problems
    const forbidden = trespasses(bound.query, model)
    return forbidden.length > 0 ? forbidden : bound.query
  }
  const first = bindUnder(trial.likelyMeasure)
  if ('pipeline' in first) return first
  const isMisplaced = first.some(({ code }) => WRONG_LEVEL.test(code))
  const second = isMisplaced ? bindUnder(!trial.likelyMeasure) : first
  if ('pipeline' in second) return second
  const problem = known(second[0])
  const message = withoutUrls(problem.message).trim()
  throw new Mistake(placeIn(file, problem), codeOf(problem), message, problem.hint)
}

/** The bracket at `opensAt` must be closed by the one that follows the text, and by no other. */
function checkBrackets({ tokens }: RequestText, opensAt: number, file: SourceFile): void {
  const characters = Array.from(file.text)
  const textStart = opensAt + '(\n'.length
  let depth = 0
  for (const { text, startIndex } of tokens) {
    const position = startIndex - textStart
    if (position < 0 || position >= characters.length) continue
    if (text === '(' || text === '{') depth++
    if ((text === ')' || text === '}') && --depth < 0) {
      const start = characters.slice(0, position).join('').length
      const message = `this "${text}" closes nothing`
      throw new Mistake({ file, start, end: start + 1 }, 'syntax', message, 'write one expression')
    }
  }
}

/** The text begins on the query's second line. A place outside it stands for all of it. */
function placeIn(file: SourceFile, { at }: Problem): Span {
  if (at?.url !== REQUEST_URL || at.range.start.line === 0) {
    return { file, start: 0, end: file.text.length }
  }
  const { start, end } = at.range
  return spanOf(file, {
    start: { ...start, line: start.line - 1 },
    end: { ...end, line: end.line - 1 },
  })
}
