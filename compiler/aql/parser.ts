import { nearestHint } from '../nearest.ts'
import type { Snippet } from '../source/span.ts'
import { ExpressionParser } from './expression-parser.ts'
import type {
  DeclarationSyntax,
  ExploreSyntax,
  Labelled,
  QuerySyntax,
  SortSyntax,
  Syntax,
} from './syntax.ts'
import { Tokens } from './tokens.ts'

export const SECTIONS = [
  'dimensions',
  'measures',
  'filters',
  'sorts',
  'params',
  'relationships',
] as const

export function parseExpression(snippet: Snippet, mostTokens?: number): Syntax {
  const tokens = new Tokens(snippet, mostTokens)
  const expression = new ExpressionParser(tokens).expression()
  finish(tokens)
  return expression
}

export function parseQuery(snippet: Snippet, mostTokens?: number): QuerySyntax {
  const tokens = new Tokens(snippet, mostTokens)
  const parser = new ExpressionParser(tokens)
  const declarations: DeclarationSyntax[] = []
  while ((tokens.at('metric') || tokens.at('dimension')) && tokens.peek(1).kind === 'word') {
    declarations.push(declaration(tokens, parser))
  }
  const isExplore = tokens.at('explore') && tokens.at('{', 1)
  const body = isExplore ? explore(tokens, parser) : parser.expression()
  finish(tokens)
  return { declarations, body }
}

function finish(tokens: Tokens): void {
  tokens.take(';')
  if (tokens.peek().kind !== 'end') throw tokens.unexpected('an operator or the end of the text')
}

function declaration(tokens: Tokens, parser: ExpressionParser): DeclarationSyntax {
  const kind = tokens.next().text === 'metric' ? 'metric' : 'dimension'
  const path = parser.path()
  if ((kind === 'metric') !== (path.names.length === 1)) {
    const form = kind === 'metric' ? 'metric name' : 'dimension model.name'
    throw tokens.mistake(path, `a ${kind} is declared as: ${form} = expression;`)
  }
  tokens.expect('=')
  const value = parser.expression()
  tokens.expect(';')
  return { kind, path, value }
}

function explore(tokens: Tokens, parser: ExpressionParser): ExploreSyntax {
  const { start, end } = tokens.next()
  tokens.expect('{')
  const dimensions: Labelled[] = []
  const pivot: Labelled[] = []
  const measures: Labelled[] = []
  const sorts: SortSyntax[] = []
  const filters: Syntax[] = []
  const params: Syntax[] = []
  const relationships: Syntax[] = []

  while (!tokens.take('}')) {
    const section = tokens.word('a section, such as "measures", or "}"')
    if (SECTIONS.every((name) => name !== section.text)) {
      const hint = nearestHint(section.text, SECTIONS) ?? `its sections are ${SECTIONS.join(', ')}`
      throw tokens.mistake(section, `an explore has no section called "${section.text}"`, hint)
    }
    tokens.expect('{')
    if (section.text === 'dimensions') readDimensions(tokens, parser, dimensions, pivot)
    else if (section.text === 'measures')
      tokens.separated('}', () => measures.push(parser.labelled()))
    else if (section.text === 'sorts') tokens.separated('}', () => sorts.push(sort(tokens, parser)))
    else {
      const list = { filters, params }[section.text] ?? relationships
      tokens.separated('}', () => list.push(parser.expression()))
    }
    tokens.take(',')
  }
  const sections = { dimensions, pivot, measures, filters, sorts, params, relationships }
  return { kind: 'explore', ...sections, start, end }
}

function readDimensions(
  tokens: Tokens,
  parser: ExpressionParser,
  dimensions: Labelled[],
  pivot: Labelled[],
): void {
  while (!tokens.take('}')) {
    if ((tokens.at('rows') || tokens.at('columns')) && tokens.at('{', 1)) {
      const axis = tokens.next().text
      tokens.expect('{')
      for (const item of tokens.separated('}', () => parser.labelled())) {
        dimensions.push(item)
        if (axis === 'columns') pivot.push(item)
      }
      tokens.take(',')
    } else {
      dimensions.push(parser.labelled())
      if (!tokens.take(',') && !tokens.at('}')) throw tokens.unexpected('"," or "}"')
    }
  }
}

function sort(tokens: Tokens, parser: ExpressionParser): SortSyntax {
  const { names, start, end } = parser.path()
  const direction = tokens.peek().kind === 'word' ? tokens.peek().text.toLowerCase() : ''
  if (direction === 'asc' || direction === 'desc') tokens.next()
  return { name: names.join('.'), descending: direction === 'desc', start, end }
}
