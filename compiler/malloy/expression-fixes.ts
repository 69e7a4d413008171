// Three expressions in which stock Malloy gives a wrong answer and no error.
import { MalloyTranslator } from '@malloydata/malloy'
import { known } from '../mistake.ts'

/** As much of Malloy's syntax tree as is read here. */
interface Element {
  readonly elementType: string
  readonly children: Readonly<Record<string, Element | readonly Element[]>>
}

interface Expression extends Element {
  readonly expr: Expression
  readonly fields: readonly { readonly refString: string }[]
  getExpression(space: unknown): Computed
  computeExpression(this: Expression, space: unknown): Computed
  apply(this: Expression, space: unknown, op: string, subject: Expression): Computed
  logError(code: string, message: string): void
}

interface Computed {
  readonly type: string
  readonly value: { fields?: readonly string[] }
  readonly ungroupings?: readonly { refFields?: readonly string[] }[]
}

const SAMPLE_URL = 'internal://expressions'
const SAMPLE = 'source: s is t extend { measure: m is -all(n ? a for 1 day) }'

let areFixed = false

/** Malloy does not export their classes, so they are reached through a parsed example. */
export function fixExpressions(): void {
  if (areFixed) return
  const translator = new MalloyTranslator(SAMPLE_URL, null, { urls: { [SAMPLE_URL]: SAMPLE } })
  const elements = elementsIn(translator.astStep.step(translator).ast as unknown as Element)
  const prototypeOf = (type: string): Expression =>
    Object.getPrototypeOf(known(elements.find(({ elementType }) => elementType === type)))
  for (const [type, fix] of [
    ['ungroup', keepFields],
    ['unary minus', refuseNonNumber],
  ] as const) {
    const prototype = prototypeOf(type)
    const stock = prototype.computeExpression
    prototype.computeExpression = function (space) {
      const computed = stock.call(this, space)
      fix(this, computed, space)
      return computed
    }
  }
  const range = prototypeOf('forRange')
  const stockApply = range.apply
  range.apply = function (space, op, subject) {
    return stockApply.call(this, space, op, uncast(subject))
  }
  areFixed = true
}

/**
 * `at ? @2024-01-15 for 2 days` would cast a `timestamptz` to the wall clock, and compare that with
 * ends in UTC. The session is in UTC, so it can stand for a `timestamp` as it is.
 */
function uncast(subject: Expression): Expression {
  const getExpression = (space: unknown): Computed => {
    const computed = subject.getExpression(space)
    return computed.type === 'timestamptz' ? { ...computed, type: 'timestamp' } : computed
  }
  return Object.assign(Object.create(subject), { getExpression })
}

/** In a source's own measure, `all(n, region)` would lose `region` and give the grand total. */
function keepFields({ fields }: Expression, { ungroupings, value }: Computed): void {
  const [ungrouping] = ungroupings ?? []
  if (!ungrouping || value.fields || fields.length === 0) return
  value.fields = fields.map(({ refString }) => refString)
  ungrouping.refFields = value.fields
}

/** The column of `-name` would be left out of the answer. */
function refuseNonNumber(minus: Expression, { type }: Computed, space: unknown): void {
  const operand = type === 'error' ? minus.expr.getExpression(space).type : 'error'
  if (operand === 'error') return
  minus.logError('expression-type-error', `A minus sign needs a number, not a ${operand}`)
}

function elementsIn(element: Element): Element[] {
  return [element, ...Object.values(element.children).flat().flatMap(elementsIn)]
}
