import { Mistake } from '../mistake.ts'
import type { Snippet } from '../source/span.ts'
import type { Range } from './syntax.ts'

export interface Token extends Range {
  readonly kind: 'word' | 'number' | 'string' | 'period' | 'symbol' | 'end'
  /** A string's value, a period's text without its `@`, or the token as written. */
  readonly text: string
}

const SKIPPED: RegExp = /(?:\s+|\/\/[^\n]*)/y
const WORD: RegExp = /[A-Za-z_]\w*/y
// The fraction needs a digit, so that the `0..` of a frame is no decimal.
const NUMBER: RegExp = /(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][+-]?\d{1,3})?/y
const SYMBOL: RegExp = /\.\.|[=!<>]=|<>|\|\||&&|[-+*/%|()[\]{},.:;<>=!]/y
const DATE: string = String.raw`\d{4}(?:-\d\d?(?:-\d\d?(?:[ T]\d\d?:\d\d(?::\d\d)?)?)?)?`
const BARE_PERIOD: RegExp = new RegExp(
  String.raw`@(?:[A-Za-z]\w*|${DATE}(?:\s+-\s+${DATE})?(?![\w.]))`,
  'y',
)
const BRACKETED_PERIOD: RegExp = /@\([^()]*\)/y
const ESCAPES: ReadonlyMap<string, string> = new Map([
  ['n', '\n'],
  ['t', '\t'],
  ['r', '\r'],
  ['\\', '\\'],
  ["'", "'"],
  ['"', '"'],
])

export function tokenize(snippet: Snippet, most: number = Infinity): Token[] {
  const tokens: Token[] = []
  let at = 0
  while (at < snippet.text.length) {
    const skipped = matchAt(SKIPPED, snippet.text, at)
    if (skipped !== undefined) {
      at += skipped.length
      continue
    }
    const token = readToken(snippet, at)
    if (tokens.push(token) > most) {
      const message = `this text has more than ${most} words, values and symbols`
      throw new Mistake(snippet.locate(token.start, token.end), 'limit', message)
    }
    at = token.end
  }
  const end = tokens.at(-1)?.end ?? 0
  tokens.push({ kind: 'end', text: '', start: end, end })
  return tokens
}

function matchAt(pattern: RegExp, text: string, at: number): string | undefined {
  pattern.lastIndex = at
  return pattern.test(text) ? text.slice(at, pattern.lastIndex) : undefined
}

function readToken(snippet: Snippet, start: number): Token {
  const { text } = snippet
  const word = matchAt(WORD, text, start)
  if (word) return { kind: 'word', text: word, start, end: start + word.length }
  const number = matchAt(NUMBER, text, start)
  if (number) return { kind: 'number', text: number, start, end: start + number.length }
  const symbol = matchAt(SYMBOL, text, start)
  if (symbol) return { kind: 'symbol', text: symbol, start, end: start + symbol.length }

  const character = String.fromCodePoint(text.codePointAt(start) ?? 0)
  if (character === "'" || character === '"') return readString(snippet, start, character)
  if (character === '@') return readPeriod(snippet, start)
  throw new Mistake(
    snippet.locate(start, start + character.length),
    'syntax',
    `unexpected character ${JSON.stringify(character)}`,
    /[\u2018\u2019\u201c\u201d]/.test(character) ? 'write text between straight quotes' : undefined,
  )
}

function readString(snippet: Snippet, start: number, quote: string): Token {
  const { text } = snippet
  let value = ''
  for (let at = start + 1; at < text.length; at++) {
    const character = text.charAt(at)
    if (character === quote) return { kind: 'string', text: value, start, end: at + 1 }
    if (character === '\0') {
      throw new Mistake(snippet.locate(at, at + 1), 'syntax', 'text cannot hold a NUL character')
    }
    // Any other backslash stays, so that a pattern such as '\d+' means what it seems to.
    const escaped = character === '\\' ? ESCAPES.get(text.charAt(at + 1)) : undefined
    value += escaped ?? character
    if (escaped !== undefined) at++
  }
  throw new Mistake(snippet.locate(start, start + 1), 'syntax', `this text has no closing ${quote}`)
}

function readPeriod(snippet: Snippet, start: number): Token {
  const bracketed = matchAt(BRACKETED_PERIOD, snippet.text, start)
  const written = bracketed ?? matchAt(BARE_PERIOD, snippet.text, start)
  if (written === undefined) {
    throw new Mistake(
      snippet.locate(start, start + 1),
      'syntax',
      'expected a date after "@"',
      'write @2024-03, @today or @(last 7 days)',
    )
  }
  const text = bracketed ? written.slice(2, -1) : written.slice(1)
  return { kind: 'period', text: text.trim(), start, end: start + written.length }
}
