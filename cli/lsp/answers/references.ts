import type { Word } from '../read/mention.ts'
import type { Document } from '../workspace/document.ts'
import type { Project } from '../workspace/project.ts'
import { Lookup, spanOf, type Target } from './lookup.ts'
import type { Objects } from './objects.ts'

export interface Reference {
  readonly document: Document
  readonly word: Word
}

/** Every word that stands for one of the targets. Only the files that hold its name are read. */
export function findReferences(
  project: Project,
  objects: Objects,
  targets: readonly Target[],
  withDeclaration: boolean,
): Reference[] {
  const wanted = new Set(targets.map(identityOf))
  const names = new Set(targets.map(({ name }) => name.slice(name.lastIndexOf('.') + 1)))
  const references: Reference[] = []
  for (const path of [...project.documents.keys()].sort()) {
    const document = project.documents.get(path)
    if (document === undefined || ![...names].some((name) => document.has(name))) continue
    const lookup = new Lookup(project, document, objects)
    const renamed = document.mended.syntax.uses
      .flatMap(({ items = [] }) => items)
      .filter(({ name }) => names.has(name.text))
    const spellings = new Set([...names, ...renamed.map(({ as }) => as.text)])
    for (const word of document.layout.mentions) {
      if (!spellings.has(word.text)) continue
      if (!withDeclaration && wanted.has(`${path}:${word.start}`)) continue
      if (lookup.resolve(word).some((it) => wanted.has(identityOf(it))))
        references.push({ document, word })
    }
  }
  return references
}

function identityOf(target: Target): string {
  const span = spanOf(target)
  return span ? `${span.file.path}:${span.start}` : `${target.kind} ${target.name}`
}
