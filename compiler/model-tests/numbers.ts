/** `digits` × 10^`exponent`, with no zero at either end of `digits`. Zero has no digits. */
interface Decimal {
  readonly negative: boolean
  readonly digits: string
  readonly exponent: number
}

const DECIMAL: RegExp = /^(-?)(\d+)(?:\.(\d+))?(?:[eE]([+-]?\d{1,6}))?$/

const DIGITS_OF_A_DOUBLE: number = 17
const LONG_FRACTION_DIGITS: number = 13
const LONG_FRACTION_PLACES: number = 7
const RELATIVE_TOLERANCE: number = 1e-12
const ABSOLUTE_TOLERANCE: number = 1e-6

/**
 * Every digit counts, unless the answer is a quotient or a float, whose last digits depend on the
 * warehouse's scale and on the order in which it added the rows.
 */
export function sameNumber(expected: string, actual: string): boolean {
  const wanted = readDecimal(expected)
  const got = readDecimal(actual)
  if (wanted === undefined || got === undefined) return expected === actual
  if (wanted.digits === '' || got.digits === '') return wanted.digits === got.digits
  if (wanted.negative !== got.negative) return false
  if (wanted.digits === got.digits && wanted.exponent === got.exponent) return true

  if (wanted.digits.length > DIGITS_OF_A_DOUBLE) return false
  if (got.digits.length < LONG_FRACTION_DIGITS) return false
  const difference = Math.abs(Number(expected) - Number(actual))
  const isClose = difference < RELATIVE_TOLERANCE * Math.abs(Number(actual))
  // The warehouse writes an exponent for floats alone.
  if (/e/i.test(actual)) return isClose
  return -got.exponent >= LONG_FRACTION_PLACES && isClose && difference < ABSOLUTE_TOLERANCE
}

function readDecimal(text: string): Decimal | undefined {
  const match = DECIMAL.exec(text)
  if (match === null) return undefined
  const [, sign, whole = '', fraction = '', power = '0'] = match
  const all = (whole + fraction).replace(/^0+/, '')
  let end = all.length
  while (all[end - 1] === '0') end--
  const exponent = Number(power) - fraction.length + all.length - end
  return { negative: sign === '-', digits: all.slice(0, end), exponent }
}
