import { familyOf, isFloat, isInstant, type Type } from '../../dataset/types.ts'
import { keyword, nativeTypeOf, type Operand, type Sql, sql, value } from '../tree.ts'
import { textOfCoded } from './coded.ts'
import {
  asDigits,
  commonDigits,
  decimalOfText,
  digitsOf,
  isStoredWhole,
  measured,
  noted,
  WIDE,
  widthOf,
} from './digits.ts'
import { call, failIf, rewritten, shared, strictly, unsupported } from './shapes.ts'
import { TIMES } from './time.ts'

const TYPE_NAMES: Readonly<Record<Exclude<Type, 'decimal' | 'json'>, string>> = {
  integer: 'Int64',
  real: 'Float32',
  double: 'Float64',
  text: 'String',
  boolean: 'Bool',
  date: 'Date32',
  timestamp: "DateTime64(6, 'UTC')",
  timestamptz: "DateTime64(6, 'UTC')",
  other: 'String',
  unknown: 'String',
}

/** A double holds every number of this many digits. */
const DOUBLE_DIGITS: number = 15

const UTC = { timezone: 'UTC', weekStart: 0, fiscalYearStart: 1, now: 0 } as const

/** As Postgres's cast in a session in UTC. */
export function castTo(node: Sql, type: Type): Sql {
  if (type === 'json') throw unsupported('the type json', "declare the field as 'text'")
  if (node.kind === 'template' && node.parts.length === 0 && node.strings[0] === 'null') {
    // With no type, it takes that of whichever decimal it meets.
    return type === 'decimal' ? node : sql`cast(null as Nullable(${keyword(TYPE_NAMES[type])}))`
  }
  const x: Operand =
    node.kind === 'operand'
      ? { ...node, calendar: UTC }
      : { kind: 'operand', sql: node, type: 'unknown', literal: undefined, calendar: UTC }
  if (x.type !== 'unknown' || type === 'decimal') return convert(x, type)
  return sql`cast(${x} as ${keyword(TYPE_NAMES[type])})`
}

/** As AQL's conversion, in the operand's time zone. */
export function convert(x: Operand, type: Type): Sql {
  if (type === 'json' || x.type === 'json') throw unsupported('the type json')
  if (x.type === 'unknown' && type !== 'decimal') return castTo(x, type)
  switch (type) {
    case 'integer':
      return toInteger(x)
    case 'decimal':
      return toDecimal(x)
    case 'double':
      return toDouble(x)
    case 'real':
      return x.type === 'real' ? x : call('toFloat32', toDouble(x))
    case 'boolean':
      return toBoolean(x)
    case 'date':
      return x.type === 'text' ? parsedDate(x) : TIMES.toDay(x)
    case 'timestamp':
    case 'timestamptz':
      return x.type === 'text' ? parsedInstant(x) : TIMES.toInstant(x)
    default:
      return toText(x)
  }
}

export function toDouble(x: Operand): Sql {
  if (x.type === 'double') return x
  if (x.literal !== undefined && familyOf(x.type) === 'number' && x.type !== 'real') {
    return value(x.literal, 'double')
  }
  if (x.type === 'text') return strictly([x], ["'0'"], (it) => call('toFloat64', trimmed(it)))
  const digits = digitsOf(x)
  const isDirect =
    x.type !== 'decimal' || isStoredWhole(x) || (digits && widthOf(digits) <= DOUBLE_DIGITS)
  // ClickHouse rounds a long decimal twice, so that 0.1 would become 0.09999999999999999.
  return call('toFloat64', isDirect ? x : call('toString', x))
}

export function toDecimal(x: Operand): Sql {
  if (x.type === 'boolean') return asDigits(rewritten(x, toInteger(x), 'integer'), WIDE)
  if (x.type === 'text' || x.type === 'real') return decimalOfText(x)
  if (x.type === 'double') {
    // Postgres keeps fifteen digits, so that 0.1 + 0.2 becomes 0.3.
    return shared([x], (it) => {
      const size = call('floor', call('log10', call('greatest', call('abs', it), '1e-11')))
      const places = call('toInt64', sql`${keyword(DOUBLE_DIGITS - 1)} - least(${size}, 60)`)
      return noted(call('round', decimalOfText(it), places), WIDE)
    })
  }
  const { number, digits } = measured(x)
  return asDigits(number, digits)
}

function toInteger(x: Operand): Sql {
  if (x.type === 'integer' || x.type === 'boolean') return call('toInt64', x)
  const { number, digits } = measured(rewritten(x, toDecimal(x), 'decimal'))
  return call('toInt64', call('round', asDigits(number, commonDigits([digits], 1))))
}

function toBoolean(x: Operand): Sql {
  if (x.type === 'boolean') return x
  if (x.type !== 'text') return sql`(${x} <> 0)`
  return strictly([x], ["'0'"], (it) => call('toBool', call('lower', trimmed(it))))
}

function toText(x: Operand): Sql {
  if (x.type === 'text') return x
  if (x.type === 'boolean') return call('toString', call('toBool', x))
  if (isInstant(x.type)) {
    return call(
      'replaceRegexpOne',
      call('toString', TIMES.wallClock(x)),
      "'[.]0*$|([.].*?)0*$'",
      "'\\\\1'",
    )
  }
  if (isFloat(x.type)) return floatText(x)
  if (x.type === 'other') return textOfCoded(x)
  const digits = x.type === 'decimal' ? digitsOf(x) : undefined
  // Postgres writes 2.50 with its last zero. A quotient's places mean nothing, and are left off.
  const hasPlaces = digits && digits.scale > 0 && digits.scale < WIDE.scale
  return hasPlaces ? call('toDecimalString', x, digits.scale) : call('toString', x)
}

function floatText(x: Operand): Sql {
  const spellings = ["['nan', '-nan', 'inf', '-inf']", "['NaN', 'NaN', 'Infinity', '-Infinity']"]
  const text = rewritten(x, call('toString', x), 'text')
  return shared([text], (it) => call('transform', it, ...spellings, it))
}

/** ClickHouse would read 30 February as a day in March, and 1850 as 1900. */
function parsedDate(text: Operand): Sql {
  return strictly([text], ["'1970-01-01'"], (it) => {
    const written = call('left', trimmed(it), 10)
    const day = call('toDate32', written)
    return failIf(sql`toString(${day}) <> ${written}`, 'a text is not a date as YYYY-MM-DD', day)
  })
}

function parsedInstant(text: Operand): Sql {
  return strictly([text], ["'1970-01-01'"], (it) => {
    const instant = call('parseDateTime64BestEffort', trimmed(it), 6, "'UTC'")
    return call('if', call('isNull', parsedDate(it)), 'null', instant)
  })
}

function trimmed(text: Sql): Sql {
  return call('trimBoth', text)
}

/** Brings values that may take one another's place to one type. */
export function alike(values: readonly Operand[]): readonly Operand[] {
  const typed = values.filter(({ type }) => type !== 'unknown')
  if (typed.length < 2 || typed.every(({ type }) => type !== 'decimal')) return values
  if (typed.some(({ type }) => isFloat(type))) {
    return values.map((it) => rewritten(it, toDouble(it), 'double'))
  }
  const nativeType = nativeTypeOf(typed[0])
  if (nativeType && typed.every((it) => nativeTypeOf(it) === nativeType)) return values
  const digits = commonDigits(typed.filter((it) => !isNull(it)).map((it) => measured(it).digits))
  return values.map((it) => (isNull(it) ? it : rewritten(it, asDigits(it, digits), 'decimal')))
}

/** An integer or a time in the widest type of its kind, which any other of that kind fits. */
export function widest(x: Operand): Sql {
  if (x.type === 'integer') return call('toInt64', x)
  if (x.type === 'date') return TIMES.toDay(x)
  return isInstant(x.type) ? TIMES.toInstant(x) : x
}

function isNull({ sql: written, type }: Operand): boolean {
  if (type === 'unknown') return written.kind === 'template' && written.strings[0] === 'null'
  return (
    written.kind === 'cast' &&
    written.operand.kind === 'template' &&
    written.operand.strings[0] === 'null'
  )
}
