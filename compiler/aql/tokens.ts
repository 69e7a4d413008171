import { known, Mistake } from '../mistake.ts'
import type { Snippet } from '../source/span.ts'
import { type Token, tokenize } from './lexer.ts'
import type { Range } from './syntax.ts'

/** Habits from SQL and JavaScript, and how AQL says the same. */
const HABITS: ReadonlyMap<string, string> = new Map([
  ['=', 'compare with =='],
  ['<>', 'write !='],
  ['&&', 'write "and"'],
  ['||', 'write "or" for logic, or concat(a, b) for text'],
  ['%', 'write mod(a, b)'],
  ['!', 'write not(condition)'],
  ['AND', 'write "and" in lower case'],
  ['OR', 'write "or" in lower case'],
  ['between', 'write x >= low and x <= high'],
  ['as', 'a name goes first, as in total: sum(orders.amount)'],
])

/** A cursor over one text's tokens. AQL reserves no words, so `at` takes words and symbols alike. */
export class Tokens {
  private readonly snippet: Snippet
  private readonly tokens: readonly Token[]
  private index = 0

  constructor(snippet: Snippet, most?: number) {
    this.snippet = snippet
    this.tokens = tokenize(snippet, most)
  }

  peek(ahead: number = 0): Token {
    return known(this.tokens[Math.min(this.index + ahead, this.tokens.length - 1)])
  }

  next(): Token {
    const token = this.peek()
    this.index++
    return token
  }

  /** Where the last token that was taken ends. */
  get end(): number {
    return this.peek(-1).end
  }

  at(text: string, ahead: number = 0): boolean {
    const token = this.peek(ahead)
    return token.text === text && (token.kind === 'symbol' || token.kind === 'word')
  }

  take(text: string): boolean {
    const found = this.at(text)
    if (found) this.index++
    return found
  }

  expect(text: string): void {
    if (!this.take(text)) throw this.unexpected(`"${text}"`)
  }

  word(wanted: string): Token {
    if (this.peek().kind !== 'word') throw this.unexpected(wanted)
    return this.next()
  }

  /** Items up to and including `closer`, with commas between them and perhaps after the last. */
  separated<T>(closer: string, item: () => T): T[] {
    const items: T[] = []
    while (!this.take(closer)) {
      items.push(item())
      if (!this.take(',') && !this.at(closer)) throw this.unexpected(`"," or "${closer}"`)
    }
    return items
  }

  unexpected(wanted: string, hint?: string): Mistake {
    const token = this.peek()
    const written = this.snippet.text.slice(token.start, Math.min(token.end, token.start + 40))
    const found = token.kind === 'end' ? 'the end of the text' : `"${written}"`
    return this.mistake(token, `expected ${wanted}, found ${found}`, hint ?? HABITS.get(written))
  }

  mistake(range: Range, message: string, hint?: string, code: string = 'syntax'): Mistake {
    return new Mistake(this.snippet.locate(range.start, range.end), code, message, hint)
  }
}
