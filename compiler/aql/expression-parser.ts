import type { BinarySyntax, CallSyntax, Labelled, PathSyntax, Syntax } from './syntax.ts'
import type { Tokens } from './tokens.ts'

/** Every later stage recurses over the tree, so its depth is bounded here. */
const DEEPEST_EXPRESSION = 200
const MOST_DIGITS = 9

type BinaryOperator = BinarySyntax['operator']

const COMPARISONS: readonly BinaryOperator[] = ['==', '!=', '<', '<=', '>', '>=']
const NEGATABLE: readonly BinaryOperator[] = ['like', 'ilike', 'in']
const SUMS: readonly BinaryOperator[] = ['+', '-']
const PRODUCTS: readonly BinaryOperator[] = ['*', '/']

/** From loosest to tightest: `or`, `and`, comparisons, the pipe, sums, products, a sign. */
export class ExpressionParser {
  private readonly tokens: Tokens
  private depth = 0

  constructor(tokens: Tokens) {
    this.tokens = tokens
  }

  expression(): Syntax {
    const depth = this.descend()
    const parsed = this.logic('or', () => this.logic('and', () => this.comparison()))
    this.depth = depth
    return parsed
  }

  labelled(): Labelled {
    const { tokens } = this
    const first = tokens.peek()
    const named = first.kind === 'word' && tokens.at(':', 1)
    if (named) {
      tokens.next()
      tokens.next()
    }
    const value = this.frame() ?? this.expression()
    return { name: named ? first.text : undefined, value, start: first.start, end: tokens.end }
  }

  path(): PathSyntax {
    const { tokens } = this
    const first = tokens.word('a name')
    const names = [first.text]
    while (tokens.take('.')) names.push(tokens.word('a name after "."').text)
    return { kind: 'path', names, start: first.start, end: tokens.end }
  }

  /** Goes one level down, and returns the level to come back to. */
  private descend(): number {
    if (this.depth >= DEEPEST_EXPRESSION) {
      const message = `this expression is more than ${DEEPEST_EXPRESSION} levels deep`
      throw this.tokens.mistake(this.tokens.peek(), message, undefined, 'too-complex')
    }
    return this.depth++
  }

  private logic(operator: 'and' | 'or', operand: () => Syntax): Syntax {
    const { start } = this.tokens.peek()
    const first = operand()
    if (!this.tokens.at(operator)) return first
    const items = [first]
    while (this.tokens.take(operator)) items.push(operand())
    return { kind: 'logic', operator, items, start, end: this.tokens.end }
  }

  private comparison(): Syntax {
    const { tokens } = this
    const { start } = tokens.peek()
    const left = this.pipeline()
    const found = this.comparisonOperator()
    if (!found) return left
    const right = this.pipeline()
    return { kind: 'binary', ...found, left, right, start, end: tokens.end }
  }

  private comparisonOperator(): Pick<BinarySyntax, 'operator' | 'negated'> | undefined {
    const { tokens } = this
    if (tokens.take('is')) return { operator: 'is', negated: tokens.take('not') }
    if (tokens.take('matches') || tokens.take('match')) {
      return { operator: 'matches', negated: false }
    }
    const negated = tokens.take('not')
    if (negated && tokens.at('null')) return { operator: 'is', negated }
    const operator = this.oneOf(NEGATABLE) ?? (negated ? undefined : this.oneOf(COMPARISONS))
    if (negated && !operator) throw tokens.unexpected('"in", "like", "ilike" or "null" after "not"')
    return operator && { operator, negated }
  }

  private oneOf(operators: readonly BinaryOperator[]): BinaryOperator | undefined {
    return operators.find((operator) => this.tokens.take(operator))
  }

  private pipeline(): Syntax {
    const { tokens, depth } = this
    const { start } = tokens.peek()
    let value = this.chain(SUMS, () => this.chain(PRODUCTS, () => this.signed()))
    while (tokens.take('|')) {
      this.descend()
      if (!this.atCall()) throw tokens.unexpected('a function call after "|"')
      const input = { value, start: value.start, end: value.end }
      const call = this.call()
      value = { ...call, args: [input, ...call.args], start }
      if ([...SUMS, ...PRODUCTS].some((operator) => tokens.at(operator))) {
        const message = 'the right side of "|" must be a function call and nothing more'
        throw tokens.mistake(tokens.peek(), message, 'put the pipeline in parentheses')
      }
    }
    this.depth = depth
    return value
  }

  private chain(operators: readonly BinaryOperator[], operand: () => Syntax): Syntax {
    const { tokens, depth } = this
    const { start } = tokens.peek()
    let left = operand()
    for (let operator = this.oneOf(operators); operator; operator = this.oneOf(operators)) {
      this.descend()
      const right = operand()
      left = { kind: 'binary', operator, negated: false, left, right, start, end: tokens.end }
    }
    this.depth = depth
    return left
  }

  private signed(): Syntax {
    const { start } = this.tokens.peek()
    if (!this.tokens.take('-')) return this.primary()
    const operand = this.primary()
    const { end } = this.tokens
    if (operand.kind === 'number' && !operand.text.startsWith('-')) {
      return { kind: 'number', text: `-${operand.text}`, start, end }
    }
    return { kind: 'negate', operand, start, end }
  }

  private primary(): Syntax {
    const { tokens } = this
    const { kind, text, start, end } = tokens.peek()
    if (kind === 'word') return this.named()
    if (kind === 'number' || kind === 'period' || kind === 'string') {
      tokens.next()
      return kind === 'string' ? { kind, value: text, start, end } : { kind, text, start, end }
    }
    if (tokens.take('(')) {
      const inner = this.expression()
      tokens.expect(')')
      return inner
    }
    if (tokens.take('[') || tokens.take('{')) {
      const items = tokens.separated(text === '[' ? ']' : '}', () => this.expression())
      return { kind: text === '[' ? 'list' : 'row', items, start, end: tokens.end }
    }
    throw tokens.unexpected('a value')
  }

  private named(): Syntax {
    const { tokens } = this
    const { text, start, end } = tokens.peek()
    if (this.atCall()) return text === 'interval' ? this.interval() : this.call()
    if (tokens.take('null')) return { kind: 'null', start, end }
    if (tokens.take('true') || tokens.take('false')) {
      return { kind: 'boolean', value: text === 'true', start, end }
    }
    if (text === 'not' && tokens.peek(1).kind === 'word') {
      throw tokens.mistake({ start, end }, '"not" is a function', 'write not(condition)')
    }
    return this.path()
  }

  private atCall(): boolean {
    const { tokens } = this
    if (tokens.peek().kind !== 'word') return false
    return tokens.at('(', 1) || (tokens.at('!', 1) && tokens.at('(', 2))
  }

  private call(): CallSyntax {
    const { tokens } = this
    const { text, start, end } = tokens.next()
    const name = tokens.take('!') ? `${text}!` : text
    tokens.expect('(')
    const args = tokens.separated(')', () => this.labelled())
    return { kind: 'call', name, nameRange: { start, end }, args, start, end: tokens.end }
  }

  private interval(): Syntax {
    const { tokens } = this
    const { start } = tokens.next()
    tokens.expect('(')
    const amount = this.integer('an interval', 'use a longer unit')
    if (amount === undefined) throw tokens.unexpected('a whole number', 'write interval(3 months)')
    const unit = tokens.word('a unit, such as "days"').text
    tokens.expect(')')
    return { kind: 'interval', amount, unit, start, end: tokens.end }
  }

  private frame(): Syntax | undefined {
    const { tokens } = this
    const digitsAt = tokens.at('-') ? 1 : 0
    const bounded = tokens.peek(digitsAt).kind === 'number' && tokens.at('..', digitsAt + 1)
    if (!bounded && !tokens.at('..')) return undefined
    const { start } = tokens.peek()
    const from = this.bound()
    tokens.expect('..')
    const to = this.bound()
    return { kind: 'frame', from, to, start, end: tokens.end }
  }

  /** Undefined where the range is open. */
  private bound(): number | undefined {
    const { tokens } = this
    const bound = this.integer(
      'a range',
      'leave it out to reach the end of the partition, as in ..0',
    )
    if (bound !== undefined || tokens.peek(tokens.at('-') ? 1 : 0).kind !== 'number') return bound
    throw tokens.mistake(tokens.peek(), 'a range counts rows, so its ends are whole numbers')
  }

  private integer(user: string, hint: string): number | undefined {
    const { tokens } = this
    const signed = tokens.at('-') || tokens.at('+')
    const digits = tokens.peek(signed ? 1 : 0)
    if (digits.kind !== 'number' || !/^\d+$/.test(digits.text)) return undefined
    if (digits.text.length > MOST_DIGITS) {
      const message = `the number in ${user} may have at most ${MOST_DIGITS} digits`
      throw tokens.mistake(digits, message, hint)
    }
    const negative = signed && tokens.next().text === '-'
    tokens.next()
    return negative ? 0 - Number(digits.text) : Number(digits.text)
  }
}
