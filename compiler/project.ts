import type { LanguageName } from './catalog.ts'
import { type Diagnostic, hasErrors, succeed } from './diagnostic.ts'
import { jsonLocator } from './json.ts'
import type { CompileOutput } from './language.ts'
import { LANGUAGE_NAMES, languageOf, loadLanguage } from './languages.ts'
import { isTestPath, MAX_TESTS, type ModelTest, readTests } from './model-tests/read.ts'
import { nearestHint } from './nearest.ts'
import type { ProjectMemo } from './project-memo.ts'
import type { SchemaReader } from './schema.ts'
import { readSettings, SETTINGS_PATH, type Settings } from './settings.ts'
import { decodeSource } from './source/decode.ts'
import { errorAt, type SourceFile, type Span } from './source/span.ts'
import { calendarOf } from './translate.ts'
import { makeVersion, type Version } from './version.ts'
import { PartWriter } from './version-parts.ts'

/** Any fixed time will do: a version must not depend on when it was compiled. */
export const COMPILE_TIME: number = Date.UTC(2024, 0, 1)

export interface RepositoryFiles {
  /** From the repository's root, with `/` between folders. */
  readonly paths: readonly string[]
  read(path: string): Promise<Uint8Array>
  /** The file's decoded text, where it is already at hand. */
  decoded?(path: string): string | undefined
}

export interface CompiledProject {
  readonly diagnostics: readonly Diagnostic[]
  readonly datasets: readonly string[]
  /** Decoded text by path, for showing a diagnostic's line. */
  readonly sources: ReadonlyMap<string, string>
  /** The model tests, not yet run. They are no part of the version. */
  readonly tests: readonly ModelTest[]
  /** Absent on an error, and offline. */
  readonly version?: Version
  /** For the next compile, if `reuse` asked for one. If absent, the one before is still good. */
  readonly memo?: ProjectMemo
}

/**
 * Compiles a repository. With no `schemas`, checks all that needs no warehouse. With `reuse`, it
 * skips the AML that has not changed since its memo, and the outcome is the same.
 */
export async function compileProject(
  files: RepositoryFiles,
  schemas: SchemaReader | undefined,
  reuse?: { readonly memo: ProjectMemo | undefined },
): Promise<CompiledProject> {
  const diagnostics: Diagnostic[] = []
  const sources = new Map<string, string>()
  const decode = async (path: string): Promise<SourceFile | undefined> => {
    const text = files.decoded?.(path)
    const decoded =
      text === undefined ? decodeSource(path, await files.read(path)) : succeed({ path, text })
    if (decoded.ok) sources.set(path, decoded.value.text)
    else diagnostics.push(...decoded.diagnostics)
    return decoded.ok ? decoded.value : undefined
  }

  const settingsFile = files.paths.includes(SETTINGS_PATH) ? await decode(SETTINGS_PATH) : undefined
  if (hasErrors(diagnostics)) return { diagnostics, datasets: [], sources, tests: [] }
  const read = readSettings(settingsFile)
  if (!read.ok) return { diagnostics: read.diagnostics, datasets: [], sources, tests: [] }
  const settings = read.value
  const { root } = settings
  const paths = modelPaths(files.paths, root)
  if (paths.length === 0) diagnostics.push(noModels(files.paths, settings, settingsFile))

  const calendar = calendarOf(settings, COMPILE_TIME)
  const outputs = new Map<LanguageName, CompileOutput>()
  for (const name of LANGUAGE_NAMES) {
    const own: (SourceFile | undefined)[] = []
    for (const path of paths) if (languageOf(path) === name) own.push(await decode(path))
    // Without a file that could not be read, the others would report all that it defines as unknown.
    if (own.length === 0 || !own.every((file) => file !== undefined)) continue
    const language = await loadLanguage(name)
    const output = await language.compile({
      files: own,
      root,
      schemas,
      calendar,
      reuse: reuse && { memo: reuse.memo?.aml },
    })
    outputs.set(name, output)
    for (const diagnostic of output.diagnostics) diagnostics.push(diagnostic)
  }
  diagnostics.push(...checkNames(outputs, sources))
  if (!hasErrors(diagnostics)) diagnostics.push(...checkPersisted(outputs, sources))
  // Taken before the test files are read, so that they leave the version's id alone.
  const kept = Array.from(sources, ([path, text]) => ({ path, text }))

  const tests: ModelTest[] = []
  for (const path of pathsUnder(files.paths.filter(isTestPath), root).sort()) {
    const file = await decode(path)
    if (file === undefined) continue
    const written = readTests(file)
    if (written.ok) tests.push(...written.value)
    else diagnostics.push(...written.diagnostics)
    const excess = tests[MAX_TESTS]
    if (excess === undefined) continue
    const message = `the project has more than ${MAX_TESTS} model tests`
    diagnostics.push(errorAt(excess.span, 'limit', message))
    break
  }

  const compiled = [...outputs.values()].flatMap((output) => output.datasets)
  const datasets = [...new Set(compiled.map(({ catalog }) => catalog.name))].sort()
  const aml = outputs.get('aml')?.memo
  const project = { diagnostics, datasets, sources, tests }
  if (schemas === undefined || hasErrors(diagnostics)) {
    return { ...project, memo: aml && { aml, parts: reuse?.memo?.parts } }
  }
  const parts = new PartWriter(reuse?.memo?.parts)
  const version = await makeVersion(settings, outputs, kept, parts)
  return { ...project, version, memo: aml && { aml, parts: parts.written } }
}

function pathsUnder(paths: readonly string[], root: string): string[] {
  const skipped = /(^|\/)(\.|node_modules\/)/
  return paths.filter((path) => path.startsWith(root) && !skipped.test(path.slice(root.length)))
}

export function modelPaths(paths: readonly string[], root: string): string[] {
  return pathsUnder(paths, root)
    .filter((path) => languageOf(path) !== undefined)
    .sort()
}

export function noModels(
  paths: readonly string[],
  { root }: Settings,
  settingsFile: SourceFile | undefined,
): Diagnostic {
  const message = `there are no .aml or .malloy files in ${root || 'the repository'}`
  if (root === '' || settingsFile === undefined)
    return { severity: 'warning', code: 'no-models', message }
  const folders = modelPaths(paths, '').flatMap(foldersAbove)
  const hint = nearestHint(root.slice(0, -1), new Set(folders))
  return errorAt(jsonLocator(settingsFile)(['root'], 'value'), 'no-models', message, hint)
}

function foldersAbove(path: string): string[] {
  return Array.from(path.matchAll(/\//g), ({ index }) => path.slice(0, index))
}

/** Only `model` tells datasets of one name apart, and an AML dataset has none. */
function checkNames(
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
function checkPersisted(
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
        span ? errorAt(span, code, message, hint) : { severity: 'error', code, message, hint },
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
