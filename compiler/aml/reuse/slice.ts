// Finds the files that an edit can touch.
import type { FileMemo } from './memo.ts'

export type LinkedFile = Pick<FileMemo, 'path' | 'declares' | 'needs' | 'dependsOnUsers'>

export interface Slice {
  /** The files whose outcome may have changed. Every file that uses one of them is among them. */
  readonly stale: ReadonlySet<string>
  /** Those, and all that they use or used. */
  readonly paths: ReadonlySet<string>
}

/**
 * Which file uses which. A file that changed has the links of both its old text and its new:
 * a link too many only makes a slice wider.
 */
export class FileGraph {
  readonly #declarers: Links = new Links()
  readonly #seekers: Links = new Links()
  readonly #declared: Links = new Links()
  readonly #needed: Links = new Links()
  readonly #dependOnUsers: Set<string> = new Set()
  readonly #linked: WeakSet<LinkedFile> = new WeakSet()

  /** It has the links of `base` too, without copying them or changing it. */
  constructor(files: readonly LinkedFile[], base?: FileGraph) {
    if (base) {
      this.#declarers = new Links(base.#declarers)
      this.#seekers = new Links(base.#seekers)
      this.#declared = new Links(base.#declared)
      this.#needed = new Links(base.#needed)
    }
    const linkedInBase = base ? base.#linked : undefined
    for (const file of files) {
      if (file.dependsOnUsers) this.#dependOnUsers.add(file.path)
      if (linkedInBase?.has(file)) continue
      this.#linked.add(file)
      this.declare(file.path, file.declares)
      this.need(file.path, file.needs)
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
  readonly #base: Links | undefined

  constructor(base?: Links) {
    this.#base = base
  }

  add(from: string, to: string): void {
    const targets = this.#targets.get(from)
    if (targets) targets.push(to)
    else this.#targets.set(from, [to])
  }

  from(start: string): readonly string[] {
    return [...(this.#base?.from(start) ?? []), ...(this.#targets.get(start) ?? [])]
  }
}

/** Adds every path that can be reached by way of names. */
function spread(paths: Set<string>, toNames: Links, toPaths: Links): Set<string> {
  const followed = new Set<string>()
  for (const path of paths) {
    for (const name of toNames.from(path)) {
      if (!followed.has(name)) for (const next of toPaths.from(name)) paths.add(next)
      followed.add(name)
    }
  }
  return paths
}
