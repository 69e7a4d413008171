// Numbers arrive as the text of their digits, and no digit that is shown has been through a double
// that could change it.
import {
  type FormatInfo,
  format,
  getFormatInfo,
  isValidFormat,
  TOKEN_BREAK,
  TOKEN_DIGIT,
  TOKEN_HASH,
  TOKEN_POINT,
  TOKEN_ZERO,
  tokenize,
} from 'numfmt'

/** `sign 0.digits × 10^exponent`, with no zero at either end of `digits`. */
interface Decimal {
  readonly sign: string
  readonly digits: string
  readonly exponent: number
}

interface Pattern {
  readonly text: string
  readonly info: FormatInfo
  readonly hasSections: boolean
}

const DECIMAL: RegExp = /^(-?)(\d+)(?:\.(\d+))?(?:e([+-]?\d+))?$/i
const FIGURES: RegExp = /\d+(?:,\d+)*(?:\.\d+)?/g
const NUMERIC_TYPES: readonly string[] = ['number', 'grouped', 'currency', 'percent', 'scientific']
/** A double holds 15 digits, and rounding reads one more than it shows. */
const SAFE_DIGITS: number = 14

const patterns: Map<string, Pattern | undefined> = new Map()

/** Every digit that counts. A long tail of zeros, as Postgres's `avg` leaves, does not. */
export function plainNumber(text: string, isGrouped: boolean): string {
  const [, whole, fraction = ''] = /^(-?\d+)(\.\d+)?$/.exec(text) ?? []
  if (whole === undefined) return text
  const decimals = fraction.length > 7 ? fraction.replace(/\.?0*$/, '') : fraction
  return (isGrouped ? whole.replace(/\B(?=(\d{3})+$)/g, ',') : whole) + decimals
}

/** Undefined where the pattern is not one for numbers, or cannot show this one. */
export function patternedNumber(text: string, patternText: string): string | undefined {
  const pattern = patternOf(patternText)
  const value = readDecimal(text)
  if (pattern === undefined || value === undefined) return undefined
  // Cut, not rounded: to round twice could carry a last digit up.
  const near = Number(`${value.sign}0.${value.digits.slice(0, SAFE_DIGITS + 1)}e${value.exponent}`)
  if (!Number.isFinite(near)) return undefined
  const written = format(pattern.text, near, { throws: false })
  const shown = pattern.info.maxDecimals > 0 ? written.replace(/(\d)\.(?!\d)/, '$1') : written
  if (value.digits === '') return shown === '' ? undefined : shown
  if (!/\d/.test(shown)) return undefined
  if (!/[1-9]/.test(shown)) return `≈${shown}`
  const figures = shown.replace(/\D/g, '').replace(/^0+/, '')
  return figures.length <= SAFE_DIGITS ? shown : withExactFigures(shown, value, pattern)
}

/** Labels for an axis. A pattern that would round a tick, as `2M` does 1,500,000, is not used. */
export function tickLabels(ticks: readonly number[], patternText: string | null): string[] {
  const texts = ticks.map((tick) => String(Number(tick.toPrecision(15))))
  if (patternText === null || texts.some((text) => isRounded(text, patternText))) {
    return texts.map((text) => plainNumber(text, true))
  }
  const labels = texts.map((text) => patternedNumber(text, patternText) ?? plainNumber(text, true))
  const zeros = /(?<=\d)\.0+(?!\d)/
  return labels.every((label) => zeros.test(label))
    ? labels.map((label) => label.replace(zeros, ''))
    : labels
}

export function isRounded(text: string, patternText: string): boolean {
  const [pattern, value] = [patternOf(patternText), readDecimal(text)]
  if (pattern === undefined || value === undefined || value.digits === '') return false
  const { type, scale, maxDecimals } = pattern.info
  const exponent = type === 'scientific' ? 1 : value.exponent + Math.round(Math.log10(scale))
  return value.digits.length - exponent > maxDecimals
}

function patternOf(text: string): Pattern | undefined {
  if (!patterns.has(text)) patterns.set(text, readPattern(text))
  return patterns.get(text)
}

/** Keeps what numfmt put around the figures, and has `Intl`, which reads decimal text, write them. */
function withExactFigures(shown: string, value: Decimal, pattern: Pattern): string | undefined {
  const { type, scale, grouped, minDecimals, maxDecimals } = pattern.info
  if (pattern.hasSections || type === 'scientific' || maxDecimals > 20) return undefined
  if (shown.match(FIGURES)?.length !== 1) return undefined
  const scaled = `0.${value.digits}e${value.exponent + Math.round(Math.log10(scale))}`
  const figures = new Intl.NumberFormat('en-US', {
    useGrouping: grouped === 1,
    minimumFractionDigits: minDecimals,
    maximumFractionDigits: maxDecimals,
  }).format(scaled as Intl.StringNumericLiteral)
  return shown.replace(FIGURES, figures)
}

function readDecimal(text: string): Decimal | undefined {
  const [, sign = '', whole, fraction = '', power = '0'] = DECIMAL.exec(text) ?? []
  if (whole === undefined) return undefined
  const digits = (whole + fraction).replace(/^0+/, '')
  return {
    sign,
    digits: digits.replace(/0+$/, ''),
    exponent: Number(power) + digits.length - fraction.length,
  }
}

function readPattern(text: string): Pattern | undefined {
  if (!isValidFormat(text)) return undefined
  const info = getFormatInfo(text)
  const types = tokenize(text).map(({ type }) => type)
  // A spreadsheet would copy the 2 of `.2f` into every value.
  if (!NUMERIC_TYPES.includes(info.type) || types.includes(TOKEN_DIGIT)) return undefined
  return { text: withUnits(text), info, hasSections: types.includes(TOKEN_BREAK) }
}

/** A spreadsheet shows nothing for 0 under `#,###`, so the place of the units becomes a `0`. */
function withUnits(text: string): string {
  const parts: string[] = []
  let units: number | undefined
  let isInFraction = false
  for (const { type, raw } of [...tokenize(text), { type: TOKEN_BREAK, raw: '' }]) {
    if ((type === TOKEN_HASH || type === TOKEN_ZERO) && !isInFraction) units = parts.length
    if (type === TOKEN_POINT) isInFraction = true
    if (type === TOKEN_BREAK) {
      if (units !== undefined) parts[units] = '0'
      units = undefined
      isInFraction = false
    }
    parts.push(raw)
  }
  return parts.join('')
}
