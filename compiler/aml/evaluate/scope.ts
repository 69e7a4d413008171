import { nearestHint } from '../../nearest.ts'
import type { SourceFile, Span } from '../../source/span.ts'
import type { Problems } from '../problems.ts'
import type { Declaration, FileSyntax, Use } from '../syntax/tree.ts'
import type { Trace } from './trace.ts'

export interface Module {
  readonly kind: 'module'
  /** Fully qualified; empty for the project itself. */
  readonly name: string
  readonly parent?: Module
  readonly modules: Map<string, Module>
  readonly bindings: Map<string, Binding>
  /** For hints: all that it declares, in files that are not being read too. */
  readonly names: Set<string>
}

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

export interface Namespace {
  readonly bindings: readonly Binding[]
  scopeOf(file: SourceFile): FileScope
}

/** A file that is not being read. Its folders still make modules, and its names serve in hints. */
export interface UnreadFile {
  readonly path: string
  /** Fully qualified. */
  readonly declares: readonly string[]
}

export function buildNamespace(
  files: readonly (FileSyntax | UnreadFile)[],
  root: string,
  problems: Problems,
  trace: Trace,
): Namespace {
  const project = newModule('', undefined)
  const scopes = new Map<SourceFile, FileScope>()
  const bindings: Binding[] = []
  for (const each of files) {
    const module = moduleFor(project, 'file' in each ? each.file.path : each.path, root)
    if (!('file' in each)) {
      const prefix = qualified(module, '')
      for (const name of each.declares) module.names.add(name.slice(prefix.length))
      continue
    }
    const { file, uses, declarations } = each
    const scope = new FileScope(module, uses, problems, trace.soughtFrom(file.path))
    scopes.set(file, scope)
    for (const declaration of declarations) {
      const { text, span } = declaration.name
      const earlier = module.bindings.get(text)
      if (earlier === undefined) {
        const binding: Binding = {
          kind: 'binding',
          name: qualified(module, text),
          declaration,
          scope,
        }
        module.bindings.set(text, binding)
        module.names.add(text)
        bindings.push(binding)
      } else {
        const hint = `the other is in ${earlier.declaration.name.span.file.path}`
        problems.error(span, 'duplicate-name', `"${text}" is declared twice`, hint)
      }
    }
  }
  const scopeOf = (file: SourceFile): FileScope => {
    const scope = scopes.get(file)
    if (scope === undefined) throw new Error(`${file.path} is not a file of this project`)
    return scope
  }
  return { bindings, scopeOf }
}

/** Fully qualified. */
export function declaredNames({ file, declarations }: FileSyntax, root: string): string[] {
  const module = moduleFor(newModule('', undefined), file.path, root)
  return declarations.map(({ name }) => qualified(module, name.text))
}

export function moduleNames(files: readonly SourceFile[], root: string): string[] {
  const project = newModule('', undefined)
  for (const { path } of files) moduleFor(project, path, root)
  return everyModule(project).map(({ name }) => name)
}

function newModule(name: string, parent: Module | undefined): Module {
  return { kind: 'module', name, parent, modules: new Map(), bindings: new Map(), names: new Set() }
}

function qualified(module: Module, name: string): string {
  return module.parent === undefined ? name : `${module.name}.${name}`
}

function moduleFor(project: Module, fullPath: string, root: string): Module {
  if (!fullPath.includes('modules/')) return project
  const path = fullPath.startsWith(root) ? fullPath.slice(root.length) : fullPath
  let module = project
  let isModule = false
  for (const folder of path.split('/').slice(0, -1)) {
    if (isModule) {
      const child = module.modules.get(folder) ?? newModule(qualified(module, folder), module)
      module.modules.set(folder, child)
      module = child
    }
    isModule = !isModule && folder === 'modules'
  }
  return module
}

function namesIn(module: Module): string[] {
  return [...module.names, ...module.modules.keys()]
}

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

/** The project first. */
function everyModule(from: Module): Module[] {
  let project = from
  while (project.parent !== undefined) project = project.parent
  const modules = [project]
  for (const module of modules) modules.push(...module.modules.values())
  return modules
}
