import type { DocumentLocation, FieldDef, Query, SourceDef } from '@malloydata/malloy'
import { REQUEST_URL } from './places.ts'
import { type Problem, problem } from './problems.ts'
import { activeName, isQuery, isSource, walk } from './tree.ts'
import type { QueriedSource, ServedModel } from './unit.ts'

/** Finds the ways past the catalog that Malloy's restricted mode leaves open. */
export function trespasses(query: Query, { authoredStages }: ServedModel): Problem[] {
  const found: Problem[] = []
  const forbid = (message: string, at: DocumentLocation | undefined, hint?: string): void => {
    found.push(problem('forbidden', message, at?.url === REQUEST_URL ? at : undefined, hint))
  }
  walk(query, (node) => {
    if (isSource(node)) {
      for (const field of replacedFields(node, node.fields)) {
        const message = `the model relies on "${activeName(field)}", so a request cannot replace it`
        forbid(message, field.location, 'give the new field another name')
      }
    }
    if (!isQuery(node) || typeof node.structRef === 'string') return
    const source: QueriedSource = node.structRef
    const [first] = node.pipeline
    if (first === undefined || authoredStages.has(first)) return
    if (source.unlisted) {
      const hint = 'add a stage with "->" instead'
      forbid(
        'this query reads a source that is not exported, so it cannot be refined',
        node.location,
        hint,
      )
    }
    const added = 'extendSource' in first ? (first.extendSource ?? []) : []
    for (const field of replacedFields(source, added)) {
      forbid(
        `the model relies on "${activeName(field)}", so a request cannot replace it`,
        field.location,
      )
    }
    // Malloy writes the names in an index into the SQL unescaped.
    const indexed = node.pipeline.flatMap((stage) =>
      stage.type === 'index' ? stage.indexFields : [],
    )
    if (indexed.some(({ path }) => path.some((name) => name.includes("'")))) {
      forbid('an index cannot hold a field with a quote in its name', node.location)
    }
  })
  return found
}

/**
 * Malloy looks fields up by name as it writes SQL. So a request that drops a field and defines
 * another in its place would change what the model's own `where:`, joins and measures mean.
 */
function replacedFields(source: SourceDef, fields: readonly FieldDef[]): FieldDef[] {
  const own = fields.filter((field) => field.location?.url === REQUEST_URL)
  if (own.length === 0) return []
  const reliedOn = new Set<string | undefined>()
  for (const { refSummary } of [...(source.filterList ?? []), ...source.fields]) {
    for (const { path, at } of refSummary?.fieldUsage ?? []) {
      if (at !== undefined && at.url !== REQUEST_URL) reliedOn.add(path[0])
    }
  }
  return own.filter((field) => reliedOn.has(activeName(field)))
}
