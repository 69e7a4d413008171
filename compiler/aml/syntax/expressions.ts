import type { Cursor } from './cursor.ts'
import type { Token } from './token.ts'
import {
  type Annotation,
  type Argument,
  dotted,
  type Expression,
  type Member,
  type Name,
  spanOver,
  type TypeSyntax,
  type ValueDeclaration,
} from './tree.ts'
import { parseType, plainText } from './types.ts'

const PRECEDENCE: ReadonlyMap<string, number> = new Map(
  [['||'], ['&&'], ['==', '!='], ['<', '<=', '>', '>='], ['+', '-'], ['*', '/']].flatMap(
    (operators, level) => operators.map((operator): [string, number] => [operator, level + 1]),
  ),
)
export const FIELD_KEYS: ReadonlySet<string> = new Set(['dimension', 'measure', 'metric', 'param'])
const NO_ANNOTATIONS: readonly Annotation[] = []

export function parseExpression(cursor: Cursor, weakest: number = 1): Expression {
  let left = parseUnary(cursor)
  for (;;) {
    const { kind, text: operator } = cursor.peek()
    const precedence = kind === 'symbol' ? PRECEDENCE.get(operator) : undefined
    if (precedence === undefined || precedence < weakest) return left
    cursor.next()
    const right = parseExpression(cursor, precedence + 1)
    left = { kind: 'binary', operator, left, right, span: spanOver(left.span, right.span) }
  }
}

function parseUnary(cursor: Cursor): Expression {
  const first = cursor.peek()
  cursor.descend()
  let expression: Expression
  if (cursor.accept('-') || cursor.accept('!')) {
    const operand = parseUnary(cursor)
    expression = { kind: 'unary', operator: first.text, operand, span: cursor.spanFrom(first) }
  } else {
    expression = parsePostfix(cursor)
  }
  cursor.ascend()
  return expression
}

function parsePostfix(cursor: Cursor): Expression {
  const first = cursor.peek()
  let target = parsePrimary(cursor)
  for (;;) {
    if (cursor.accept('.')) {
      const name = cursor.name('a name after "."')
      target =
        name.text === 'extend' && cursor.at('(')
          ? {
              kind: 'extend',
              base: target,
              args: parseArguments(cursor),
              span: cursor.spanFrom(first),
            }
          : { kind: 'member', target, name, span: cursor.spanFrom(first) }
    } else if (cursor.at('(') && !cursor.peek().startsLine) {
      const args = parseArguments(cursor)
      target = { kind: 'call', callee: target, args, span: cursor.spanFrom(first) }
    } else {
      return target
    }
  }
}

function parsePrimary(cursor: Cursor): Expression {
  const token = cursor.peek()
  switch (token.kind) {
    case 'string':
    case 'heredoc':
      return parseText(cursor)
    case 'number':
      return { kind: 'number', digits: token.text, span: cursor.spanOf(cursor.next()) }
    case 'name':
      return parseNamed(cursor)
    default:
      break
  }
  if (cursor.at('{')) return parseObject(cursor, undefined)
  if (cursor.accept('[')) {
    const items = cursor.separated(']', () => parseExpression(cursor))
    return { kind: 'list', items, span: cursor.spanFrom(token) }
  }
  if (!cursor.accept('(')) cursor.expected('a value')
  const inner = parseExpression(cursor)
  cursor.expect(')')
  return inner
}

function parseText(cursor: Cursor): Expression {
  const token = cursor.next()
  const span = cursor.spanOf(token)
  const parts = (token.parts ?? []).map((part) => {
    if (part.kind === 'piece') return part
    const inner = cursor.inside(part.tokens)
    const expression = inner.attempt(() => {
      const value = parseExpression(inner)
      return inner.peek().kind === 'end' ? value : inner.expected('"}"')
    })
    return expression ?? { kind: 'invalid' as const, span }
  })
  return { kind: 'text', tag: token.kind === 'heredoc' ? token.text : undefined, parts, span }
}

function parseNamed(cursor: Cursor): Expression {
  const first = cursor.peek()
  if (cursor.at('if') && cursor.at('(', 1)) return parseIf(cursor)
  if (cursor.accept('true') || cursor.accept('false')) {
    return { kind: 'boolean', value: first.text === 'true', span: cursor.spanOf(first) }
  }
  if (cursor.accept('null')) return { kind: 'null', span: cursor.spanOf(first) }
  const names = cursor.path('a name')
  const span = cursor.spanFrom(first)
  if (!cursor.at('{')) return { kind: 'path', names, span }
  return parseObject(cursor, { kind: 'named', name: dotted(names), of: [], span })
}

function parseIf(cursor: Cursor): Expression {
  const first = cursor.peek()
  const branches: { when: Expression; result: Expression }[] = []
  let otherwise: Expression | undefined
  while (cursor.accept('if')) {
    cursor.expect('(')
    const when = parseExpression(cursor)
    cursor.expect(')')
    branches.push({ when, result: parseBlock(cursor) })
    if (cursor.at(':', 1) || !cursor.accept('else')) break
    if (!cursor.at('if')) {
      otherwise = parseBlock(cursor)
      break
    }
  }
  return { kind: 'if', branches, otherwise, span: cursor.spanFrom(first) }
}

export function parseBlock(cursor: Cursor): Expression {
  const first = cursor.peek()
  cursor.expect('{')
  const constants: ValueDeclaration[] = []
  while (
    cursor.peek().kind === 'name' &&
    (cursor.at('=', 2) || cursor.at('const') || cursor.at('[', 1))
  ) {
    const declared = cursor.accept('const') ? undefined : parseType(cursor)
    const name = cursor.name('a name')
    const type = cursor.accept(':') ? parseType(cursor) : declared
    cursor.expect('=')
    const value = parseExpression(cursor)
    constants.push({ kind: 'value', name, type, value, annotations: NO_ANNOTATIONS })
    skipSeparators(cursor)
  }
  if (cursor.at('return') && !cursor.at('}', 1)) {
    cursor.abandon(cursor.peek(), 'AML has no "return"', "a block's value is its last expression")
  }
  const result = parseExpression(cursor)
  skipSeparators(cursor)
  cursor.expect('}')
  if (constants.length === 0) return result
  return { kind: 'block', constants, result, span: cursor.spanFrom(first) }
}

function parseArguments(cursor: Cursor): Argument[] {
  cursor.expect('(')
  return cursor.separated(')', () => {
    if (!cursor.at(':', 1) && !cursor.at('=', 1)) return { value: parseExpression(cursor) }
    const name = cursor.name("an argument's name")
    cursor.next()
    return { name, value: parseExpression(cursor) }
  })
}

export function parseAnnotations(cursor: Cursor): readonly Annotation[] {
  if (cursor.peek().kind !== 'annotation') return NO_ANNOTATIONS
  const annotations: Annotation[] = []
  while (cursor.peek().kind === 'annotation') {
    annotations.push({ name: cursor.next().text, args: parseArguments(cursor) })
  }
  return annotations
}

/** Projects in use put commas and semicolons where whitespace would do. */
export function skipSeparators(cursor: Cursor): void {
  while (cursor.at(',') || cursor.at(';')) cursor.next()
}

/** Keeps every member that can be read, so that a half-written object still has its fields. */
export function parseObject(
  cursor: Cursor,
  type: TypeSyntax | undefined,
  isField: boolean = false,
): Expression {
  const opening = cursor.peek()
  cursor.descend()
  cursor.expect('{')
  const members: Member[] = []
  let damaged = false
  for (skipSeparators(cursor); !cursor.accept('}'); skipSeparators(cursor)) {
    if (cursor.atDeclaration() || (isField && atField(cursor))) {
      // After a mistake inside, the brace may only have been skipped.
      if (!damaged) cursor.report(opening, 'this "{" is not closed', 'add the missing "}"')
      damaged = true
      break
    }
    const from = cursor.index
    const member = cursor.attempt(() => parseMember(cursor))
    if (member !== undefined) members.push(member)
    if (member === undefined || member.value?.kind === 'invalid') {
      damaged = true
      cursor.recover(from, () => atMember(cursor))
    }
  }
  cursor.ascend()
  const braces = cursor.spanFrom(opening)
  const span = type === undefined ? braces : spanOver(type.span, braces)
  return { kind: 'object', type, members, damaged, span }
}

function atField(cursor: Cursor): boolean {
  const isNamed = cursor.peek(1).kind === 'name' && cursor.at('{', 2)
  return isNamed && cursor.peek().kind === 'name' && FIELD_KEYS.has(cursor.peek().text)
}

function atMember(cursor: Cursor): boolean {
  if (cursor.peek().kind !== 'name' || !cursor.peek().startsLine) return atField(cursor)
  const second = cursor.peek(1)
  return cursor.at(':', 1) || (second.kind === 'name' && !second.startsLine && cursor.at('{', 2))
}

function parseMember(cursor: Cursor): Member {
  const annotations = parseAnnotations(cursor)
  const first = cursor.peek()
  const key = parseKey(cursor)
  // After half a word, the field on the next line is still a field.
  const isNamed = cursor.peek().kind === 'name' && !(cursor.peek().startsLine && atField(cursor))
  const name = isNamed ? cursor.dottedName('a name') : undefined
  if (cursor.at('{')) {
    const value = parseObject(cursor, undefined, name !== undefined && FIELD_KEYS.has(key.text))
    return { key, name, value, annotations }
  }
  if (cursor.accept(':')) return { key, name, value: parseValue(cursor, first), annotations }
  if (name === undefined) cursor.expected(`":" after "${key.text}"`)
  return { key, name, annotations }
}

function parseKey(cursor: Cursor): Name {
  const token = cursor.peek()
  if (token.kind === 'string' && cursor.at(':', 1)) {
    return { text: plainText(cursor), span: cursor.spanOf(token) }
  }
  if (token.kind === 'number' && cursor.at(':', 1)) {
    return { text: token.text, span: cursor.spanOf(cursor.next()) }
  }
  return cursor.name('a property or "}"')
}

function parseValue(cursor: Cursor, key: Token): Expression {
  const isMissing = cursor.peek().kind === 'name' && (cursor.at(':', 1) || atField(cursor))
  if (isMissing) cursor.report(key, `"${key.text}" has no value`)
  const value = isMissing ? undefined : cursor.attempt(() => parseExpression(cursor))
  return value ?? { kind: 'invalid', span: cursor.spanOf(key) }
}
