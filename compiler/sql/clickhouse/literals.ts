import { readTime } from '../../api/datetime.ts'
import type { Type } from '../../dataset/types.ts'
import { Mistake } from '../../mistake.ts'
import { dayNumber, SECONDS_PER_DAY } from '../../time/civil.ts'
import { decimalFunction, digitsOfText, MOST_DIGITS, widthOf } from './digits.ts'
import { unsupported } from './shapes.ts'

/** Outside these, ClickHouse reads a date as the nearest of them, though it can count past them. */
const FIRST_DAY: number = dayNumber(1900, 1, 1)
const LAST_DAY: number = dayNumber(2299, 12, 31)

/** Every parameter is text, which the statement reads as its type. */
export function valueSql(text: string, type: Type, bind: (text: string) => string): string {
  switch (type) {
    case 'integer':
      return `toInt64(${bind(text)})`
    case 'decimal':
      return decimalSql(text, bind)
    case 'real':
      return `toFloat32(${bind(text)})`
    case 'double':
      return `toFloat64(${bind(text)})`
    case 'boolean':
      return `toBool(${bind(text)})`
    case 'date':
    case 'timestamp':
    case 'timestamptz':
      return timeSql(text, type, bind)
    case 'json':
      throw unsupported('the type json')
    default:
      return bind(text)
  }
}

function decimalSql(text: string, bind: (text: string) => string): string {
  const digits = digitsOfText(text)
  if (widthOf(digits) > MOST_DIGITS) throw unsupported(`a number of over ${MOST_DIGITS} digits`)
  return `${decimalFunction(widthOf(digits))}(${bind(text)}, ${digits.scale})`
}

function timeSql(text: string, type: Type, bind: (text: string) => string): string {
  const time = readTime(text)
  if (!time) throw new Mistake(undefined, 'wrong-type', `ClickHouse has no time "${text}"`)
  const { day, fraction, instant = day * SECONDS_PER_DAY } = time
  const isUsual = day > FIRST_DAY && day < LAST_DAY
  if (type === 'date') {
    return isUsual
      ? `toDate32(${bind(text.slice(0, 10))})`
      : `addDays(toDate32('1970-01-01'), toInt32(${bind(String(day))}))`
  }
  const micros = fraction.slice(1, 7).padEnd(6, '0')
  if (!isUsual) {
    const count = BigInt(instant) * 1_000_000n + BigInt(micros)
    return `fromUnixTimestamp64Micro(toInt64(${bind(String(count))}), 'UTC')`
  }
  const clock = new Date(instant * 1000).toISOString().slice(0, 19).replace('T', ' ')
  return `toDateTime64(${bind(fraction === '' ? clock : `${clock}.${micros}`)}, 6, 'UTC')`
}
