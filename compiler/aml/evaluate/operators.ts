import type { Span } from '../../source/span.ts'
import type { ExpressionOf } from '../syntax/tree.ts'
import { across, byTruth, compareAttribute } from './choices.ts'
import type { Environment, Runtime } from './runtime.ts'
import { joinText } from './text.ts'
import { BROKEN, describe, type Located, numberValue, type Value } from './value.ts'

const ARITHMETIC: ReadonlyMap<string, (a: number, b: number) => number> = new Map([
  ['+', (a, b) => a + b],
  ['-', (a, b) => a - b],
  ['*', (a, b) => a * b],
  ['/', (a, b) => a / b],
])

/** Each is given the sign of the difference. */
const COMPARISONS: ReadonlyMap<string, (sign: number) => boolean> = new Map([
  ['==', (sign) => sign === 0],
  ['!=', (sign) => sign !== 0],
  ['<', (sign) => sign < 0],
  ['<=', (sign) => sign <= 0],
  ['>', (sign) => sign > 0],
  ['>=', (sign) => sign >= 0],
])

export function applyUnary(runtime: Runtime, operator: string, operand: Located): Value {
  if (operator === '!') return byTruth(runtime, operand, (truth) => booleanValue(!truth))
  if (operand.value.kind !== 'number') return runtime.mismatch(operand, 'a number')
  const { value, digits } = operand.value
  return numberValue(-value, digits.startsWith('-') ? digits.slice(1) : `-${digits}`)
}

function booleanValue(value: boolean): Value {
  return { kind: 'boolean', value }
}

export function applyBinary(
  runtime: Runtime,
  syntax: ExpressionOf<'binary'>,
  environment: Environment,
): Value {
  const { operator, span } = syntax
  const left = runtime.locate(syntax.left, environment)
  if (operator === '&&' || operator === '||') {
    let second: Value | undefined
    return byTruth(runtime, left, (truth) => {
      if (truth !== (operator === '&&')) return booleanValue(truth)
      second ??= byTruth(runtime, runtime.locate(syntax.right, environment), booleanValue)
      return second
    })
  }
  const right = runtime.locate(syntax.right, environment)
  return across(runtime, left, (a) =>
    across(runtime, right, (b) => combine(runtime, operator, a, b, span)),
  )
}

function combine(
  runtime: Runtime,
  operator: string,
  left: Located,
  right: Located,
  span: Span,
): Value {
  const a = left.value
  const b = right.value
  if (a.kind === 'broken' || b.kind === 'broken') return BROKEN
  const [first, second] = [a, b].map((it) => (it.kind === 'template' ? it.code : it))
  if (operator === '+' && first?.kind === 'text' && second?.kind === 'text') {
    return joinText(runtime, [left, right], first.tag ?? second.tag, span)
  }
  if (a.kind === 'attribute' || b.kind === 'attribute') {
    const other = a.kind === 'attribute' ? second : first
    return operator === '+' && other?.kind === 'text'
      ? joinText(runtime, [left, right], other.tag, span)
      : compareAttribute(runtime, operator, [a, b], span)
  }
  if (operator === '+' && a.kind === 'list' && b.kind === 'list') {
    const isAffordable = runtime.spend(a.items.length + b.items.length, span)
    return isAffordable ? { kind: 'list', items: [...a.items, ...b.items] } : BROKEN
  }
  const calculate = ARITHMETIC.get(operator)
  if (calculate !== undefined && a.kind === 'number' && b.kind === 'number') {
    return checked(runtime, [a.value, b.value], calculate(a.value, b.value), span)
  }
  const holds = COMPARISONS.get(operator)
  const sign = compare(a, b, operator === '==' || operator === '!=')
  if (holds !== undefined && sign !== undefined) return { kind: 'boolean', value: holds(sign) }
  const message = `"${operator}" does not apply to ${describe(a)} and ${describe(b)}`
  return runtime.fail(span, 'type-mismatch', message)
}

function checked(runtime: Runtime, operands: readonly number[], result: number, span: Span): Value {
  if (!Number.isFinite(result) && operands[1] === 0)
    return runtime.fail(span, 'arithmetic', 'this divides by zero')
  const isExact = [...operands, result].every(
    (number) => Math.abs(number) <= Number.MAX_SAFE_INTEGER,
  )
  return isExact
    ? numberValue(result)
    : runtime.fail(span, 'arithmetic', 'these numbers are too large to calculate with exactly')
}

function compare(a: Value, b: Value, forEquality: boolean): number | undefined {
  if (a.kind === 'number' && b.kind === 'number') return a.value - b.value
  if (a.kind === 'text' && b.kind === 'text')
    return a.text === b.text ? 0 : a.text < b.text ? -1 : 1
  if (!forEquality || a.kind === 'template' || b.kind === 'template') return undefined
  if (a.kind === 'boolean' && b.kind === 'boolean') return a.value === b.value ? 0 : 1
  if (a.kind === 'null' || b.kind === 'null') return a.kind === b.kind ? 0 : 1
  return undefined
}
