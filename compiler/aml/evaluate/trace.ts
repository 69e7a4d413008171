/** What evaluating some files relied on, from which a later compile can tell what an edit touches. */
export class Trace {
  /** By path: the fully qualified names that were looked for from that file, found or not. */
  readonly sought: Map<string, Set<string>> = new Map()
  steps: number = 0
  /** How deep evaluation could go in another order, in which less is already worked out. */
  depth: number = 0

  soughtFrom(path: string): Set<string> {
    const names = this.sought.get(path) ?? new Set()
    this.sought.set(path, names)
    return names
  }
}
