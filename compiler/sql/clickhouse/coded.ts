// A UUID, an enum or an address is text to AQL, but a table is sorted by its code. So a test for
// equal text is put to the code, wherever that is sure to give the same answer.
import { nativeTypeOf, type Operand, type Sql } from '../tree.ts'
import { quoteText } from './quoting.ts'
import { call } from './shapes.ts'

const CODES: WeakMap<Sql, Operand> = new WeakMap()

const UUID: RegExp = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/
const IPV4: RegExp = /^((25[0-5]|(2[0-4]|1\d|[1-9])?\d)(\.(?!$)|$)){4}$/

export function textOfCoded(code: Operand): Sql {
  const text = call('toString', code)
  CODES.set(text, code)
  return text
}

/** What `subject` is the text of, if each of these is exactly the text of one of its values. */
export function codeFor(subject: Operand, texts: readonly string[]): Operand | undefined {
  const code = CODES.get(subject.sql)
  const nativeType = nativeTypeOf(code) ?? ''
  return texts.every((text) => isValueOf(nativeType, text)) ? code : undefined
}

function isValueOf(nativeType: string, text: string): boolean {
  if (nativeType === 'UUID') return UUID.test(text)
  if (nativeType === 'IPv4') return IPV4.test(text)
  // An enum takes digits for a value's number.
  const isName = /^[A-Za-z][\w -]*$/.test(text)
  return isName && nativeType.startsWith('Enum') && nativeType.includes(`${quoteText(text)} = `)
}
