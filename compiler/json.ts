import {
  findNodeAtLocation,
  type ParseErrorCode,
  parseTree,
  printParseErrorCode,
  visit,
} from 'jsonc-parser'
import { type Diagnostic, fail, type Outcome, succeed } from './diagnostic.ts'
import { errorAt, type SourceFile, type Span } from './source/span.ts'

const MAX_DEPTH: number = 64
const MAX_VALUES: number = 20_000

export type JsonPath = readonly (string | number)[]

class JsonMistake extends Error {
  readonly diagnostic: Diagnostic

  constructor(diagnostic: Diagnostic) {
    super(diagnostic.message)
    this.diagnostic = diagnostic
  }
}

/**
 * Reads JSON and loses nothing on the way: a repeated key is an error, and a number that a double
 * would round becomes a string of its digits. A mistake has a line and a column.
 */
export function readJson(file: SourceFile): Outcome<unknown> {
  const top: unknown[] = []
  const open: (unknown[] | Record<string, unknown>)[] = [top]
  let key = ''
  let values = 0

  const refuse = (start: number, length: number, code: string, message: string): never => {
    throw new JsonMistake(errorAt({ file, start, end: start + length }, code, message))
  }
  const add = (value: unknown, offset: number): void => {
    if (++values > MAX_VALUES)
      refuse(offset, 1, 'limit', `the JSON has more than ${MAX_VALUES} values`)
    const parent = open.at(-1) ?? top
    if (Array.isArray(parent)) parent.push(value)
    else parent[key] = value
  }
  const enter = (container: unknown[] | Record<string, unknown>, offset: number): void => {
    if (open.length > MAX_DEPTH) {
      refuse(offset, 1, 'limit', `the JSON is nested more than ${MAX_DEPTH} levels deep`)
    }
    add(container, offset)
    open.push(container)
  }
  const checkText = (text: string, offset: number, length: number): void => {
    if (/[\0\p{Surrogate}]/u.test(text)) {
      const what = text.includes('\0') ? 'the NUL character' : 'half of a surrogate pair'
      refuse(offset, length, 'bad-value', `a string cannot hold ${what}`)
    }
  }

  try {
    visit(
      file.text,
      {
        onObjectBegin: (offset) => enter({}, offset),
        onArrayBegin: (offset) => enter([], offset),
        onObjectEnd: () => open.pop(),
        onArrayEnd: () => open.pop(),
        onObjectProperty(name, offset, length) {
          checkText(name, offset, length)
          if (name === '__proto__') refuse(offset, length, 'unknown-key', `unknown key "${name}"`)
          if (Object.hasOwn(open.at(-1) ?? top, name)) {
            refuse(offset, length, 'duplicate-key', `the key "${name}" is given twice`)
          }
          key = name
        },
        onLiteralValue(value: unknown, offset, length) {
          if (typeof value === 'string') checkText(value, offset, length)
          const isNumber = typeof value === 'number'
          add(isNumber ? exact(file.text.slice(offset, offset + length)) : value, offset)
        },
        onError(code, offset, length) {
          refuse(offset, length, 'syntax', `this is not valid JSON: ${syntaxMistake(code)}`)
        },
      },
      { disallowComments: true },
    )
  } catch (error) {
    if (error instanceof JsonMistake) return fail(error.diagnostic)
    throw error
  }
  return succeed(top[0])
}

/** A JSON number, or its digits as a string if a double would round it. */
export function exact(written: string): number | string {
  const value = Number(written)
  const kept =
    Number.isFinite(value) && significantDigits(written) === significantDigits(`${value}`)
  return kept ? value : written
}

function significantDigits(number: string): string {
  const digits = number.replace(/[eE].*/, '').replace(/[-.]/g, '')
  return /[1-9](?:\d*[1-9])?/.exec(digits)?.[0] ?? ''
}

function syntaxMistake(code: ParseErrorCode): string {
  switch (printParseErrorCode(code)) {
    case 'PropertyNameExpected':
      return 'expected a key in double quotes, and no comma after the last one'
    case 'ValueExpected':
      return 'expected a value'
    case 'ColonExpected':
      return 'expected ":"'
    case 'CommaExpected':
      return 'expected ","'
    case 'CloseBraceExpected':
      return 'expected "}"'
    case 'CloseBracketExpected':
      return 'expected "]"'
    case 'EndOfFileExpected':
      return 'expected nothing more after the value'
    case 'InvalidCommentToken':
    case 'UnexpectedEndOfComment':
      return 'JSON has no comments'
    case 'InvalidNumberFormat':
    case 'UnexpectedEndOfNumber':
      return 'this number is cut short'
    case 'UnexpectedEndOfString':
      return 'this string is not closed on its line'
    case 'InvalidUnicode':
    case 'InvalidEscapeCharacter':
      return 'this string has a backslash that starts no escape; write \\\\ for a backslash'
    case 'InvalidCharacter':
      return 'this string has a control character, such as a tab, that must be escaped'
    default:
      return 'unexpected text; keys and strings go in straight double quotes'
  }
}

/** Finds where a value or its key was written, or else the nearest value around it. */
export function jsonLocator(file: SourceFile): (path: JsonPath, part: 'key' | 'value') => Span {
  const root = parseTree(file.text)
  return (path, part) => {
    for (let depth = path.length; root !== undefined && depth >= 0; depth--) {
      const value = findNodeAtLocation(root, path.slice(0, depth))
      const node = part === 'key' ? value?.parent?.children?.[0] : value
      if (node !== undefined) return { file, start: node.offset, end: node.offset + node.length }
    }
    return { file, start: 0, end: 0 }
  }
}
