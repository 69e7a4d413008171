import type { DocumentPosition, MalloyTranslator, SQLSourceRequest } from '@malloydata/malloy'
import { fixExpressions } from './expression-fixes.ts'

export interface WrittenSelect extends SQLSourceRequest {
  /** Where its opening quote is. */
  readonly start: DocumentPosition
  readonly quote: string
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
  /** Each `sql()` that is written out in full. */
  readonly selects: readonly WrittenSelect[]
  /** The first and last line, from 0, of each source, query and `run:`. */
  readonly definitions: readonly (readonly [number, number])[]
}

/** As much of an ANTLR parse tree as is read here. */
interface Rule {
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
  const selects: WrittenSelect[] = []
  const definitions: [number, number][] = []
  let exported: string[] | undefined

  const define = ({ start, stop }: Rule): void => {
    if (start && stop) definitions.push([start.line - 1, stop.line - 1])
  }
  const listener: Listener = {
    enterSourceDefinition: define,
    enterTopLevelQueryDef: define,
    enterRunStatement: define,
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
  return { sources, defined, declared, exported, used, selects, definitions }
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
