import { existsSync } from 'node:fs'
import { join } from 'node:path'
import type { Diagnostic } from '../../../compiler/diagnostic.ts'
import { known } from '../../../compiler/mistake.ts'
import { modelPaths, noModels } from '../../../compiler/model-paths.ts'
import { readSettings, SETTINGS_PATH, type Settings } from '../../../compiler/settings.ts'
import { listModelFiles } from '../../model-folder.ts'
import type { Source } from './source.ts'

export function defaultSettings(): Settings {
  const read = readSettings(undefined)
  return known(read.ok ? read.value : undefined)
}

/** While a folder's `ledge.json` has a mistake, the settings from before it hold. */
export function settingsOf(
  folder: string,
  source: Source | undefined,
  before: Settings | undefined,
): { settings: Settings; diagnostics: readonly Diagnostic[] } {
  const fallback = before ?? defaultSettings()
  if (source?.refusal) return { settings: fallback, diagnostics: [source.refusal] }
  const file = source && { path: SETTINGS_PATH, text: source.text }
  const read = readSettings(file)
  if (!read.ok) return { settings: fallback, diagnostics: read.diagnostics }
  const settings = read.value
  if (existsSync(join(folder, settings.root))) return { settings, diagnostics: [] }
  const paths = modelPaths(listModelFiles(folder, { onFault(): void {} }), '')
  return { settings, diagnostics: [noModels(paths, settings, file)] }
}
