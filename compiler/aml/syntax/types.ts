import type { Cursor } from './cursor.ts'
import type { TypeSyntax } from './tree.ts'

export function parseType(cursor: Cursor): TypeSyntax {
  const first = cursor.peek()
  cursor.descend()
  cursor.accept('|')
  const head = parseSingleType(cursor)
  const options = [head]
  while (cursor.accept('|')) options.push(parseSingleType(cursor))
  cursor.ascend()
  return options.length === 1 ? head : { kind: 'union', options, span: cursor.spanFrom(first) }
}

function parseSingleType(cursor: Cursor): TypeSyntax {
  const first = cursor.peek()
  if (first.kind === 'string') {
    const text = plainText(cursor)
    return { kind: 'literal', text, span: cursor.spanOf(first) }
  }
  const name = cursor.dottedName('a type').text
  const of = cursor.accept('[') ? cursor.separated(']', () => parseType(cursor)) : []
  return { kind: 'named', name, of, span: cursor.spanFrom(first) }
}

/** Reads a string that stands where nothing is evaluated. */
export function plainText(cursor: Cursor): string {
  const token = cursor.next()
  const texts = (token.parts ?? []).map((part) =>
    part.kind === 'piece' ? part.text : cursor.abandon(token, 'this string cannot interpolate'),
  )
  return texts.join('')
}
