import type { SourceFile } from '../../source/span.ts'
import type { Problems } from '../problems.ts'
import { Cursor } from './cursor.ts'
import {
  FIELD_KEYS,
  parseAnnotations,
  parseBlock,
  parseExpression,
  parseObject,
  skipSeparators,
} from './expressions.ts'
import { tokenize } from './lexer.ts'
import type {
  Annotation,
  Declaration,
  Expression,
  FileSyntax,
  Name,
  Slot,
  TypeSyntax,
  Use,
} from './tree.ts'
import { parseType } from './types.ts'

/** Always gives a tree. What could not be read is reported, and left out or marked invalid. */
export function parseFile(file: SourceFile, problems: Problems): FileSyntax {
  const cursor = new Cursor(file, tokenize(file, problems), problems)
  const uses: Use[] = []
  const declarations: Declaration[] = []
  for (skipSeparators(cursor); cursor.peek().kind !== 'end'; skipSeparators(cursor)) {
    const from = cursor.index
    const parsed = cursor.attempt(() => {
      if (cursor.accept('use')) return uses.push(parseUse(cursor))
      if (atStrayMember(cursor)) refuseStrayMember(cursor, declarations)
      return declarations.push(parseDeclaration(cursor))
    })
    const last = declarations.at(-1)
    if (parsed === undefined || (last?.kind === 'value' && last.value.kind === 'invalid')) {
      if (cursor.index === from) cursor.next()
      while (!cursor.atDeclaration() && !(cursor.at('use') && cursor.peek().startsLine))
        cursor.next()
    }
  }
  return { file, uses, declarations }
}

function atStrayMember(cursor: Cursor): boolean {
  return cursor.at('}') || cursor.at(':', 1) || FIELD_KEYS.has(cursor.peek().text)
}

/** The object before was closed too early, and so has lost members. */
function refuseStrayMember(cursor: Cursor, declarations: Declaration[]): never {
  const last = declarations.at(-1)
  if (last?.kind === 'value' && last.value.kind === 'object') {
    declarations[declarations.length - 1] = { ...last, value: { ...last.value, damaged: true } }
  }
  const hint = last === undefined ? undefined : 'there may be one "}" too many'
  return cursor.expected('a declaration, such as "Model name { … }"', hint)
}

function parseUse(cursor: Cursor): Use {
  const path = cursor.dottedName("a module's name")
  if (!cursor.accept('{')) return { path }
  const items = cursor.separated('}', () => {
    const name = cursor.name('a name')
    return { name, as: cursor.accept(':') || cursor.accept('as') ? cursor.name('a name') : name }
  })
  return { path, items }
}

function parseDeclaration(cursor: Cursor): Declaration {
  const annotations = parseAnnotations(cursor)
  if (cursor.at('import')) {
    const hint = 'delete the line: the names of a module are seen in all of its files'
    cursor.abandon(cursor.peek(), '"import" belongs to AML 1.0', hint)
  }
  if (cursor.peek().kind !== 'name') cursor.expected('a declaration, such as "Model name { … }"')
  const keyword = ['const', 'Func', 'Type'].find((word) => cursor.accept(word))
  const type = keyword === undefined ? parseType(cursor) : undefined
  const name = cursor.name('a name')
  const declaration = cursor.attempt(() => {
    if (keyword === 'Func') return parseFunction(cursor, name)
    if (keyword === 'Type') return parseTypeDeclaration(cursor, name)
    return parseValueDeclaration(cursor, name, type, annotations)
  })
  // The name stays declared, so that its uses are not reported as well.
  const value: Expression = { kind: 'invalid', span: name.span }
  return declaration ?? { kind: 'value', name, type, value, annotations }
}

function parseValueDeclaration(
  cursor: Cursor,
  name: Name,
  declared: TypeSyntax | undefined,
  annotations: readonly Annotation[],
): Declaration {
  const type = declared === undefined && cursor.accept(':') ? parseType(cursor) : declared
  if (declared !== undefined && cursor.at('{')) {
    return { kind: 'value', name, type, value: parseObject(cursor, undefined), annotations }
  }
  if (!cursor.accept('=')) cursor.expected(declared === undefined ? '"="' : '"{" or "="')
  if (cursor.atDeclaration()) cursor.abandon(cursor.peek(-1), `"${name.text}" has no value`)
  return { kind: 'value', name, type, value: parseExpression(cursor), annotations }
}

function parseFunction(cursor: Cursor, name: Name): Declaration {
  cursor.expect('(')
  const parameters = cursor.separated(
    ')',
    (): Slot => ({
      name: cursor.name("a parameter's name"),
      type: cursor.accept(':') ? parseType(cursor) : undefined,
      fallback: cursor.accept('=') ? parseExpression(cursor) : undefined,
    }),
  )
  const returns = cursor.accept('=>') ? parseType(cursor) : undefined
  return { kind: 'function', name, parameters, returns, body: parseBlock(cursor) }
}

function parseTypeDeclaration(cursor: Cursor, name: Name): Declaration {
  if (cursor.accept('=')) return { kind: 'type', name, type: parseType(cursor) }
  parseOptions(cursor)
  cursor.expect('{')
  const slots: Slot[] = []
  for (skipSeparators(cursor); !cursor.accept('}'); skipSeparators(cursor)) {
    const slot = cursor.name('a property or "}"')
    const options = parseOptions(cursor)
    cursor.expect(':')
    const type = parseType(cursor)
    slots.push({
      name: slot,
      type,
      fallback: options.get('default'),
      optional: options.has('optional'),
    })
  }
  return { kind: 'type', name, type: { kind: 'record', slots, span: name.span } }
}

/** `(optional, default: 1)` */
function parseOptions(cursor: Cursor): Map<string, Expression | undefined> {
  if (!cursor.accept('(')) return new Map()
  const option = (): [string, Expression | undefined] => [
    cursor.name('an option').text,
    cursor.accept(':') ? parseExpression(cursor) : undefined,
  ]
  return new Map(cursor.separated(')', option))
}
