import type { Diagnostic } from '../compiler/diagnostic.ts'
import { compileProject } from '../compiler/project.ts'
import type { SchemaReader } from '../compiler/schema.ts'
import { renderDiagnostic } from '../compiler/source/render.ts'
import type { Version } from '../compiler/version.ts'
import type { ObjectStore } from './git/object-store.ts'
import { treeFiles } from './tree-files.ts'

export interface CompiledTree {
  /** Absent if the models have a mistake. */
  readonly version: Version | undefined
  readonly errors: number
  /** The diagnostics, rendered for a terminal. */
  readonly messages: readonly string[]
}

const MAX_SHOWN: number = 50

export async function compileTree(
  objects: ObjectStore,
  tree: string,
  schemas: SchemaReader,
): Promise<CompiledTree> {
  const files = treeFiles(objects, tree)
  const { diagnostics, sources, version } = await compileProject(files, schemas)
  const errors = diagnostics.filter(({ severity }) => severity === 'error')
  const warnings = diagnostics.filter(({ severity }) => severity === 'warning')
  const all = [...errors, ...files.warnings, ...warnings]
  const render = (diagnostic: Diagnostic): string =>
    renderDiagnostic(diagnostic, diagnostic.file ? sources.get(diagnostic.file) : undefined)
  const messages = all.slice(0, MAX_SHOWN).map(render)
  if (all.length > MAX_SHOWN) {
    messages.push(`... and ${all.length - MAX_SHOWN} more; \`ledge check\` lists them all.`)
  }
  return { version, errors: errors.length, messages }
}
