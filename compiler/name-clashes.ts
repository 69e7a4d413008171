// Names that must be unique across both languages, which neither compiler can see by itself.

import type { LanguageName } from './catalog.ts'
import { type Diagnostic, unplacedError } from './diagnostic.ts'
import type { CompileOutput } from './language.ts'
import { languageOf } from './languages.ts'
import { errorAt, type Span } from './source/span.ts'

/** Only `model` tells datasets of one name apart, and an AML dataset has none. */
export function clashingDatasets(
  outputs: ReadonlyMap<LanguageName, CompileOutput>,
  sources: ReadonlyMap<string, string>,
): Diagnostic[] {
  const taken = new Set(outputs.get('aml')?.datasets.map(({ catalog }) => catalog.name))
  const clashing = outputs.get('malloy')?.datasets.filter(({ catalog }) => taken.has(catalog.name))
  return (clashing ?? []).map(({ catalog: { name, model = '' } }) => {
    const file = { path: model, text: sources.get(model) ?? '' }
    const definitions = file.text.matchAll(/(`[^`\n]+`|[\p{L}\p{N}_]+)\s+is\b/giu)
    const found = [...definitions].find((match) => match[1]?.replaceAll('`', '') === name)
    const start = found?.index ?? 0
    return errorAt(
      { file, start, end: start + (found?.[1]?.length ?? 0) },
      'duplicate-dataset',
      `"${name}" is the name of both a Malloy source and an AML dataset`,
      'a query could mean either, so rename one of them',
    )
  })
}

/** Builds know a persisted model by its name alone, and a view can show only one table. */
export function clashingTables(
  outputs: ReadonlyMap<LanguageName, CompileOutput>,
  sources: ReadonlyMap<string, string>,
): Diagnostic[] {
  const diagnostics: Diagnostic[] = []
  const names = new Set<string>()
  const views = new Map<string, string>()
  for (const [language, { persisted = [] }] of outputs) {
    const refuse = (word: string, code: string, message: string): void => {
      const span = findPersisted(word, language, sources)
      const hint = 'rename one of them'
      diagnostics.push(
        span ? errorAt(span, code, message, hint) : unplacedError(code, message, hint),
      )
    }
    for (const { name, schema, viewName } of persisted) {
      const view = JSON.stringify([schema, viewName])
      const holder = views.get(view)
      if (names.has(name)) {
        refuse(name, 'duplicate-name', `two persisted models are called "${name}"`)
      } else if (viewName !== undefined && holder !== undefined) {
        const message = `${holder} and ${name} both keep the view ${schema}.${viewName}`
        refuse(viewName, 'duplicate-view', message)
      }
      names.add(name)
      views.set(view, holder ?? name)
    }
  }
  return diagnostics
}

/** A persisted model has no place of its own, so this looks for the line that gives it a name. */
function findPersisted(
  name: string,
  language: LanguageName,
  sources: ReadonlyMap<string, string>,
): Span | undefined {
  const last = name.split('.').at(-1)
  const lines = language === 'malloy' ? [/#@\s*persist.*/g, /^.*\bis\b/gm] : [/\bModel\s.*/g, /.+/g]
  for (const pattern of lines) {
    for (const [path, text] of sources) {
      if (languageOf(path) !== language) continue
      for (const line of text.matchAll(pattern)) {
        const word = [...line[0].matchAll(/[\p{L}\p{N}_]+/gu)].findLast(([each]) => each === last)
        if (word === undefined) continue
        const start = line.index + word.index
        return { file: { path, text }, start, end: start + word[0].length }
      }
    }
  }
  return undefined
}
