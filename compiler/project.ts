import type { LanguageName } from './catalog.ts'
import { type Diagnostic, hasErrors, succeed } from './diagnostic.ts'
import type { CompileOutput } from './language.ts'
import { LANGUAGE_NAMES, languageOf, loadLanguage } from './languages.ts'
import { modelPaths, noModels, pathsUnder } from './model-paths.ts'
import { isTestPath, MAX_TESTS, type ModelTest, readTests } from './model-tests/read.ts'
import { clashingDatasets, clashingTables } from './name-clashes.ts'
import type { ProjectMemo } from './project-memo.ts'
import type { SchemaReader } from './schema.ts'
import { readSettings, SETTINGS_PATH } from './settings.ts'
import { decodeSource } from './source/decode.ts'
import { errorAt, type SourceFile } from './source/span.ts'
import { calendarOf } from './time/calendar.ts'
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
  diagnostics.push(...clashingDatasets(outputs, sources))
  if (!hasErrors(diagnostics)) diagnostics.push(...clashingTables(outputs, sources))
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
