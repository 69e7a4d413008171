import type { Snippet } from '../../source/span.ts'
import type { Placed } from '../definitions.ts'
import type { Problems } from '../problems.ts'

/** A pair of parentheses, or one arm of a UNION: where a table's alias holds. */
export interface SqlBlock {
  readonly outer?: SqlBlock
}

export type SqlPart = Placed<
  | { readonly kind: 'text'; readonly text: string }
  /** `{{ … }}` and `{% … %}`, with what is inside trimmed. */
  | { readonly kind: 'template' | 'directive'; readonly inside: string; readonly block: SqlBlock }
  /** A quoted string or name that holds something like a template. */
  | { readonly kind: 'quoted'; readonly text: string }
>

const LANDMARK: RegExp =
  /\{\{|\{%|--|\/\*|[();"\u00a0\u2018\u2019\u201c\u201d]|(?:(?<![\w$])e)?'|(?<![\w$])(?:\$(?:[a-z_]\w*)?\$|\$\d+|(?:union|intersect|except)(?![\w$]))/gi
const COMMENT_MARK: RegExp = /\/\*|\*\//g

/** How many statements a piece of SQL may hold. */
export type Statements = 'one' | 'several'

/** Splits SQL at its templates, by Postgres's rules for quotes and comments. Undefined after a mistake. */
export function scanSql(
  snippet: Snippet,
  problems: Problems,
  statements: Statements,
): SqlPart[] | undefined {
  const { text } = snippet
  const parts: SqlPart[] = []
  const opened: number[] = []
  let block: SqlBlock = {}
  let textStart = text.length - text.trimStart().length
  let textEnd = text.trimEnd().length
  let at = textStart
  let endsInComment = false
  const refuse = (start: number, length: number, message: string, hint?: string): undefined => {
    problems.error(snippet.locate(start, start + length), 'sql', message, hint)
    return undefined
  }
  const endText = (end: number, suffix = ''): void => {
    if (end > textStart)
      parts.push({ kind: 'text', text: text.slice(textStart, end) + suffix, start: textStart, end })
  }
  const add = (part: SqlPart): void => {
    endText(part.start)
    parts.push(part)
    textStart = part.end
  }

  while (at < textEnd) {
    LANDMARK.lastIndex = at
    const found = LANDMARK.exec(text)
    if (found === null) break
    const { 0: mark, index: start } = found
    at = start + mark.length
    if (mark === '{{' || mark === '{%') {
      const closer = mark === '{{' ? '}}' : '%}'
      const close = text.indexOf(closer, at)
      const inside = text.slice(at, close).trim()
      if (close >= 0 && /^#[\w.]*\{\{ H\.current_user\b/.test(inside))
        return refuse(
          start,
          2,
          'an attribute cannot name a model or a column',
          'choose between fixed names with an if',
        )
      if (close < 0 || inside.includes(mark))
        return refuse(start, 2, `this ${mark} is not closed`, `end it with ${closer}`)
      at = close + 2
      add({ kind: mark === '{{' ? 'template' : 'directive', inside, block, start, end: at })
    } else if (mark === '--' || mark === '/*') {
      at = commentEnd(text, start)
      if (at < 0) return refuse(start, 2, 'this SQL comment is not closed', 'end it with */')
      endsInComment = mark === '--' && at >= textEnd
    } else if (mark === '(') {
      opened.push(start)
      block = { outer: block }
    } else if (mark === ')') {
      if (opened.pop() === undefined) return refuse(start, 1, 'this ")" closes nothing')
      block = block.outer ?? block
    } else if (mark === '\u00a0') {
      return refuse(
        start,
        1,
        'this is a no-break space (U+00A0), which SQL reads as a letter',
        'type a space instead',
      )
    } else if ('‘’“”'.includes(mark)) {
      return refuse(
        start,
        1,
        `${mark} is a curly quote, which SQL reads as a letter`,
        'type a straight quote',
      )
    } else if (mark === ';') {
      if (statements === 'several' && !onlyCommentsFrom(text, at)) continue
      if (!onlyCommentsFrom(text, at))
        return refuse(start, 1, 'only one SQL statement can stand here', 'remove the ";"')
      textEnd = start
    } else if (/['"$]$/.test(mark)) {
      at = quoteEnd(text, mark, at)
      const hint = 'the first ;; ends the SQL, even between quotes'
      if (at < 0) return refuse(start, mark.length, 'this quote in the SQL is not closed', hint)
      const quoted = text.slice(start, at)
      if (/\{[{%]/.test(quoted)) add({ kind: 'quoted', text: quoted, start, end: at })
    } else if (mark.startsWith('$')) {
      return refuse(
        start,
        mark.length,
        `${mark} has no value in a model's SQL`,
        'declare a param, and write {{ its_name }}',
      )
    } else {
      block = { outer: block.outer }
    }
  }
  const unclosed = opened.pop()
  if (unclosed !== undefined) return refuse(unclosed, 1, 'this "(" is not closed')
  // Whatever is written after this SQL must not end up inside its last comment.
  endText(textEnd, endsInComment ? '\n' : '')
  return parts.length > 0 ? parts : refuse(0, text.length, 'this SQL is empty')
}

function commentEnd(text: string, start: number): number {
  if (text.startsWith('--', start)) {
    const lineEnd = text.indexOf('\n', start)
    return lineEnd < 0 ? text.length : lineEnd
  }
  let depth = 0
  COMMENT_MARK.lastIndex = start
  for (let mark = COMMENT_MARK.exec(text); mark !== null; mark = COMMENT_MARK.exec(text)) {
    depth += mark[0] === '/*' ? 1 : -1
    if (depth === 0) return COMMENT_MARK.lastIndex
  }
  return -1
}

function quoteEnd(text: string, opener: string, from: number): number {
  if (opener.startsWith('$')) {
    const close = text.indexOf(opener, from)
    return close < 0 ? close : close + opener.length
  }
  const quote = opener.at(-1)
  const hasEscapes = opener.length > 1
  for (let at = from; at < text.length; at++) {
    if (hasEscapes && text[at] === '\\') at++
    else if (text[at] === quote && text[++at] !== quote) return at
  }
  return -1
}

function onlyCommentsFrom(text: string, from: number): boolean {
  let at = from
  while (at >= 0 && at < text.length) {
    if (text.startsWith('--', at) || text.startsWith('/*', at)) at = commentEnd(text, at)
    else if (/[\s;]/.test(text.charAt(at))) at++
    else return false
  }
  return at >= 0
}
