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
  const stamps = listModelFiles(folder).map((path) => [path, stampOfFile(join(folder, path))])
  return JSON.stringify(stamps)
}

/** Changes whenever the file is saved or removed. */
export function stampOfFile(path: string): string {
  const found = statSync(path, { throwIfNoEntry: false })
  return [found?.size, found?.mtimeMs, found?.ctimeMs].join()
}

export interface Listing {
  /** Which files are wanted, by their path from the folder. */
  readonly accepts?: (path: string) => boolean
  /** Given, a folder that cannot be read is passed over. */
  readonly onFault?: (error: unknown) => void
}

export function listModelFiles(
  folder: string,
  { accepts = isDeployed, onFault }: Listing = {},
): string[] {
  const paths: string[] = []

  function tryToVisit(prefix: string, above: readonly string[]): void {
    try {
      visit(prefix, above)
    } catch (error) {
      if (onFault === undefined) throw error
      onFault(error)
    }
  }

  function visit(prefix: string, above: readonly string[]): void {
    const here = realpathSync(join(folder, prefix))
    if (above.includes(here)) return
    for (const entry of readdirSync(here, { withFileTypes: true })) {
      // The compiler passes over these too.
      if (entry.name.startsWith('.') || entry.name === 'node_modules') continue
      const path = prefix + entry.name
      const kind = entry.isSymbolicLink() ? linkTarget(join(here, entry.name)) : entry
      if (kind?.isDirectory()) tryToVisit(`${path}/`, [...above, here])
      else if (kind?.isFile() && accepts(path)) paths.push(path)
    }
  }

  tryToVisit('', [])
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
