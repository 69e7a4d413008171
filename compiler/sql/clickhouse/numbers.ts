// Arithmetic that is exact where Postgres's is, and stops with an error where Postgres does.
import type { Scalar } from '../../aql/functions/definition.ts'
import { isFloat } from '../../dataset/types.ts'
import { keyword, type Operand, type Sql, sql, value } from '../tree.ts'
import { toDecimal, toDouble } from './conversion.ts'
import {
  asDigits,
  commonDigits,
  type Digits,
  digitsOf,
  failIfOver,
  MOST_DIGITS,
  measured,
  noted,
  WIDE,
  WIDE_SCALE,
  widthOf,
} from './digits.ts'
import { call, failIf, rewritten, shared, strictly } from './shapes.ts'

type Write = Scalar['sql']

/** Every number of this many digits fits in an `Int64`. */
const INT64_DIGITS: number = 18

function anyFloat(...numbers: readonly Operand[]): boolean {
  return numbers.some(({ type }) => isFloat(type))
}

function exact(number: Operand): Operand {
  return isFloat(number.type) ? rewritten(number, toDecimal(number), 'decimal') : number
}

function estimate(number: Sql): Sql {
  return call('toFloat64', number)
}

function arithmetic(operator: '+' | '-' | '*'): Write {
  const sign = keyword(operator)
  return (a, b) => {
    if (anyFloat(a, b)) return sql`(${toDouble(a)} ${sign} ${toDouble(b)})`
    const [left, right] = [measured(a), measured(b)]
    const [x, y] = [left.digits, right.digits]
    const whole = operator === '*' ? x.whole + y.whole : Math.max(x.whole, y.whole) + 1
    if (a.type === 'integer' && b.type === 'integer') {
      if (whole > INT64_DIGITS)
        return call('accurateCast', sql`toInt128(${a}) ${sign} ${b}`, "'Int64'")
      return noted(sql`(toInt64(${a}) ${sign} ${b})`, { whole, scale: 0 })
    }
    const scale = operator === '*' ? x.scale + y.scale : Math.max(x.scale, y.scale)
    const digits = { whole: Math.min(whole, MOST_DIGITS - scale), scale }
    const write = (first: Operand, second: Operand): Sql => {
      if (operator !== '*')
        return sql`(${asDigits(first, digits)} ${sign} ${asDigits(second, digits)})`
      const factor = (it: Operand, own: number): Sql =>
        asDigits(it, { whole: widthOf(digits) - own, scale: own })
      // A decimal takes an integer as it is, which saves a conversion.
      if (second.type === 'integer') return sql`(${factor(first, x.scale)} * ${second})`
      if (first.type === 'integer') return sql`(${factor(second, y.scale)} * ${first})`
      return sql`(${factor(first, x.scale)} * ${factor(second, y.scale)})`
    }
    const result =
      whole === digits.whole
        ? write(left.number, right.number)
        : shared([left.number, right.number], (first, second) =>
            failIfOver(
              sql`${estimate(first)} ${sign} ${estimate(second)}`,
              digits.whole,
              write(first, second),
            ),
          )
    const places = Math.max(x.scale, y.scale, WIDE_SCALE)
    if (scale <= places) return noted(result, digits)
    return noted(call('toDecimal256', call('round', result, places), places), {
      ...digits,
      scale: places,
    })
  }
}

export const add: Write = arithmetic('+')
export const multiply: Write = arithmetic('*')

/** With a constant 0, a `LowCardinality` divisor would stay one, and its NULL would divide as 0. */
function nonZero(written: Sql, divisor: Operand): Sql {
  return call('nullIf', written, divisor.literal === undefined ? 'materialize(0)' : 0)
}

/** ClickHouse keeps the dividend's places and cuts the rest, so it is given more, and then rounded. */
export function divide(a: Operand, b: Operand): Sql {
  if (anyFloat(a, b)) return sql`(${toDouble(a)} / nullIf(${toDouble(b)}, 0))`
  const reciprocal = b.literal && exactReciprocal(b.literal)
  if (reciprocal) {
    return multiply(a, {
      ...b,
      type: 'decimal',
      sql: value(reciprocal, 'decimal'),
      literal: reciprocal,
    })
  }
  const [dividend, divisor] = [measured(a), measured(b)]
  const scale = Math.max(dividend.digits.scale, WIDE_SCALE)
  const spare = divisor.digits.scale
  const whole = Math.min(dividend.digits.whole, MOST_DIGITS - scale - spare)
  // The dividend is multiplied up by the divisor's places, within its own type.
  const width = Math.max(whole + scale + spare, widthOf(divisor.digits))
  const fitted = rewritten(a, asDigits(dividend.number, { whole, scale }), 'decimal')
  const widened = asDigits(fitted, { whole: width - scale, scale })
  const under = b.type === 'integer' ? b : asDigits(divisor.number, divisor.digits)
  const quotient = call('round', sql`${widened} / ${nonZero(under, b)}`, scale - 1)
  return noted(quotient, { whole: whole + spare, scale })
}

/** 0.01 for 100, and nothing for 3. Multiplying is many times faster than dividing. */
function exactReciprocal(text: string): string | undefined {
  if (!/^[1-9]\d{0,8}$/.test(text)) return undefined
  for (let places = 1; places <= 9; places++) {
    const scaled = 10 ** places / Number(text)
    if (Number.isInteger(scaled)) return `${scaled}e-${places}`
  }
  return undefined
}

function withSign(name: 'negate' | 'abs'): Write {
  return (x) => {
    if (isFloat(x.type)) return call(name, x)
    if (x.type === 'integer')
      return call('accurateCast', call(name, call('toInt128', x)), "'Int64'")
    const { number, digits } = measured(x)
    return noted(call(name, asDigits(number, digits)), digits)
  }
}

/** Rounding up may add a digit. */
function rounding(name: string, x: Operand, places?: Operand): Sql {
  const { number, digits } = measured(exact(x))
  const roomy = commonDigits([digits], 1)
  const kept = Math.max(Number(places ? (places.literal ?? digits.scale) : 0), 0)
  const rounded = call(name, asDigits(number, roomy), places ?? 0)
  if (kept >= digits.scale) return noted(rounded, roomy)
  // With its places cut, it is written as Postgres writes it, and a sum of such stays narrow.
  const narrow: Digits = { whole: roomy.whole, scale: kept }
  return asDigits(rewritten(x, noted(rounded, roomy), 'decimal'), narrow)
}

function toWhole(name: string): Write {
  return (x) => (isFloat(x.type) ? call(name, toDouble(x)) : rounding(name, x))
}

function dividing(name: 'modulo' | 'intDiv'): Write {
  return (a, b) => {
    const [x, y] = [measured(exact(a)), measured(exact(b))]
    const digits = commonDigits([x.digits, y.digits])
    if (a.type === 'integer' && b.type === 'integer') {
      const result = call(name, call('toInt128', a), nonZero(call('toInt128', b), b))
      return noted(call('toDecimal128', result, 0), digits)
    }
    const both = [x, y].map(({ number }) => rewritten(number, asDigits(number, digits), 'decimal'))
    const [dividend, divisor] = both as [Operand, Operand]
    if (name === 'modulo') return noted(call(name, dividend, nonZero(divisor, b)), digits)
    // Of decimals, `intDiv` overflows, and in the wider types says nothing.
    const units = (it: Sql): Sql => {
      const text = call('toDecimalString', it, digits.scale)
      return call('toInt256', call('replaceOne', text, "'.'", "''"))
    }
    const result = call(name, units(dividend), nonZero(units(divisor), b))
    return noted(call('toDecimal256', result, 0), { whole: widthOf(digits), scale: 0 })
  }
}

/** A function of doubles. `outside` finds an argument for which Postgres has no answer. */
function analytic(name: string, outside?: (x: Sql) => Sql, sqlName: string = name): Write {
  return (x) => {
    const double = rewritten(x, toDouble(x), 'double')
    if (!outside) return call(sqlName, double)
    const message = `${name} is not defined for one of its arguments`
    return shared([double], (it) => failIf(outside(it), message, call(sqlName, it)))
  }
}

const isNegative = (x: Sql): Sql => sql`${x} < 0`
const isNotPositive = (x: Sql): Sql => sql`${x} <= 0`
const isPastOne = (x: Sql): Sql => sql`abs(${x}) > 1`
const squareRoot: Write = analytic('sqrt', isNegative)

function backToDecimal(like: Operand, double: Sql): Sql {
  return toDecimal(rewritten(like, double, 'double'))
}

/** A small whole power is exact. Any other has a double's fifteen digits. */
function power(x: Operand, y: Operand): Sql {
  const exponent = /^[1-8]$/.test(y.literal ?? '') ? Number(y.literal) : undefined
  if (exponent !== undefined && !anyFloat(x, y)) {
    return shared([rewritten(x, toDecimal(x), 'decimal')], (base) => {
      let product = base
      for (let done = 1; done < exponent; done++) product = rewritten(base, multiply(product, base))
      return product
    })
  }
  const doubles = [
    rewritten(x, toDouble(x), 'double'),
    rewritten(y, toDouble(y), 'double'),
  ] as const
  const result = shared(doubles, (base, to) => {
    const isUndefined = sql`${base} = 0 and ${to} < 0 or ${base} < 0 and ${to} <> floor(${to})`
    return failIf(isUndefined, 'pow is not defined for one of its arguments', call('pow', base, to))
  })
  return anyFloat(x, y) ? result : backToDecimal(x, result)
}

function sign(x: Operand): Sql {
  if (isFloat(x.type)) return call('toFloat64', call('sign', x))
  return noted(call('toDecimal64', call('sign', x), 0), { whole: 1, scale: 0 })
}

function toPlaces(name: string): Write {
  return (x, places) => {
    if (places.literal !== undefined) return rounding(name, x, places)
    const number = rewritten(x, toDecimal(x), 'decimal')
    return strictly([number, places], [], (it, count) =>
      rounding(name, rewritten(it, noted(it, digitsOf(number) ?? WIDE)), count),
    )
  }
}

export const NUMBER_FUNCTIONS: Readonly<Record<string, Write>> = {
  '+': add,
  '-': arithmetic('-'),
  '*': multiply,
  '/': divide,
  safe_divide: divide,
  negate: withSign('negate'),
  abs: withSign('abs'),
  exact: toDecimal,
  sign,
  ceil: toWhole('ceil'),
  floor: toWhole('floor'),
  round: toPlaces('round'),
  trunc: toPlaces('trunc'),
  mod: dividing('modulo'),
  div: dividing('intDiv'),
  pow: power,
  sqrt: squareRoot,
  root: (x) => (isFloat(x.type) ? squareRoot(x) : backToDecimal(x, squareRoot(x))),
  exp: analytic('exp', (x) => sql`${x} > 709.78 and isFinite(${x})`),
  ln: analytic('ln', isNotPositive, 'log'),
  log10: analytic('log10', isNotPositive),
  log2: (x) => backToDecimal(x, analytic('log2', isNotPositive)(x)),
  radians: analytic('radians'),
  degrees: analytic('degrees'),
  sin: analytic('sin'),
  cos: analytic('cos'),
  tan: analytic('tan'),
  cot: (x) => sql`(1 / ${analytic('tan')(x)})`,
  asin: analytic('asin', isPastOne),
  acos: analytic('acos', isPastOne),
  atan: analytic('atan'),
  atan2: (y, x) => call('atan2', toDouble(y), toDouble(x)),
}
