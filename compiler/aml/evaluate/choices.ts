// Evaluation with no viewer at hand: an `if` on `H.current_user` keeps all of its outcomes.
import type { AttributeTest, Requirement } from '../../dataset/branches.ts'
import type { Span } from '../../source/span.ts'
import type { Runtime } from './runtime.ts'
import { BROKEN, describe, type Located, type Option, type Value } from './value.ts'

const MOST_BRANCHES = 64

/** Each operator as a test, and the outcome of that test which makes it true. */
const TESTS: ReadonlyMap<string, readonly ['==' | '<' | '>', boolean]> = new Map([
  ['==', ['==', true]],
  ['!=', ['==', false]],
  ['<', ['<', true]],
  ['>=', ['<', false]],
  ['>', ['>', true]],
  ['<=', ['>', false]],
])

/** A value that is the same for everyone is one option, with no requirements. */
export function optionsOf(given: Located): readonly Option[] {
  return given.value.kind === 'choice' ? given.value.options : [{ ...given, when: [] }]
}

/** Applies `use` to each value that a viewer could get. */
export function across(runtime: Runtime, given: Located, use: (option: Located) => Value): Value {
  if (given.value.kind !== 'choice') return use(given)
  const options: Option[] = []
  for (const outer of given.value.options) {
    for (const inner of optionsOf({ value: use(outer), span: outer.span })) {
      if (!runtime.spend(1 + outer.when.length * inner.when.length, given.span)) return BROKEN
      const when = together(outer.when, inner.when)
      if (when) options.push({ ...inner, when })
    }
  }
  if (options.some(({ value }) => value.kind === 'broken')) return BROKEN
  if (options.length <= MOST_BRANCHES) return { kind: 'choice', options }
  const message = `this has more than ${MOST_BRANCHES} outcomes, by the attributes of whoever asks`
  return runtime.fail(given.span, 'limit', message, 'compare the attribute with a column instead')
}

/** Applies `use` to each truth that a condition could have. An attribute is true if it is set. */
export function byTruth(runtime: Runtime, given: Located, use: (truth: boolean) => Value): Value {
  return across(runtime, given, (option) => {
    const { value, span } = option
    if (value.kind === 'boolean') return use(value.value)
    if (value.kind !== 'attribute') return runtime.mismatch(option, 'true or false')
    const isSet = outcomeOf({ attribute: value.name, op: 'is_set' }, true, span)
    return byTruth(runtime, { value: isSet, span }, use)
  })
}

/** `a operator b`, where one of them is an attribute. */
export function compareAttribute(
  runtime: Runtime,
  operator: string,
  [a, b]: readonly [Value, Value],
  span: Span,
): Value {
  const [subject, other] = a.kind === 'attribute' ? [a, b] : [b, a]
  const [written, holds = true] = TESTS.get(operator) ?? []
  if (subject.kind === 'attribute' && written) {
    const attribute = subject.name
    const op = subject === a || written === '==' ? written : written === '<' ? '>' : '<'
    if (other.kind === 'text') return outcomeOf({ attribute, op, value: other.text }, holds, span)
    if (other.kind === 'number' || (other.kind === 'boolean' && op === '=='))
      return outcomeOf({ attribute, op, value: other.value }, holds, span)
    if (other.kind === 'null' && op === '==')
      return outcomeOf({ attribute, op: 'is_empty' }, holds, span)
  }
  const message = `"${operator}" does not apply to ${describe(a)} and ${describe(b)}`
  const hint = 'compare an attribute with a fixed value, or calculate with it in @sql or @aql'
  return runtime.fail(span, 'unsupported', message, hint)
}

function outcomeOf(test: AttributeTest, holds: boolean, span: Span): Value {
  const options = [true, false].map(
    (truth): Option => ({
      when: [{ ...test, holds: truth === holds }],
      value: { kind: 'boolean', value: truth },
      span,
    }),
  )
  return { kind: 'choice', options }
}

/** Undefined where no viewer could meet both. */
function together(
  first: readonly Requirement[],
  second: readonly Requirement[],
): Requirement[] | undefined {
  const all = [...first]
  for (const next of second) {
    const settled = first.map((it) => implied(it, next)).find((it) => it !== undefined)
    if (settled === undefined) all.push(next)
    else if (settled !== next.holds) return undefined
  }
  return all
}

/** How `test` comes out for a viewer who meets `met`, if that tells. */
function implied(met: Requirement, test: AttributeTest): boolean | undefined {
  if (met.attribute !== test.attribute || met.op !== test.op) return undefined
  if (!('value' in met && 'value' in test) || met.value === test.value) return met.holds
  return met.op === '==' && met.holds && typeof met.value === typeof test.value ? false : undefined
}
