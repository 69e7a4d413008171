// Totals come as digits, and a double would lose the very ones that a change may move.

/** The number `units / 10 ** scale`. */
interface Decimal {
  readonly units: bigint
  readonly scale: number
}

export interface Difference {
  readonly isZero: boolean
  /** Exact, and with its sign. */
  readonly amount: string
  /** Of the size of `before`, to a tenth. Absent where that is zero, or nothing changed. */
  readonly percent?: string
}

/** Undefined unless both are finite numbers. */
export function differenceOf(before: string, after: string): Difference | undefined {
  const [from, to] = [parse(before), parse(after)]
  if (!from || !to) return undefined
  const scale = Math.max(from.scale, to.scale)
  const start = unitsAt(from, scale)
  const units = unitsAt(to, scale) - start
  if (units === 0n) return { isZero: true, amount: '0' }

  const sign = units > 0n ? '+' : '-'
  const amount = sign + print({ units: size(units), scale })
  if (start === 0n) return { isZero: false, amount }
  const tenths = ((size(units) * 2000n) / size(start) + 1n) / 2n
  const percent = tenths === 0n ? '<0.1%' : `${sign}${print({ units: tenths, scale: 1 })}%`
  return { isZero: false, amount, percent }
}

/** A number with every digit, in groups of three. Other text is left as it is. */
export function grouped(text: string): string {
  const number = parse(text)
  return number ? print(number) : text
}

function parse(text: string): Decimal | undefined {
  const match = /^(-?\d+)(?:\.(\d+))?(?:e([+-]?\d{1,3}))?$/i.exec(text)
  if (!match) return undefined
  const [, whole, fraction = '', exponent = '0'] = match
  const number = { units: BigInt(whole + fraction), scale: fraction.length - Number(exponent) }
  return number.scale < 0 ? { units: unitsAt(number, 0), scale: 0 } : number
}

function print({ units, scale }: Decimal): string {
  const digits = String(size(units)).padStart(scale + 1, '0')
  const point = digits.length - scale
  const whole = digits.slice(0, point).replace(/\B(?=(\d{3})+$)/g, ',')
  return `${units < 0n ? '-' : ''}${whole}${scale > 0 ? `.${digits.slice(point)}` : ''}`
}

function unitsAt({ units, scale }: Decimal, wanted: number): bigint {
  return units * 10n ** BigInt(wanted - scale)
}

function size(units: bigint): bigint {
  return units < 0n ? -units : units
}
