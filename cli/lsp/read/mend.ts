// The compiler gives up a stretch of a file after a mistake, and while typing there is always one.
// This blanks out the little that is half-written, so that the same parser keeps all the rest.
import { Problems } from '../../../compiler/aml/problems.ts'
import { FIELD_KEYS } from '../../../compiler/aml/syntax/expressions.ts'
import { tokenize } from '../../../compiler/aml/syntax/lexer.ts'
import { parseFile } from '../../../compiler/aml/syntax/parser.ts'
import type { Token } from '../../../compiler/aml/syntax/token.ts'
import type { FileSyntax } from '../../../compiler/aml/syntax/tree.ts'
import type { SourceFile } from '../../../compiler/source/span.ts'

export interface Mended {
  readonly syntax: FileSyntax
  /** With the half-written words still among them. A heredoc that is not closed has no `parts`. */
  readonly tokens: readonly Token[]
}

const MOST_ROUNDS: number = 20
const FIELD_LINE: RegExp = /^[ \t]*(?:dimension|measure|metric|param) +\w+ *\{/m
/** What a heredoc's code does not hold: templates are passed over, and group 1 is AML again. */
const AML_AGAIN: RegExp = new RegExp(
  String.raw`\{\{[^{}\n]*\}\}|\{%[^{}\n]*%\}|\$?\{[^{}\n;]*(?<! )\}|(\}|${FIELD_LINE.source}|^[A-Z]\w* +\w+ *[{=]|` +
    String.raw`^[ \t]*(?:label|type|description|format|hidden|definition|query|models|persistence|aggregation_type):)`,
  'gm',
)
const ENDS_A_MEMBER: ReadonlySet<string> = new Set(['{', '}', ']', ')'])

/** `sound` is the file's tree, if it parsed with no mistake. */
export function mend(file: SourceFile, sound: FileSyntax | false): Mended {
  const { path } = file
  const unclosed = new Map<number, Token>()
  let { text } = file
  let tokens = tokenize(file, new Problems())
  for (let round = 0; !sound && round < MOST_ROUNDS; round++) {
    const closed = closeRunaway(text, tokens, unclosed) ?? balanceBraces(text, tokens)
    if (closed === undefined) break
    text = closed
    tokens = tokenize({ path, text }, new Problems())
  }
  const loose = tokens.filter((token, at) => isLoose(token, tokens[at - 1], tokens[at + 1]))
  for (const { start, end } of loose) text = overwrite(text, start, end)
  return {
    syntax: sound && loose.length === 0 ? sound : parseFile({ path, text }, new Problems()),
    tokens: tokens.map((token) => unclosed.get(token.start) ?? token),
  }
}

/** Ends the first heredoc, long string or comment that runs on over what follows it. */
function closeRunaway(
  text: string,
  tokens: readonly Token[],
  unclosed: Map<number, Token>,
): string | undefined {
  for (const token of tokens) {
    const { kind, start, end } = token
    const written = kind === 'invalid' || kind === 'heredoc' ? text.slice(start, end) : ''
    const isRunaway = kind === 'invalid' ? !written.endsWith(';;') : FIELD_LINE.test(written)
    if (isRunaway && /^@\w/.test(written)) {
      const stop = amlAgain(text, start)
      unclosed.set(start, { ...token, kind: 'heredoc', end: stop, parts: undefined })
      return overwrite(text, start, stop, "''")
    }
  }
  const last = tokens.at(-2)?.end ?? 0
  const rest = text.slice(last).replace(/\/\/.*|\/\*[\s\S]*?\*\//g, (it) => ' '.repeat(it.length))
  const comment = rest.indexOf('/*')
  return comment < 0 ? undefined : overwrite(text, last + comment, last + comment + 2, '//')
}

function amlAgain(text: string, from: number): number {
  AML_AGAIN.lastIndex = from
  for (let found = AML_AGAIN.exec(text); found !== null; found = AML_AGAIN.exec(text)) {
    if (found[1] !== undefined) return found.index
  }
  return text.length
}

/** Takes out a `}` that closes an object before its members end, or adds one that `})` lacks. */
function balanceBraces(text: string, tokens: readonly Token[]): string | undefined {
  const open: string[] = []
  let closer: Token | undefined
  for (const [at, token] of tokens.entries()) {
    const [before, after] = [tokens[at - 1], tokens[at + 1]]
    const symbol = token.kind === 'symbol' ? token.text : ''
    if (token.kind === 'name' && text[token.start - 1] === '\n' && /^[A-Z]/.test(token.text)) {
      open.length = 0
      closer = undefined
    }
    const isMember = token.kind === 'name' && (FIELD_KEYS.has(token.text) || after?.text === ':')
    if (closer !== undefined && closer === before && isMember) {
      return overwrite(text, closer.start, closer.end)
    }
    if (symbol === '{' || symbol === '(') open.push(symbol)
    if (symbol === ')' && open.at(-1) === '(') open.pop()
    else if (symbol === ')' && open.includes('(') && before?.text === '}') {
      const isSpaced = /\s/.test(text.charAt(before.start - 1))
      if (isSpaced) return overwrite(text, before.start - 1, before.start, '}')
    }
    if (symbol !== '}') continue
    open.length = Math.max(0, open.lastIndexOf('{'))
    closer = open.length === 0 ? token : undefined
  }
  return undefined
}

/** A word alone on its line, or a dot that ends one, would take the next line's first word. */
function isLoose(token: Token, before: Token | undefined, after: Token | undefined): boolean {
  if (after?.kind !== 'name' || !after.startsLine) return false
  if (token.kind === 'symbol') return token.text === '.' && after.text !== 'extend'
  if (token.kind !== 'name' || !token.startsLine || token.text === 'else') return false
  return before?.kind !== 'symbol' || ENDS_A_MEMBER.has(before.text)
}

/** Keeps every offset, and the line breaks that `filler` does not cover. */
function overwrite(text: string, start: number, end: number, filler: string = ''): string {
  const blank = text.slice(start + filler.length, end).replace(/[^\n]/g, ' ')
  return text.slice(0, start) + filler + blank + text.slice(end)
}
