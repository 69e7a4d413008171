import { BROKEN } from '../../dataset/dataset.ts'
import type { Diagnostic } from '../../diagnostic.ts'
import type { FieldDefinition } from '../definitions.ts'
import { definitionSpan } from './drafts.ts'

/** Mistakes that depend on which models, relationships and metrics a dataset has. */
export const DEPENDS_ON_DATASET: ReadonlySet<string> = new Set([
  'unknown-field',
  'unknown-model',
  'unknown-relationship',
  'no-path',
  'ambiguous-path',
  'fan-out',
  'unclear-source',
])

interface Failure {
  readonly place: string
  readonly id: string
  readonly dataset: string
  readonly diagnostic: Diagnostic
}

/**
 * A model's AQL is resolved in each dataset that holds the model. A field that works in one of
 * them is only left out of the others; one that works in none is a mistake.
 */
export class Verdicts {
  /** The files that define a field which fails in some dataset. */
  readonly failingFiles: Set<string> = new Set()
  private readonly working = new Set<string>()
  private readonly failures: Failure[] = []

  works(definition: FieldDefinition): void {
    if (definition.body.kind === 'aql') this.working.add(placeOf(definition))
  }

  fails(definition: FieldDefinition, id: string, dataset: string, diagnostic: Diagnostic): void {
    this.failingFiles.add(definitionSpan(definition).file.path)
    this.failures.push({ place: placeOf(definition), id, dataset, diagnostic })
  }

  diagnostics(): Diagnostic[] {
    // Each dataset words the same mistake with its own name.
    const reported = new Set<string>()
    return this.failures.flatMap(({ place, id, dataset, diagnostic }) => {
      if (!this.working.has(place)) {
        const { file, line, column, code } = diagnostic
        const key = JSON.stringify([file, line, column, code])
        const isNew = !reported.has(key)
        reported.add(key)
        return isNew ? [diagnostic] : []
      }
      const message = `"${id}" is left out of the dataset "${dataset}": ${diagnostic.message}`
      return { ...diagnostic, severity: 'warning', code: 'left-out', message }
    })
  }
}

/** Each mistake once, in the order of the files, and none that only follows from another. */
export function tidied(diagnostics: readonly Diagnostic[]): Diagnostic[] {
  const unique = new Map<string, Diagnostic>()
  for (const diagnostic of diagnostics) {
    const { severity, code, file, line, column, message } = diagnostic
    // A cycle is found once from each of its members.
    const words = code === 'cycle' ? [...new Set(message.match(/[\w.]+/g))].sort() : undefined
    const key = JSON.stringify(words ?? [severity, file, line, column, message])
    if (code !== BROKEN && !unique.has(key)) unique.set(key, diagnostic)
  }
  return [...unique.values()].sort(
    (a, b) =>
      Number((a.file ?? '') > (b.file ?? '')) - Number((a.file ?? '') < (b.file ?? '')) ||
      (a.line ?? 0) - (b.line ?? 0) ||
      (a.column ?? 0) - (b.column ?? 0),
  )
}

/** The same for a field and its copies in models that extend its own. */
function placeOf(definition: FieldDefinition): string {
  const { file, start } = definitionSpan(definition)
  const text = definition.body.kind === 'aql' ? definition.body.aql.snippet.text : ''
  return `${file.path}:${start}:${text}`
}
