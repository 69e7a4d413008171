// The tree of modules that a project's folders make.

import type { SourceFile } from '../../source/span.ts'
import type { FileSyntax } from '../syntax/tree.ts'
import type { Binding } from './scope.ts'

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

export function newModule(name: string, parent: Module | undefined): Module {
  return { kind: 'module', name, parent, modules: new Map(), bindings: new Map(), names: new Set() }
}

export function qualified(module: Module, name: string): string {
  return module.parent === undefined ? name : `${module.name}.${name}`
}

export function moduleFor(project: Module, fullPath: string, root: string): Module {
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

export function namesIn(module: Module): string[] {
  return [...module.names, ...module.modules.keys()]
}

/** The project first. */
export function everyModule(from: Module): Module[] {
  let project = from
  while (project.parent !== undefined) project = project.parent
  const modules = [project]
  for (const module of modules) modules.push(...module.modules.values())
  return modules
}
