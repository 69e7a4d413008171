// Keeps each file's diagnostics, and compiles only the files that an edit can touch. The compiler's
// own memo is for deploys: it is kept only by a project with no errors, which one being edited
// seldom is.
import { checkAml } from '../../../compiler/aml/compile.ts'
import { moduleNames } from '../../../compiler/aml/evaluate/modules.ts'
import { traceAml } from '../../../compiler/aml/read.ts'
import { FileGraph } from '../../../compiler/aml/reuse/slice.ts'
import type { Diagnostic } from '../../../compiler/diagnostic.ts'
import { known } from '../../../compiler/mistake.ts'
import type { Calendar } from '../../../compiler/time/calendar.ts'
import type { Document } from '../workspace/document.ts'
import { type Outcome, outcomesOf } from './outcomes.ts'
import { isStandIn, standInPath, type Unit, unitsOf } from './units.ts'

/** The graph's links are copied again once this many files have changed since it was built. */
const MOST_OVERLAID: number = 100

export class Checker {
  /** The paths of the files that were written or removed since the last check. */
  readonly changed: Set<string> = new Set()
  readonly #root: string
  readonly #calendar: Calendar
  readonly #units: Map<string, Unit> = new Map()
  readonly #outcomes: Map<string, Outcome> = new Map()
  /** Those that `#graph` does not know in full: newer than it, or dependent on their users. */
  readonly #overlaid: Map<string, Outcome> = new Map()
  #graph: FileGraph = new FileGraph([])
  /** Undefined after a file comes or goes. */
  #order: Unit[] | undefined
  #modules: string = ''

  constructor(root: string, calendar: Calendar) {
    this.#root = root
    this.#calendar = calendar
  }

  write(document: Document): void {
    const units = unitsOf(document, this.#root)
    if (units.length === 1) this.#drop(standInPath(document.path))
    for (const unit of units) {
      const earlier = this.#units.get(unit.path)
      if (earlier === undefined) this.#order = undefined
      else this.#order?.splice(this.#order.indexOf(earlier), 1, unit)
      this.#units.set(unit.path, unit)
      this.changed.add(unit.path)
    }
  }

  remove(path: string): void {
    this.#drop(path)
    this.#drop(standInPath(path))
  }

  /**
   * The diagnostics of each file that the changes reach. It gives undefined, and leaves the changes
   * waiting, if that takes more than `most` files. It does no I/O, so no edit can come between.
   */
  async check(most: number = Infinity): Promise<Map<string, readonly Diagnostic[]> | undefined> {
    const units = this.#inOrder()
    const graph = new FileGraph([...this.#overlaid.values()], this.#graph)
    const changed = new Set(this.changed)
    for (const path of changed) graph.declare(path, this.#units.get(path)?.declares ?? [])
    let slice = graph.sliceAround(changed)
    // Each compile shows what a new text needs, and so may call for more files.
    while (slice.paths.size <= most) {
      const { paths, stale } = slice
      const outcomes = await this.#compile(units, paths)
      for (const { path, declares, needs, dependsOnUsers } of outcomes) {
        graph.declare(path, declares)
        graph.need(path, needs)
        if (dependsOnUsers) changed.add(path)
      }
      this.#linkOffers(graph, outcomes, changed)
      slice = graph.sliceAround(changed)
      if (slice.paths.size === paths.size)
        return this.#keep(outcomes, new Set([...stale, ...slice.stale]))
    }
    return undefined
  }

  /**
   * The diagnostics of one file that is compiled with what it uses, but without what uses it. So
   * those that depend on a dataset are missing. Undefined if that takes more than `most` files.
   */
  async preview(path: string, most: number): Promise<readonly Diagnostic[] | undefined> {
    const units = this.#inOrder()
    const paths = new Set([path])
    const widen = (outcomes: readonly (Outcome | undefined)[]): void => {
      const needs = new Set(outcomes.flatMap((it) => it?.needs ?? []))
      for (const unit of units) if (unit.declares.some((it) => needs.has(it))) paths.add(unit.path)
    }
    // What it needed before, it most likely needs still, and each name that is missing costs a hint.
    widen([this.#outcomes.get(path)])
    while (paths.size <= most) {
      const { size } = paths
      const outcomes = await this.#compile(units, paths)
      widen(outcomes)
      if (paths.size > size) continue
      const own = outcomes.find((it) => it.path === path)
      const isOffered = this.#offerers(own?.wants ?? [], outcomes).some((it) => !paths.has(it.path))
      return own?.diagnostics.filter(({ code }) => !isOffered || code !== 'unknown-field')
    }
    return undefined
  }

  #drop(path: string): void {
    if (!this.#units.delete(path)) return
    this.#order = undefined
    this.changed.add(path)
  }

  /** Stand-ins come last, so that a real declaration of the same name wins. */
  #inOrder(): Unit[] {
    if (this.#order === undefined) {
      const paths = [...this.#units.keys()].sort()
      const order = [...paths.filter((it) => !isStandIn(it)), ...paths.filter(isStandIn)]
      this.#order = order.map((path) => known(this.#units.get(path)))
      const modules = moduleNames([...this.#units.values()], this.#root)
        .sort()
        .join()
      if (modules !== this.#modules) for (const path of paths) this.changed.add(path)
      this.#modules = modules
    }
    return this.#order
  }

  async #compile(units: readonly Unit[], paths: ReadonlySet<string>): Promise<Outcome[]> {
    const unread = (path: string): Unit | undefined =>
      paths.has(path) ? undefined : this.#units.get(path)
    const reading = traceAml(units, this.#root, unread)
    const checked = await checkAml(reading.definition, { calendar: this.#calendar })
    const read = units.filter(({ path }) => paths.has(path))
    return outcomesOf(read, reading, checked)
  }

  /** A file needs the datasets that offer what it wants, and changes when their offers do. */
  #linkOffers(graph: FileGraph, outcomes: readonly Outcome[], changed: Set<string>): void {
    const offered = new Map<string, string[]>()
    const note = ({ offers, declares }: Outcome): void => {
      for (const name of offers) offered.set(name, [...(offered.get(name) ?? []), ...declares])
    }
    const wanting = outcomes.filter(({ wants }) => wants.length > 0)
    for (const it of this.#offerers(
      wanting.flatMap(({ wants }) => wants),
      outcomes,
    ))
      note(it)
    for (const { path, wants } of wanting) {
      for (const name of new Set(wants)) graph.need(path, offered.get(name) ?? [])
    }

    const fresh = new Map(outcomes.map(({ path, offers }) => [path, offers]))
    const moved = new Set<string>()
    for (const path of new Set([...changed, ...fresh.keys()])) {
      const [before, after] = [new Set(this.#outcomes.get(path)?.offers), new Set(fresh.get(path))]
      for (const name of [...before, ...after]) {
        if (before.has(name) !== after.has(name)) moved.add(name)
      }
    }
    if (moved.size === 0) return
    for (const { path, wants } of this.#outcomes.values()) {
      if (wants.some((name) => moved.has(name))) changed.add(path)
    }
  }

  #offerers(wants: readonly string[], fresh: readonly Outcome[]): Outcome[] {
    if (wants.length === 0) return []
    const wanted = new Set(wants)
    const all = [...this.#outcomes.values(), ...fresh]
    return all.filter(({ offers }) => offers.some((name) => wanted.has(name)))
  }

  #keep(
    outcomes: readonly Outcome[],
    stale: ReadonlySet<string>,
  ): Map<string, readonly Diagnostic[]> {
    const found = new Map<string, readonly Diagnostic[]>()
    for (const path of this.changed) {
      this.#outcomes.delete(path)
      this.#overlaid.delete(path)
    }
    this.changed.clear()
    for (const fresh of outcomes) {
      const { path } = fresh
      const old = stale.has(path) ? undefined : this.#outcomes.get(path)
      if (old === undefined) found.set(path, fresh.diagnostics)
      // Evaluation is lazy, so a new user of a file may wake parts of it that no other did.
      const needs = [...new Set([...(old?.needs ?? []), ...fresh.needs])]
      if (old?.needs.length === needs.length) continue
      const outcome = { ...(old ?? fresh), needs }
      this.#outcomes.set(path, outcome)
      this.#overlaid.set(path, outcome)
    }
    const settled = [...this.#overlaid.values()].filter(({ dependsOnUsers }) => !dependsOnUsers)
    if (settled.length > MOST_OVERLAID) {
      this.#graph = new FileGraph([...this.#outcomes.values()])
      for (const { path } of settled) this.#overlaid.delete(path)
    }
    return found
  }
}
