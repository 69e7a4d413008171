// Colours and completion. The server does the real parsing.
import type { Completion, CompletionSource } from '@codemirror/autocomplete'
import {
  HighlightStyle,
  StreamLanguage,
  type StringStream,
  syntaxHighlighting,
  syntaxTree,
} from '@codemirror/language'
import type { Extension } from '@codemirror/state'
import { tags } from '@lezer/highlight'
import type { FieldIndex } from '../query/fields.ts'
import { spell } from './first-text.ts'
import { AQL_FUNCTIONS, AQL_KEYWORDS, MALLOY_FUNCTIONS, MALLOY_KEYWORDS } from './words.ts'

const COLOURS: HighlightStyle = HighlightStyle.define([
  { tag: tags.keyword, class: 'code-keyword' },
  { tag: tags.string, class: 'code-string' },
  { tag: tags.number, class: 'code-number' },
  { tag: tags.comment, class: 'code-comment' },
  { tag: tags.macroName, class: 'code-call' },
])

export function languageOf(fields: FieldIndex): Extension {
  const isAql = fields.dataset.language === 'aml'
  const keywords = isAql ? AQL_KEYWORDS : MALLOY_KEYWORDS
  const functions = isAql ? AQL_FUNCTIONS : MALLOY_FUNCTIONS

  function token(stream: StringStream): string | null {
    if (stream.match(isAql ? /^\/\/.*/ : /^(\/\/|--|#).*/)) return 'comment'
    if (stream.match(/^(['"])(\\.|(?!\1).)*\1?/)) return 'string'
    if (stream.match(/^(@\([^)]*\)?|@[\w:-]+|\d+(\.\d+)?)/)) return 'number'
    if (stream.match(/^(`[^`]*`?|\.[\p{L}_][\p{L}\d_]*)/u)) return null
    if (stream.match(/^[\p{L}_][\p{L}\d_]*/u)) {
      if (keywords.includes(stream.current())) return 'keyword'
      return stream.peek() === '(' ? 'macroName' : null
    }
    stream.next()
    return null
  }

  const languageData = {
    commentTokens: { line: '//' },
    autocomplete: completing([
      ...fieldCompletions(fields),
      ...keywords.map((label) => ({ label, type: 'keyword' })),
      ...functions.map((label) => ({ label, type: 'function', detail: 'function' })),
    ]),
  }
  return [StreamLanguage.define({ token, languageData }), syntaxHighlighting(COLOURS)]
}

function fieldCompletions({ dataset, entries }: FieldIndex): Completion[] {
  return entries.map(({ name, kind, type, description }) => ({
    label: kind === 'params' && dataset.language === 'malloy' ? `$${name}` : spell(name, dataset),
    detail: kind === 'dimensions' ? type : kind.slice(0, -1),
    info: description ?? undefined,
    boost: 1,
  }))
}

function completing(options: readonly Completion[]): CompletionSource {
  return (context) => {
    const { name } = syntaxTree(context.state).resolveInner(context.pos, -1)
    if (name === 'string' || name === 'comment' || name === 'number') return null
    const word = context.matchBefore(/[$`\p{L}_][`\p{L}\d_.]*/u)
    if (word === null && !context.explicit) return null
    return { from: word?.from ?? context.pos, options, validFor: /^[$`\p{L}\d_.]*$/u }
  }
}
