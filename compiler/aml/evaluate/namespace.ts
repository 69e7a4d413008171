// Puts each declaration in its module, and gives each file its scope.

import type { SourceFile } from '../../source/span.ts'
import type { Problems } from '../problems.ts'
import type { FileSyntax } from '../syntax/tree.ts'
import { moduleFor, newModule, qualified } from './modules.ts'
import { type Binding, FileScope } from './scope.ts'
import type { Trace } from './trace.ts'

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
