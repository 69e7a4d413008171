import { type Dirent, readdirSync, readFileSync, realpathSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { languageOf } from '../compiler/languages.ts'
import { SETTINGS_PATH } from '../compiler/settings.ts'
import { codeOf } from './failure.ts'

/** Contents by path from the folder, in order of path. */
export type ModelFiles = ReadonlyMap<string, Uint8Array>

/** What a deploy reads: `ledge.json`, models and their tests. Nothing else leaves the folder. */
export function readModelFiles(folder: string): ModelFiles {
  return new Map(listModelFiles(folder).map((path) => [path, readFileSync(join(folder, path))]))
}

/** Changes whenever one of those files is saved, added or removed. It reads none of them. */
export function stampOf(folder: string): string {
  const stamps = listModelFiles(folder).map((path) => {
    const found = statSync(join(folder, path), { throwIfNoEntry: false })
    return [path, found?.size, found?.mtimeMs, found?.ctimeMs]
  })
  return JSON.stringify(stamps)
}

function listModelFiles(folder: string): string[] {
  const paths: string[] = []

  function visit(prefix: string, above: readonly string[]): void {
    const here = realpathSync(join(folder, prefix))
    if (above.includes(here)) return
    for (const entry of readdirSync(here, { withFileTypes: true })) {
      // The compiler passes over these too.
      if (entry.name.startsWith('.') || entry.name === 'node_modules') continue
      const path = prefix + entry.name
      const kind = entry.isSymbolicLink() ? linkTarget(join(here, entry.name)) : entry
      if (kind?.isDirectory()) visit(`${path}/`, [...above, here])
      else if (kind?.isFile() && isDeployed(path)) paths.push(path)
    }
  }

  visit('', [])
  return paths.sort()
}

function linkTarget(path: string): Pick<Dirent, 'isDirectory' | 'isFile'> | undefined {
  try {
    return statSync(path)
  } catch (error) {
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ELOOP') return undefined
    throw error
  }
}

function isDeployed(path: string): boolean {
  return path === SETTINGS_PATH || path.endsWith('.test.json') || languageOf(path) !== undefined
}
