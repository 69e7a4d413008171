import type { Module } from '../../../compiler/aml/evaluate/modules.ts'
import { buildNamespace } from '../../../compiler/aml/evaluate/namespace.ts'
import { type Binding, FileScope } from '../../../compiler/aml/evaluate/scope.ts'
import { Trace } from '../../../compiler/aml/evaluate/trace.ts'
import { Problems } from '../../../compiler/aml/problems.ts'
import type { FileSyntax } from '../../../compiler/aml/syntax/tree.ts'
import { known } from '../../../compiler/mistake.ts'
import type { Document } from '../workspace/document.ts'

/** The compiler's scopes over a project's mended files, kept in step with them edit by edit. */
export class Names {
  readonly #documents: ReadonlyMap<string, Document>
  readonly #root: string
  /** By path. Undefined when it has to be built anew. */
  #scopes: Map<string, FileScope> | undefined
  /** By path, the state that each changed file's scope was made from. */
  readonly #outdated: Map<string, Document> = new Map()

  constructor(documents: ReadonlyMap<string, Document>, root: string) {
    this.#documents = documents
    this.#root = root
  }

  replace(earlier: Document | undefined, later: Document | undefined): void {
    if (earlier === undefined || later === undefined) this.#scopes = undefined
    else if (!this.#outdated.has(earlier.path)) this.#outdated.set(earlier.path, earlier)
  }

  scopeOf(path: string): FileScope {
    for (const [path, earlier] of this.#outdated) {
      if (this.#scopes) this.#patch(this.#scopes, earlier, known(this.#documents.get(path)))
    }
    this.#outdated.clear()
    this.#scopes ??= this.#build()
    return known(this.#scopes.get(path))
  }

  #build(): Map<string, FileScope> {
    const paths = [...this.#documents.keys()].sort()
    const files = paths.map((path) => known(this.#documents.get(path)).mended.syntax)
    const { scopeOf } = buildNamespace(files, this.#root, new Problems(), new Trace())
    return new Map(files.map(({ file }) => [file.path, scopeOf(file)]))
  }

  /** Most edits leave a file's names as they were, and then no other file is looked at. */
  #patch(scopes: Map<string, FileScope>, earlier: Document, later: Document): void {
    const spelt = ({ declarations }: FileSyntax): string =>
      declarations.map(({ name }) => name.text).join()
    const { syntax } = later.mended
    if (spelt(earlier.mended.syntax) !== spelt(syntax)) {
      this.#scopes = undefined
      return
    }
    const old = known(scopes.get(later.path))
    const scope = new FileScope(old.module, syntax.uses, new Problems(), new Set())
    scopes.set(later.path, scope)
    for (const declaration of syntax.declarations) {
      const binding = old.module.bindings.get(declaration.name.text)
      if (binding?.scope !== old) continue
      old.module.bindings.set(declaration.name.text, { ...binding, declaration, scope })
    }
  }
}

/** By name, all that a bare name may stand for in a file, nearest first. */
export function* namesSeen(
  scope: FileScope,
  { uses }: FileSyntax,
): Generator<readonly [string, Module | Binding]> {
  yield* namesIn(scope.module)
  for (const { path, items } of uses) {
    const module = scope.findModule(path.text.split('.'))
    if (module && items === undefined) yield* namesIn(module)
    for (const { name, as } of items ?? []) {
      const named = module?.bindings.get(name.text) ?? module?.modules.get(name.text)
      if (named) yield [as.text, named]
    }
  }
  for (let outer = scope.module.parent; outer; outer = outer.parent) yield* namesIn(outer)
}

export function* namesIn(module: Module): Generator<readonly [string, Module | Binding]> {
  yield* module.modules
  yield* module.bindings
}
