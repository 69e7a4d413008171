// Finds the files that an edit can touch.
import type { FileMemo } from './memo.ts'

export interface Slice {
  /** The files whose outcome may have changed. Every file that uses one of them is among them. */
  readonly stale: ReadonlySet<string>
  /** Those, and all that they use or used. */
  readonly paths: ReadonlySet<string>
}

/** Which file uses which. A file that changed has the links of both its old text and its new. */
export class FileGraph {
  readonly #declarers: Links = new Links()
  readonly #seekers: Links = new Links()
  readonly #declared: Links = new Links()
  readonly #needed: Links = new Links()
  readonly #dependOnUsers: Set<string> = new Set()

  constructor(files: readonly FileMemo[]) {
    for (const { path, declares, needs, dependsOnUsers } of files) {
      this.declare(path, declares)
      this.need(path, needs)
      if (dependsOnUsers) this.#dependOnUsers.add(path)
    }
  }

  declare(path: string, names: readonly string[]): void {
    for (const name of names) {
      this.#declared.add(path, name)
      this.#declarers.add(name, path)
    }
    // Two files that declare one name are then read together.
    this.need(path, names)
  }

  need(path: string, names: Iterable<string>): void {
    for (const name of names) {
      this.#needed.add(path, name)
      this.#seekers.add(name, path)
    }
  }

  sliceAround(changed: Iterable<string>): Slice {
    const stale = new Set(changed)
    for (;;) {
      spread(stale, this.#declared, this.#seekers)
      const paths = spread(new Set(stale), this.#needed, this.#declarers)
      const drawnIn = [...paths].filter((it) => this.#dependOnUsers.has(it) && !stale.has(it))
      if (drawnIn.length === 0) return { stale, paths }
      for (const path of drawnIn) stale.add(path)
    }
  }
}

class Links {
  readonly #targets: Map<string, string[]> = new Map()

  add(from: string, to: string): void {
    const targets = this.#targets.get(from)
    if (targets) targets.push(to)
    else this.#targets.set(from, [to])
  }

  from(start: string): readonly string[] {
    return this.#targets.get(start) ?? []
  }
}

/** Adds every path that can be reached by way of names. */
function spread(paths: Set<string>, toNames: Links, toPaths: Links): Set<string> {
  for (const path of paths) {
    for (const name of toNames.from(path)) for (const next of toPaths.from(name)) paths.add(next)
  }
  return paths
}
