import type { Span } from '../../source/span.ts'
import type { ExpressionOf } from '../syntax/tree.ts'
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
  if (operator === '!') {
    const truth = truthOf(runtime, operand)
    return truth === undefined ? BROKEN : { kind: 'boolean', value: !truth }
  }
  if (operand.value.kind !== 'number') return runtime.mismatch(operand, 'a number')
  const { value, digits } = operand.value
  return numberValue(-value, digits.startsWith('-') ? digits.slice(1) : `-${digits}`)
}

export function truthOf(runtime: Runtime, condition: Located): boolean | undefined {
  if (condition.value.kind === 'boolean') return condition.value.value
  runtime.mismatch(condition, 'true or false')
  return undefined
}

export function applyBinary(
  runtime: Runtime,
  syntax: ExpressionOf<'binary'>,
  environment: Environment,
): Value {
  const { operator, span } = syntax
  const left = runtime.locate(syntax.left, environment)
  if (operator === '&&' || operator === '||') {
    let truth = truthOf(runtime, left)
    if (truth === (operator === '&&'))
      truth = truthOf(runtime, runtime.locate(syntax.right, environment))
    return truth === undefined ? BROKEN : { kind: 'boolean', value: truth }
  }
  const right = runtime.locate(syntax.right, environment)
  const a = left.value
  const b = right.value
  if (a.kind === 'broken' || b.kind === 'broken') return BROKEN
  if (operator === '+' && a.kind === 'text' && b.kind === 'text') {
    return joinText(runtime, [left, right], a.tag ?? b.tag, span)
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
  if (!forEquality) return undefined
  if (a.kind === 'boolean' && b.kind === 'boolean') return a.value === b.value ? 0 : 1
  if (a.kind === 'null' || b.kind === 'null') return a.kind === b.kind ? 0 : 1
  return undefined
}
