import { isAbsolute, resolve } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'

/** Editors escape a path in different ways, so files are known by path and answered as they were spelt. */
export class Uris {
  readonly #spellings: Map<string, string> = new Map()

  /** A file's absolute path, or else the URI itself. */
  idOf(uri: string): string {
    try {
      return resolve(fileURLToPath(uri))
    } catch {
      return uri
    }
  }

  remember(uri: string): void {
    this.#spellings.set(this.idOf(uri), uri)
  }

  uriOf(id: string): string {
    return this.#spellings.get(id) ?? (isAbsolute(id) ? pathToFileURL(id).href : id)
  }
}
