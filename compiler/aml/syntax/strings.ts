// Each reader starts at the scanner's position, and gives undefined after reporting a mistake.
import type { Scanner, StringPart } from './token.ts'
import type { Piece } from './tree.ts'

const LONG_QUOTE = "'''"
const HEREDOC_STOP: RegExp = /;;|\$\{/g
/** A heredoc does not open another, so this inside one means that its `;;` was forgotten. */
const SWALLOWED_PROPERTY: RegExp =
  /\b(?:(?:definition|query|match|description|custom_ddl):|const \w+ *=) *@(?:sql|aql|md)\s/
const COMMENT_OR_STRING: RegExp = /--.*|\/\/.*|\/\*[\s\S]*?(?:\*\/|$)|'[^'\n]*'/g
const MARKDOWN_CODE: RegExp = /```[\s\S]*?```|`[^`\n]*`/g
/** By tag, the parts of a heredoc that may quote AML. */
const QUOTATIONS: ReadonlyMap<string, RegExp> = new Map([
  ['sql', COMMENT_OR_STRING],
  ['aql', COMMENT_OR_STRING],
  ['aml', COMMENT_OR_STRING],
  ['md', MARKDOWN_CODE],
])

export function readString(scanner: Scanner): StringPart[] | undefined {
  const { text } = scanner.file
  const start = scanner.position
  const isLong = text.startsWith(LONG_QUOTE, start)
  const quote = isLong ? LONG_QUOTE : text.charAt(start)
  const parts: StringPart[] = []
  let at = start + quote.length
  let runStart = at
  const endRun = (): void => {
    if (at > runStart) parts.push(piece(scanner, runStart, at))
  }
  while (at < text.length) {
    const character = text[at]
    if (character === quote[0] && text.startsWith(quote, at)) {
      endRun()
      scanner.position = at + quote.length
      return isLong ? dedent(parts) : parts
    }
    if (character === '\n') {
      if (!isLong) break
      at++
      endRun()
    } else if (character === '\\' && at + 1 < text.length) {
      endRun()
      const escaped = text.charAt(at + 1)
      parts.push({ ...piece(scanner, at, at + 2), text: escaped === 'n' ? '\n' : escaped })
      at += 2
    } else if (character === '$' && text[at + 1] === '{') {
      endRun()
      scanner.position = at
      const embedded = scanner.embedded()
      if (embedded === undefined) return giveUp(scanner, at, isLong ? LONG_QUOTE : undefined)
      parts.push(embedded)
      at = scanner.position
    } else {
      at++
      continue
    }
    runStart = at
  }
  const hint = /[\u2018\u2019\u201c\u201d]/.test(text.slice(start, at))
    ? `a curly quote does not close it: type a straight ${quote}`
    : `end it with ${quote}${isLong ? '' : `; text of several lines goes between ${LONG_QUOTE}`}`
  scanner.report(start, at, 'this string is not closed', hint)
  return giveUp(scanner, start, undefined)
}

/** Goes on after the closing quote or, with none, where the line or the enclosing braces end. */
function giveUp(scanner: Scanner, from: number, closer: string | undefined): undefined {
  const { text } = scanner.file
  const closed = closer === undefined ? -1 : text.indexOf(closer, from)
  if (closer !== undefined && closed >= 0) {
    scanner.position = closed + closer.length
    return undefined
  }
  const lineEnd = text.indexOf('\n', from)
  const limit = lineEnd < 0 ? text.length : lineEnd
  scanner.position = strayBrace(text, text[from] === '$' ? from + 2 : from, limit)
  return undefined
}

function strayBrace(text: string, from: number, limit: number): number {
  let depth = 0
  for (let at = from; at < limit; at++) {
    if (text[at] === '{') depth++
    else if (text[at] === '}' && --depth < 0) return at
  }
  return limit
}

/** The position is just past the tag. */
export function readHeredoc(scanner: Scanner, tag: string): StringPart[] | undefined {
  const { text } = scanner.file
  const start = scanner.position
  const parts: StringPart[] = []
  for (;;) {
    HEREDOC_STOP.lastIndex = scanner.position
    const stop = HEREDOC_STOP.exec(text)
    if (stop === null) break
    const run = piece(scanner, scanner.position, stop.index)
    if (swallowsProperty(run.text, tag)) break
    if (run.text !== '') parts.push(run)
    if (stop[0] === ';;') {
      scanner.position = stop.index + 2
      return parts
    }
    scanner.position = stop.index
    const embedded = scanner.embedded()
    if (embedded === undefined) return giveUp(scanner, stop.index, ';;')
    parts.push(embedded)
  }
  scanner.report(start - tag.length - 1, start, `this @${tag} is not closed`, 'end it with ;;')
  scanner.position = strayBrace(text, start, text.length)
  return undefined
}

function swallowsProperty(text: string, tag: string): boolean {
  const quotations = QUOTATIONS.get(tag)
  if (quotations === undefined || !text.includes('@')) return false
  return SWALLOWED_PROPERTY.test(text.replace(quotations, ''))
}

function piece({ file }: Scanner, start: number, end: number): Piece {
  return { kind: 'piece', text: file.text.slice(start, end), span: { file, start, end } }
}

/** Drops the line breaks next to the quotes, and the indentation that all lines share. */
function dedent(parts: readonly StringPart[]): StringPart[] {
  const startsLine = (part: Piece): boolean => part.span.file.text[part.span.start - 1] === '\n'
  const isBlank = (part: StringPart | undefined): part is Piece =>
    part?.kind === 'piece' && /^[ \t]*\n?$/.test(part.text) && isVerbatim(part)
  const kept = [...parts]
  const first = kept[0]
  if (isBlank(first) && first.text.endsWith('\n')) kept.shift()
  const closing = kept.at(-1)
  if (isBlank(closing) && startsLine(closing) && !closing.text.endsWith('\n')) kept.pop()

  let shared = Number.POSITIVE_INFINITY
  for (const [index, part] of kept.entries()) {
    const before = kept[index - 1] ?? (first === kept[0] ? undefined : first)
    if (before?.kind !== 'piece' || !before.text.endsWith('\n') || !isVerbatim(before)) continue
    if (isBlank(part) && part.text.endsWith('\n')) continue
    shared = Math.min(shared, part.kind === 'piece' ? indentOf(part) : 0)
  }
  return kept.map((part, index) => {
    if (part.kind !== 'piece' || !isVerbatim(part)) return part
    const from = startsLine(part) ? Math.min(shared, indentOf(part)) : 0
    const dropsBreak = index === kept.length - 1 && part.text.endsWith('\n')
    const text = part.text.slice(from, dropsBreak ? -1 : undefined)
    const start = part.span.start + from
    return { ...part, text, span: { ...part.span, start, end: start + text.length } }
  })
}

function isVerbatim({ text, span }: Piece): boolean {
  return text.length === span.end - span.start
}

function indentOf({ text }: Piece): number {
  return text.search(/[^ \t]|$/)
}
