import { declaredNames } from '../../../compiler/aml/evaluate/modules.ts'
import { Problems } from '../../../compiler/aml/problems.ts'
import { parseFile } from '../../../compiler/aml/syntax/parser.ts'
import type { FileSyntax } from '../../../compiler/aml/syntax/tree.ts'
import type { SourceFile } from '../../../compiler/source/span.ts'
import { type Document, typesOf } from '../workspace/document.ts'

/** A file as the checker hands it to the compiler. */
export interface Unit extends SourceFile {
  /** Fully qualified. */
  readonly declares: readonly string[]
}

/** No path holds a NUL, so this is no file's. It is in the same module as its own. */
export function standInPath(path: string): string {
  return `${path}\0`
}

export function isStandIn(path: string): boolean {
  return path.endsWith('\0')
}

/**
 * The document, and a stand-in for the names that its syntax errors have cost it. The stand-in
 * declares each with no value, which the compiler takes as a mistake that is already reported. So
 * the files that use them get no errors.
 */
export function unitsOf(document: Document, root: string): Unit[] {
  const { path, syntax, syntaxErrors, refusal } = document
  const unitOf = (it: FileSyntax): Unit => ({ ...it.file, declares: declaredNames(it, root) })
  const own = refusal ? { path, text: '', declares: [] } : unitOf(syntax)
  if (syntaxErrors.length === 0) return [own]
  const kept = refusal ? new Map() : typesOf(syntax)
  const meant = new Map([...document.lastSound, ...typesOf(document.mended.syntax)])
  const lost = [...meant].filter(([name]) => !kept.has(name))
  if (lost.length === 0) return [own]
  const text = lost.map(([name, type]) => `${type} ${name} =\n`).join('')
  return [own, unitOf(parseFile({ path: standInPath(path), text }, new Problems()))]
}
