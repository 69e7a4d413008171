// Which of a repository's files are compiled.

import type { Diagnostic } from './diagnostic.ts'
import { jsonLocator } from './json.ts'
import { languageOf } from './languages.ts'
import { nearestHint } from './nearest.ts'
import type { Settings } from './settings.ts'
import { errorAt, type SourceFile } from './source/span.ts'

export function pathsUnder(paths: readonly string[], root: string): string[] {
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
