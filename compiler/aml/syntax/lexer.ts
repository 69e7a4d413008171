import type { SourceFile } from '../../source/span.ts'
import type { Problems } from '../problems.ts'
import { readHeredoc, readString } from './strings.ts'
import type { Scanner, StringPart, Token } from './token.ts'

const DEEPEST_INTERPOLATION = 8
/** Each mistake may cost a scan to the end of the file, so a file is given up after this many. */
const MOST_MISTAKES = 100
const HEREDOC_TAGS: ReadonlySet<string> = new Set(['sql', 'aql', 'aml', 'md', 'html', 'css'])
const DOUBLE_SYMBOLS: ReadonlySet<string> = new Set(['==', '!=', '<=', '>=', '&&', '||', '=>'])
const SINGLE_SYMBOLS = '{}[]():,.;=<>+-*/!|'
const NUMBER: RegExp = /\d+(?:\.\d+)?(?:[eE][+-]?\d+)?/y
const ODD_SPACES: RegExp = /[\p{Zs}\p{Cf}\u2028\u2029]+/uy
const CURLY_STRING: RegExp =
  /[\u2018\u2019\u201c\u201d\u201e][^\u2018\u2019\u201c\u201d'"\n]*[\u2018\u2019\u201c\u201d'"]?/y
const FOREIGN_COMMENT: RegExp = /(?:#|--).*/y
const LETTERS: RegExp = /[\p{L}\p{M}\w]+/uy

/** The tokens of a file, the last being `end`. */
export function tokenize(file: SourceFile, problems: Problems): Token[] {
  return new Lexer(file, problems).all()
}

class Lexer implements Scanner {
  readonly file: SourceFile
  position: number = 0
  readonly #problems: Problems
  #depth = 0
  #mistakes = 0

  constructor(file: SourceFile, problems: Problems) {
    this.file = file
    this.#problems = problems
  }

  all(): Token[] {
    const tokens: Token[] = []
    for (;;) {
      const token = this.#next()
      tokens.push(token)
      if (token.kind === 'end') return tokens
    }
  }

  report(start: number, end: number, message: string, hint?: string): void {
    this.#mistakes++
    // Inside `${`, the likely mistake is the missing brace, and all else follows from it.
    if (this.#depth === 0)
      this.#problems.error({ file: this.file, start, end }, 'syntax', message, hint)
  }

  embedded(): StringPart | undefined {
    const start = this.position
    if (this.#depth >= DEEPEST_INTERPOLATION) return undefined
    this.position += 2
    this.#depth++
    const tokens = this.#untilClosingBrace()
    this.#depth--
    if (tokens !== undefined) return { kind: 'embedded', tokens }
    const hint = 'close it with }, or in a quoted string write \\$ for a dollar sign'
    this.report(start, start + 2, 'this interpolation does not hold a complete expression', hint)
    return undefined
  }

  #untilClosingBrace(): Token[] | undefined {
    const tokens: Token[] = []
    let open = 0
    for (;;) {
      const token = this.#next()
      if (token.kind === 'end' || token.kind === 'invalid') return undefined
      if (token.kind === 'symbol') {
        if (token.text === ';' && open === 0) return undefined
        if (token.text === '{') open++
        if (token.text === '}' && --open < 0) return [...tokens, { ...token, kind: 'end' }]
      }
      tokens.push(token)
    }
  }

  #next(): Token {
    const { text } = this.file
    const startsLine = this.#skipBlanks()
    const start = this.position
    let kind: Token['kind'] = 'symbol'
    let word = ''
    let parts: StringPart[] | undefined
    const character = text.charAt(start)
    if (start >= text.length) {
      kind = 'end'
    } else if (this.#mistakes >= MOST_MISTAKES) {
      kind = 'invalid'
      this.position = text.length
    } else if (character >= '0' && character <= '9') {
      kind = 'number'
      word = this.#match(NUMBER)
    } else if (isWordCode(text.charCodeAt(start))) {
      kind = 'name'
      word = this.#word()
    } else if (character === "'" || character === '"') {
      parts = readString(this)
      kind = parts === undefined ? 'invalid' : 'string'
    } else if (character === '@' && isWordCode(text.charCodeAt(start + 1))) {
      this.position++
      word = this.#word()
      kind = 'annotation'
      if (text[this.position] !== '(' || HEREDOC_TAGS.has(word)) {
        parts = readHeredoc(this, word)
        kind = parts === undefined ? 'invalid' : 'heredoc'
      }
    } else {
      word = this.#symbol()
      if (word === '') {
        kind = 'invalid'
        this.#refuseCharacter()
      }
    }
    return { kind, text: word, start, end: this.position, startsLine, parts }
  }

  /** Says whether a line break was among them. */
  #skipBlanks(): boolean {
    const { text } = this.file
    let startsLine = this.position === 0
    for (;;) {
      const at = this.position
      const code = text.charCodeAt(at)
      if (code === 32 || (code >= 9 && code <= 13)) {
        startsLine ||= code === 10
        this.position++
      } else if (code === 47 && text[at + 1] === '/') {
        const end = text.indexOf('\n', at)
        this.position = end < 0 ? text.length : end
      } else if (code === 47 && text[at + 1] === '*') {
        const end = text.indexOf('*/', at + 2)
        if (end < 0) this.report(at, at + 2, 'this comment is not closed', 'end it with */')
        this.position = end < 0 ? text.length : end + 2
      } else if (code > 127 && this.#depth === 0 && this.#match(ODD_SPACES) !== '') {
        const what =
          code === 0xa0 || code === 0x202f ? 'a no-break space' : 'an invisible character'
        const message = `this is ${what} (${codeName(text, at)}), not an ordinary space`
        this.report(at, this.position, message, 'it comes with pasted text: type a space instead')
      } else {
        return startsLine
      }
    }
  }

  #word(): string {
    const { text } = this.file
    const start = this.position
    let end = start
    while (isWordCode(text.charCodeAt(end))) end++
    this.position = end
    if (text.charCodeAt(end) > 127 && this.#match(LETTERS) !== '') this.#refuseLetters(start)
    return text.slice(start, this.position)
  }

  #symbol(): string {
    const { text } = this.file
    const first = text.charAt(this.position)
    const second = text.charAt(this.position + 1)
    if (first === '-' && second === '-') return ''
    const isDouble = second > ';' || second === '&' ? DOUBLE_SYMBOLS.has(first + second) : false
    const symbol = isDouble ? first + second : SINGLE_SYMBOLS.includes(first) ? first : ''
    this.position += symbol.length
    return symbol
  }

  #match(pattern: RegExp): string {
    pattern.lastIndex = this.position
    const matched = pattern.exec(this.file.text)?.[0] ?? ''
    this.position += matched.length
    return matched
  }

  #refuseCharacter(): void {
    const { text } = this.file
    const start = this.position
    if (this.#match(CURLY_STRING) !== '') {
      const message = `${text[start]} is a curly quote, which does not start a string`
      this.report(start, this.position, message, `type straight quotes: ' or "`)
    } else if (this.#match(FOREIGN_COMMENT) !== '') {
      const mark = text[start] === '#' ? '#' : '--'
      this.report(start, start + mark.length, `"${mark}" does not start a comment in AML`, 'use //')
    } else if (this.#match(LETTERS) !== '') {
      this.#refuseLetters(start)
    } else {
      const character = String.fromCodePoint(text.codePointAt(start) ?? 0)
      this.position += character.length
      const message = `unexpected character "${character}" (${codeName(text, start)})`
      this.report(start, this.position, message)
    }
  }

  #refuseLetters(start: number): void {
    const message = 'a name may hold only the letters A to Z, digits and "_"'
    this.report(start, this.position, message, 'put the full spelling in a label')
  }
}

function isWordCode(code: number): boolean {
  const isLetter = (code >= 97 && code <= 122) || (code >= 65 && code <= 90)
  return isLetter || code === 95 || (code >= 48 && code <= 57)
}

function codeName(text: string, at: number): string {
  return `U+${(text.codePointAt(at) ?? 0).toString(16).toUpperCase().padStart(4, '0')}`
}
