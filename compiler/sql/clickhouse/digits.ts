// ClickHouse's numbers have a fixed width, and most of them wrap round with no error. So each
// exact number carries the most digits that it can have, and each result gets a type that holds it.

import { nativeTypeOf, type Operand, type Sql, sql, withNativeType } from '../tree.ts'
import { call, failIf, rewritten, shared, strictly } from './shapes.ts'

export interface Digits {
  /** Before the point. */
  readonly whole: number
  readonly scale: number
}

export const MOST_DIGITS: number = 76
/** The places of a quotient, and of a number whose own are not known. */
export const WIDE_SCALE: number = 25
export const WIDE: Digits = { whole: MOST_DIGITS - WIDE_SCALE, scale: WIDE_SCALE }

const INTEGER_DIGITS: Readonly<Record<string, number>> = {
  Int8: 3,
  UInt8: 3,
  Int16: 5,
  UInt16: 5,
  Int32: 10,
  UInt32: 10,
  Int64: 19,
  UInt64: 20,
  Int128: 39,
  UInt128: 39,
  Int256: 77,
  UInt256: 78,
}

const NUMBER: RegExp = /^[-+]?0*(\d*)\.?(\d*)(?:e([-+]?\d+))?$/i

export function digitsOfText(text: string): Digits {
  const [, whole = '', fraction = '', exponent = '0'] = NUMBER.exec(text) ?? []
  return {
    whole: Math.max(whole.length + Number(exponent), 1),
    scale: Math.max(fraction.length - Number(exponent), 0),
  }
}

export function digitsOf(number: Operand): Digits | undefined {
  if (number.literal !== undefined) return digitsOfText(number.literal)
  const nativeType = nativeTypeOf(number) ?? (number.type === 'integer' ? 'Int64' : '')
  const whole = INTEGER_DIGITS[nativeType]
  if (whole !== undefined) return { whole, scale: 0 }
  const [, precision, scale] = /^Decimal\((\d+), ?(\d+)\)$/.exec(nativeType) ?? []
  if (scale === undefined) return undefined
  return { whole: Number(precision) - Number(scale), scale: Number(scale) }
}

/** Whether it is held as an integer, as a `UInt64` is, though its type here is `decimal`. */
export function isStoredWhole(number: Operand): boolean {
  return number.type === 'integer' || (nativeTypeOf(number) ?? '') in INTEGER_DIGITS
}

export function widthOf({ whole, scale }: Digits): number {
  return whole + scale
}

/** The digits that hold each of these numbers, as far as any type can. */
export function commonDigits(all: readonly Digits[], spare: number = 0): Digits {
  const scale = Math.max(...all.map((it) => it.scale))
  const whole = Math.max(...all.map((it) => it.whole)) + spare
  return { whole: Math.min(whole, MOST_DIGITS - scale), scale }
}

export function noted(written: Sql, digits: Digits): Sql {
  return withNativeType(written, `Decimal(${widthOf(digits)}, ${digits.scale})`)
}

export function decimalFunction(width: number): string {
  if (width <= 18) return 'toDecimal64'
  return width <= 38 ? 'toDecimal128' : 'toDecimal256'
}

/** An exact number with its digits. One whose type is not known goes by its text, which is checked. */
export function measured(number: Operand): { readonly number: Operand; readonly digits: Digits } {
  const digits = digitsOf(number)
  if (digits && digits.whole <= MOST_DIGITS) return { number, digits }
  return { number: rewritten(number, decimalOfText(number), 'decimal'), digits: WIDE }
}

export function decimalOfText(value: Operand): Sql {
  const text = value.type === 'text' ? call('trimBoth', value) : call('toString', value)
  return strictly([rewritten(value, text, 'text')], ["'0'"], (present) =>
    noted(call('toDecimal256', present, WIDE_SCALE), WIDE),
  )
}

/** In a decimal type of these digits. It fails for a value that has more before the point. */
export function asDigits(value: Operand, wanted: Digits): Sql {
  const { number, digits } = measured(value)
  const convert = (it: Sql): Sql =>
    noted(call(decimalFunction(widthOf(wanted)), it, wanted.scale), wanted)
  if (digits.whole > wanted.whole) {
    return shared([number], (it) => failIfOver(call('toFloat64', it), wanted.whole, convert(it)))
  }
  const isHeldSo =
    !isStoredWhole(number) &&
    number.literal === undefined &&
    digits.scale === wanted.scale &&
    widthOf(digits) > 9 &&
    decimalFunction(widthOf(digits)) === decimalFunction(widthOf(wanted))
  return isHeldSo ? noted(number, wanted) : convert(number)
}

/** `estimate` is a float that is near the exact result. */
export function failIfOver(estimate: Sql, whole: number, otherwise: Sql): Sql {
  const isOver = sql`abs(${estimate}) >= ${call('toFloat64', `1e${whole}`)}`
  return failIf(isOver, `a number has more than ${whole} digits before its point`, otherwise)
}
