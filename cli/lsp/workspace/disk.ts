import { readdirSync, readFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import { languageOf } from '../../../compiler/languages.ts'
import { SETTINGS_PATH } from '../../../compiler/settings.ts'
import { codeOf, messageOf } from '../../failure.ts'
import { listModelFiles, stampOfFile } from '../../model-folder.ts'
import { type Source, sourceOfBytes } from './source.ts'

export function isSettings(path: string): boolean {
  return basename(path) === SETTINGS_PATH
}

export function isAml(path: string): boolean {
  return languageOf(path) === 'aml'
}

/** The AML files and the `ledge.json` files in some folders, as they were last seen. */
export class Disk {
  /** By absolute path. */
  files: ReadonlyMap<string, Source & { readonly stamp: string }> = new Map()

  /** Reads what has changed, and says whether anything has. Only `trees` are searched in depth. */
  scan(trees: Iterable<string>, folders: Iterable<string>): boolean {
    const accepts = (path: string): boolean => isAml(path) || isSettings(path)
    const paths = new Set<string>()
    for (const tree of trees) {
      for (const path of listModelFiles(tree, { accepts, onFault(): void {} })) {
        paths.add(join(tree, path))
      }
    }
    for (const folder of folders) {
      for (const name of namesIn(folder).filter(accepts)) paths.add(join(folder, name))
    }

    const before = this.files
    const after = new Map<string, Source & { readonly stamp: string }>()
    for (const path of paths) {
      const file = read(path, before.get(path))
      if (file !== undefined) after.set(path, file)
    }
    this.files = after
    return after.size !== before.size || [...after].some(([path, it]) => it !== before.get(path))
  }
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).filter((name) => !name.startsWith('.'))
  } catch {
    return []
  }
}

function read<T extends Source & { readonly stamp: string }>(
  path: string,
  last: T | undefined,
): (Source & { readonly stamp: string }) | undefined {
  let stamp = ''
  try {
    stamp = stampOfFile(path)
    return last?.stamp === stamp ? last : { ...sourceOfBytes(path, readFileSync(path)), stamp }
  } catch (error) {
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'EISDIR') return undefined
    if (last?.stamp === stamp) return last
    const message = `this file cannot be read: ${messageOf(error)}`
    return { text: '', refusal: { severity: 'error', code: 'unreadable', message }, stamp }
  }
}
