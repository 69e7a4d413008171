import { nearestHint } from '../../nearest.ts'
import type { Span } from '../../source/span.ts'
import type { Problems } from '../problems.ts'
import type { Declaration, Use } from '../syntax/tree.ts'
import { everyModule, type Module, namesIn, qualified } from './modules.ts'

/** A top-level declaration, in its place. */
export interface Binding {
  readonly kind: 'binding'
  /** Fully qualified. */
  readonly name: string
  readonly declaration: Declaration
  readonly scope: FileScope
}

/** `rest` counts the names left over, which are properties of the declaration. */
export interface Resolution {
  readonly binding: Binding
  readonly rest: number
  /** Another `use` gives the same name to this. */
  readonly rival?: Binding
}

type Named = Module | Binding

/** The names seen in one file: its module's, then those it uses, then the enclosing modules'. */
export class FileScope {
  readonly module: Module
  readonly #uses: readonly Use[]
  readonly #problems: Problems
  readonly #sought: Set<string>
  #usesChecked = false

  constructor(module: Module, uses: readonly Use[], problems: Problems, sought: Set<string>) {
    this.#sought = sought
    this.module = module
    this.#uses = uses
    this.#problems = problems
  }

  /** What a bare name may stand for, nearest first. Those in one group are equally near. */
  candidates(name: string): Named[][] {
    const groups = [this.#namedIn(this.module, name), this.#imported(name)]
    for (let outer = this.module.parent; outer !== undefined; outer = outer.parent) {
      groups.push(this.#namedIn(outer, name))
    }
    return groups
  }

  resolve(
    names: readonly string[],
    accepts: (found: Resolution) => boolean = () => true,
  ): Resolution | undefined {
    for (const group of this.candidates(names[0] ?? '')) {
      const found = group.flatMap((named) => this.#follow(named, names) ?? []).filter(accepts)
      const [first] = found
      if (first === undefined) continue
      const rival = found.find(
        ({ binding, rest }) => binding !== first.binding && rest === first.rest,
      )
      return rival === undefined ? first : { ...first, rival: rival.binding }
    }
    return undefined
  }

  /** Reports a name that `resolve` did not find, or found twice. */
  refuse(
    names: readonly string[],
    span: Span,
    what: 'name' | 'model' | 'function',
    found?: Resolution,
    others: Iterable<string> = [],
  ): void {
    const written = names.join('.')
    this.checkUses()
    if (found?.rival !== undefined) {
      const message = `"${written}" could be ${found.binding.name} or ${found.rival.name}`
      this.#problems.error(span, 'ambiguous-name', message, 'write the one you mean in full')
    } else if (!this.#isFailedImport(names[0] ?? '')) {
      const message =
        what === 'name'
          ? `nothing is called "${written}"`
          : `there is no ${what} called "${written}"`
      if (!this.#problems.wants(span, message)) return
      this.#problems.error(
        span,
        `unknown-${what}`,
        message,
        nearestHint(written, [...others, ...this.#spellings()]),
      )
    }
  }

  /** Called once the file is needed, so that a mistaken `use` above a dashboard blocks nothing. */
  checkUses(): void {
    if (this.#usesChecked) return
    this.#usesChecked = true
    for (const { path, items = [] } of this.#uses) {
      const module = this.findModule(path.text.split('.'))
      if (module === undefined) {
        const names = everyModule(this.module).map(({ name }) => name)
        const hint =
          nearestHint(path.text, names.slice(1)) ??
          'a module is a folder directly under a folder called "modules"'
        this.#problems.error(
          path.span,
          'unknown-module',
          `there is no module called "${path.text}"`,
          hint,
        )
        continue
      }
      for (const { name } of items) {
        if (this.#namedIn(module, name.text).length > 0) continue
        const message = `the module ${module.name} has nothing called "${name.text}"`
        this.#problems.error(
          name.span,
          'unknown-name',
          message,
          nearestHint(name.text, namesIn(module)),
        )
      }
    }
  }

  findModule(names: readonly string[]): Module | undefined {
    for (let from: Module | undefined = this.module; from !== undefined; from = from.parent) {
      const found = names.reduce<Module | undefined>(
        (module, name) => module?.modules.get(name),
        from,
      )
      if (found !== undefined) return found
    }
    return undefined
  }

  /** Every search for a declaration goes through here, so that the trace misses none. */
  #bindingIn(module: Module, name: string): Binding | undefined {
    this.#sought.add(qualified(module, name))
    return module.bindings.get(name)
  }

  #namedIn(module: Module, name: string): Named[] {
    const [child, binding] = [module.modules.get(name), this.#bindingIn(module, name)]
    return [child, binding].filter((found) => found !== undefined)
  }

  #follow(start: Named, names: readonly string[]): Resolution | undefined {
    let current: Named | undefined = start
    let used = 1
    while (current?.kind === 'module') {
      const name = names[used++]
      if (name === undefined) return undefined
      const child: Module | undefined = used < names.length ? current.modules.get(name) : undefined
      current = child ?? this.#bindingIn(current, name)
    }
    return current === undefined ? undefined : { binding: current, rest: names.length - used }
  }

  /** What the file's `use` lines give this name to. */
  #imported(name: string): Named[] {
    return this.#uses.flatMap(({ path, items }) => {
      const module = this.findModule(path.text.split('.'))
      if (module === undefined) return []
      const originals = items?.filter(({ as }) => as.text === name).map((item) => item.name.text)
      return (originals ?? [name]).flatMap((original) => this.#namedIn(module, original))
    })
  }

  /** Whether a `use` lists this name and fails to find it, which `checkUses` reports. */
  #isFailedImport(name: string): boolean {
    const isListed = this.#uses.some(({ items }) => items?.some(({ as }) => as.text === name))
    return isListed && this.#imported(name).length === 0
  }

  *#spellings(): Iterable<string> {
    yield* this.module.names
    for (const { items = [] } of this.#uses) yield* items.map(({ as }) => as.text)
    for (const module of everyModule(this.module)) {
      if (module !== this.module) for (const name of module.names) yield qualified(module, name)
    }
  }
}
