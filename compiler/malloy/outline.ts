import type {
  DocumentLocation,
  DocumentPosition,
  MalloyTranslator,
  SQLSourceRequest,
} from '@malloydata/malloy'
import type { Token } from 'antlr4ts'
import { fixExpressions } from './expression-fixes.ts'
import { positionAfter, REQUEST_URL } from './places.ts'
import { placedAt } from './steps.ts'
import { WrittenOut } from './text-size.ts'

export interface WrittenSelect extends SQLSourceRequest {
  /** Where its opening quote is. */
  readonly start: DocumentPosition
  readonly quote: string
}

export interface WrittenNote {
  readonly text: string
  readonly at: DocumentLocation
  /** Whether it follows something on its line other than a keyword such as `given:`. */
  readonly trails: boolean
}

/** What a text says before any name in it is resolved. */
export interface Outline {
  readonly sources: readonly string[]
  /** Its sources and its queries. */
  readonly defined: readonly string[]
  /** Those, and what it imports by name. */
  readonly declared: readonly string[]
  /** Absent where there is no `export`, and all is exported. */
  readonly exported?: readonly string[]
  /** The sources and queries that it refers to, in order. */
  readonly used: readonly string[]
  /** The sources that it joins under their own names. */
  readonly joined: readonly string[]
  /** Each `sql()` that is written out in full. */
  readonly selects: readonly WrittenSelect[]
  /** Every annotation, whatever it is on. */
  readonly notes: readonly WrittenNote[]
  /** The first and last line, from 0, of each source, query and `run:`. */
  readonly definitions: readonly (readonly [number, number])[]
}

/** As much of an ANTLR parse tree as is read here. */
export interface Rule {
  readonly text: string
  readonly children?: readonly Rule[]
  readonly start?: { readonly line: number; readonly charPositionInLine: number }
  readonly stop?: { readonly line: number }
  enterRule?(listener: Listener): void
}

type Listener = Readonly<Record<string, (rule: Rule) => void>>

/** Parses the translator's text, which it will not parse again. Undefined on a syntax error. */
export function readOutline(translator: MalloyTranslator): Outline | undefined {
  const { parse } = translator.parseStep.step(translator)
  if (parse === undefined || translator.logger.hasErrors()) return undefined

  const sources: string[] = []
  const queries: string[] = []
  const imported: string[] = []
  const used: string[] = []
  const joined: string[] = []
  const selects: WrittenSelect[] = []
  const definitions: [number, number][] = []
  let exported: string[] | undefined

  const url = translator.sourceURL
  const writtenOut = new WrittenOut()
  const measure = (rule: Rule): void => {
    // A definition's name follows its annotations.
    const named = rule.children?.find(({ text }) => text !== '' && !text.startsWith('#'))
    const start = {
      line: (named?.start?.line ?? 1) - 1,
      character: named?.start?.charPositionInLine ?? 0,
    }
    const name = named?.text.replace(/^`(.*)`$/s, '$1') ?? ''
    placedAt({ url, range: { start, end: start } }, () => writtenOut.add(name, rule))
  }
  const define = (rule: Rule): void => {
    const { start, stop } = rule
    if (start && stop) definitions.push([start.line - 1, stop.line - 1])
  }
  const defineNamed = (rule: Rule): void => {
    define(rule)
    // A model's sources and queries are measured exactly, as they are defined.
    if (url === REQUEST_URL) measure(rule)
    else writtenOut.forget()
  }
  const listener: Listener = {
    enterSourceDefinition: defineNamed,
    enterTopLevelQueryDef: defineNamed,
    enterRunStatement: define,
    enterExploreQueryDef: measure,
    enterJoinFrom: (rule) => {
      if (rule.children?.length === 1) joined.push(nameOf(rule))
    },
    enterSourceNameDef: (rule) => sources.push(nameOf(rule)),
    enterQueryName: (rule) => queries.push(nameOf(rule)),
    enterImportItem: (rule) => imported.push(nameOf(rule)),
    enterExportItem: (rule) => {
      exported = [...(exported ?? []), nameOf(rule)]
    },
    enterExprUngroup: fixExpressions,
    enterExprMinus: fixExpressions,
    enterExprForRange: fixExpressions,
    enterSQID: (rule) => used.push(nameOf(rule)),
    enterSqlSource: (rule) => {
      const { text = '', start: token } = rule.children?.[4] ?? {}
      const selectStr = literalSql(text)
      if (selectStr === undefined || token === undefined) return
      const start = { line: token.line - 1, character: token.charPositionInLine }
      const quote = text.slice(0, (text.length - selectStr.length) / 2)
      selects.push({ connection: nameOf(rule), selectStr, start, quote })
    },
  }
  const pending = [parse.root as unknown as Rule]
  for (let rule = pending.pop(); rule !== undefined; rule = pending.pop()) {
    rule.enterRule?.(listener)
    for (const child of rule.children?.toReversed() ?? []) pending.push(child)
  }
  const defined = [...sources, ...queries]
  const declared = [...defined, ...imported]
  const notes = notesIn(parse.tokenStream.getTokens(), url)
  return { sources, defined, declared, exported, used, joined, selects, notes, definitions }
}

function notesIn(all: readonly Token[], url: string): WrittenNote[] {
  const tokens = all.filter(({ channel }) => channel === 0)
  return tokens.flatMap(({ text = '', line, charPositionInLine: character }, index) => {
    if (!text.startsWith('#')) return []
    const start = { line: line - 1, character }
    const at = { url, range: { start, end: positionAfter(start, text.trimEnd()) } }
    const before = tokens[index - 1]
    return { text, at, trails: before?.line === line && !before.text?.endsWith(':') }
  })
}

/** The name with which a rule begins. */
function nameOf(rule: Rule): string {
  const text = rule.children?.[0]?.text ?? ''
  return text.startsWith('`') ? text.slice(1, -1).replace(/\\(.)/g, '$1') : text
}

function literalSql(written: string): string | undefined {
  if (written.startsWith('"""')) return written.includes('%{') ? undefined : written.slice(3, -3)
  return written.includes('\\') ? undefined : written.slice(1, -1)
}

export function quoteName(name: string): string {
  return `\`${name.replace(/[`\\]/g, '\\$&').replaceAll('\n', '\\n')}\``
}
