import type { SourceFile, Span } from '../../source/span.ts'
import type { Problems } from '../problems.ts'
import type { Token } from './token.ts'
import { dotted, type Name } from './tree.ts'

const DEEPEST_NESTING = 100

/** Unwinds to the nearest `attempt`, once the mistake is reported. */
const ABANDON: Error = new Error('a syntax error escaped the parser')

/** A place in a list of tokens, with the means to report a mistake and get past it. */
export class Cursor {
  readonly file: SourceFile
  index: number = 0
  readonly #tokens: readonly Token[]
  readonly #last: Token
  readonly #problems: Problems
  #depth: number
  #lastMistake = -1

  constructor(file: SourceFile, tokens: readonly Token[], problems: Problems, depth: number = 0) {
    const last = tokens.at(-1)
    if (last?.kind !== 'end') throw new Error('tokens must finish with an end token')
    this.file = file
    this.#tokens = tokens
    this.#last = last
    this.#problems = problems
    this.#depth = depth
  }

  /** A cursor over the tokens of a `${…}`. */
  inside(tokens: readonly Token[]): Cursor {
    return new Cursor(this.file, tokens, this.#problems, this.#depth)
  }

  peek(ahead: number = 0): Token {
    return this.#tokens[this.index + ahead] ?? this.#last
  }

  next(): Token {
    const token = this.peek()
    if (token.kind !== 'end') this.index++
    return token
  }

  /** Whether a symbol or a word comes next. */
  at(text: string, ahead: number = 0): boolean {
    const token = this.peek(ahead)
    return token.text === text && (token.kind === 'symbol' || token.kind === 'name')
  }

  accept(text: string): boolean {
    const found = this.at(text)
    if (found) this.index++
    return found
  }

  expect(text: string): void {
    if (!this.accept(text)) this.expected(`"${text}"`)
  }

  name(what: string): Name {
    if (this.peek().kind !== 'name') this.expected(what)
    const token = this.next()
    return { text: token.text, span: this.spanOf(token) }
  }

  /** `a.b.c`, part by part. */
  path(what: string): Name[] {
    const names = [this.name(what)]
    while (this.at('.') && !(this.at('extend', 1) && this.at('(', 2))) {
      this.index++
      names.push(this.name('a name after "."'))
    }
    return names
  }

  dottedName(what: string): Name {
    if (!this.at('.', 1)) return this.name(what)
    const first = this.peek()
    return { text: dotted(this.path(what)), span: this.spanFrom(first) }
  }

  /** Comma-separated items, up to and including `closer`. */
  separated<T>(closer: string, item: () => T): T[] {
    const items: T[] = []
    while (!this.accept(closer)) {
      items.push(item())
      if (!this.accept(',') && !this.at(closer)) this.expected(`"," or "${closer}"`)
    }
    return items
  }

  spanOf({ start, end }: Token): Span {
    return { file: this.file, start, end }
  }

  /** From a token to the last one read. */
  spanFrom({ start }: Token): Span {
    return { file: this.file, start, end: Math.max(start, this.peek(-1).end) }
  }

  /** One mistake often trips several rules at the same token; only the first speaks. */
  report(token: Token, message: string, hint?: string): void {
    const isRepeat = this.#lastMistake === this.index
    this.#lastMistake = this.index
    const followsInvalid = this.index > 0 && this.peek(-1).kind === 'invalid'
    if (isRepeat || followsInvalid || this.peek().kind === 'invalid') return
    this.#problems.error(this.spanOf(token), 'syntax', message, hint)
  }

  abandon(token: Token, message: string, hint?: string): never {
    this.report(token, message, hint)
    throw ABANDON
  }

  expected(what: string, hint?: string): never {
    const found = this.peek()
    const place =
      found.kind === 'end' && found.text === '' && this.index > 0 ? this.peek(-1) : found
    return this.abandon(place, `expected ${what}, but found ${describe(found)}`, hint)
  }

  /** Undefined if `parse` met a mistake. */
  attempt<T>(parse: () => T): T | undefined {
    const depth = this.#depth
    try {
      return parse()
    } catch (error) {
      if (error !== ABANDON) throw error
      this.#depth = depth
      return undefined
    }
  }

  descend(): void {
    if (++this.#depth > DEEPEST_NESTING) {
      this.abandon(this.peek(), `this is nested more than ${DEEPEST_NESTING} levels deep`)
    }
  }

  ascend(): void {
    this.#depth--
  }

  /** Whether what comes next can only be a top-level declaration, or the end. */
  atDeclaration(): boolean {
    const { kind, text, start } = this.peek()
    if (kind === 'end') return true
    if (kind !== 'name' || (start > 0 && this.file.text[start - 1] !== '\n')) return false
    if (this.peek(1).kind !== 'name' || this.peek(1).startsLine) return false
    if (text === 'Func') return true
    return text === 'const'
      ? this.at('=', 2)
      : /^[A-Z]/.test(text) && (this.at('{', 2) || this.at('=', 2))
  }

  /**
   * After a mistake in what began at `from`, skips to the enclosing `}`, the next declaration, or
   * a token that `resumes` accepts outside the braces opened since.
   */
  recover(from: number, resumes: () => boolean): void {
    let open = 0
    const count = ({ kind, text }: Token): void => {
      if (kind === 'symbol' && text === '{') open++
      if (kind === 'symbol' && text === '}' && open > 0) open--
    }
    for (const token of this.#tokens.slice(from, this.index)) count(token)
    if (this.index === from) count(this.next())
    while (!this.atDeclaration() && (open > 0 || !(this.at('}') || resumes()))) count(this.next())
  }
}

function describe({ kind, text }: Token): string {
  if (kind === 'end' && text === '') return 'the end of the file'
  if (kind === 'string') return 'a string'
  return kind === 'heredoc' || kind === 'annotation' ? `@${text}` : `"${text}"`
}
