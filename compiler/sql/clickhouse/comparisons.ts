// A sort key serves only a bare column, and only against a constant that its own type holds. So
// it is the constant that is converted, wherever that loses nothing.
import type { Scalar } from '../../aql/functions/definition.ts'
import { familyOf } from '../../dataset/types.ts'
import { list, nativeTypeOf, type Operand, type Sql, sql, value } from '../tree.ts'
import { codeFor } from './coded.ts'
import { alike, toDouble } from './conversion.ts'
import { digitsOf, digitsOfText, isStoredWhole, MOST_DIGITS, WIDE, widthOf } from './digits.ts'
import { quoteText } from './quoting.ts'
import { call, shared } from './shapes.ts'

type Write = Scalar['sql']

/** A server takes only so many parameters, so a longer list is sent as one. */
const LONGEST_LIST: number = 16

function comparison(operator: string): Write {
  return (...operands) => sql`(${list(comparable(operands), ` ${operator} `)})`
}

function equals(a: Operand, b: Operand): Sql {
  const code = b.literal === undefined ? undefined : codeFor(a, [b.literal])
  // With `=`, a name that an enum has lost since the push would be an error.
  return code ? sql`(${code} in (${b}))` : comparison('=')(a, b)
}

function comparable(values: readonly Operand[]): readonly Sql[] {
  if (values.some(({ type }) => familyOf(type) !== 'number')) return values
  if (values.some(({ type }) => type === 'double')) return values.map(toDouble)
  if (values.every(({ type }) => type === 'integer')) return values
  const nativeType = nativeTypeOf(values.find(({ literal }) => literal === undefined)) ?? ''
  const isHeld = (it: Operand): boolean =>
    it.literal === undefined ? nativeTypeOf(it) === nativeType : holds(nativeType, it.literal)
  if (values.every(isHeld)) {
    return values.map((it) =>
      it.literal === undefined
        ? it
        : call('cast', value(it.literal, 'text'), quoteText(nativeType)),
    )
  }
  if (values.every(isStoredWhole)) return values
  const isHuge = ({ literal }: Operand): boolean => Math.abs(Number(literal)) >= 10 ** WIDE.whole
  const isLong = (it: Operand): boolean => widthOf(digitsOf(it) ?? WIDE) > MOST_DIGITS
  const needsFloats = values.some((it) => isHuge(it) || (it.literal !== undefined && isLong(it)))
  return needsFloats ? values.map(toDouble) : alike(values)
}

/** Whether this number is exactly a value of the type. */
function holds(nativeType: string, number: string): boolean {
  const [, unsigned, bits] = /^(U?)Int(\d+)$/.exec(nativeType) ?? []
  if (bits !== undefined && /^-?\d+$/.test(number)) {
    const whole = BigInt(number)
    const kept = unsigned ? BigInt.asUintN(Number(bits), whole) : BigInt.asIntN(Number(bits), whole)
    return kept === whole && !number.startsWith('-0')
  }
  const [, width, places] = /^Decimal\((\d+), (\d+)\)$/.exec(nativeType) ?? []
  if (places === undefined || !/^-?\d+(\.\d+)?$/.test(number)) return false
  const { whole, scale } = digitsOfText(number)
  return scale <= Number(places) && whole <= Number(width) - Number(places)
}

/** ClickHouse's own `in` is never NULL for a NULL in its list, and cuts a number to the left side's type. */
function among(subject: Operand, ...values: Operand[]): Sql {
  const texts = values.flatMap(({ literal }) => literal ?? [])
  if (texts.length === values.length) {
    if (subject.type === 'text') return inList(codeFor(subject, texts) ?? subject, texts, 'String')
    const itemType = subject.type === 'integer' ? 'Int64' : (nativeTypeOf(subject) ?? '')
    if (isStoredWhole(subject) && texts.every((text) => holds(itemType, text))) {
      return inList(subject, texts, itemType)
    }
  }
  return shared([subject, ...values], (x, ...others) => {
    const tests = others.map((other) => equals(x, other))
    return sql`(${list(tests, ' or ')})`
  })
}

function inList(subject: Sql, texts: readonly string[], itemType: string): Sql {
  if (texts.length <= LONGEST_LIST) {
    const items = texts.map((text) => value(text, 'text'))
    const typed = itemType === 'String' ? items : items.map((it) => call(`to${itemType}`, it))
    return sql`(${subject} in (${list(typed)}))`
  }
  const json = JSON.stringify(texts)
  return sql`(${subject} in ${call('JSONExtract', value(json, 'text'), `'Array(${itemType})'`)})`
}

export const COMPARISONS: Readonly<Record<string, Write>> = {
  '==': equals,
  '!=': comparison('<>'),
  '<': comparison('<'),
  '<=': comparison('<='),
  '>': comparison('>'),
  '>=': comparison('>='),
  in: among,
}
