import type { DocumentLocation, FieldDef, PipeSegment, Query, SourceDef } from '@malloydata/malloy'
import { REQUEST_URL } from './places.ts'
import { type Problem, problem } from './problems.ts'
import { activeName, isQuery, isSource, walk } from './tree.ts'
import type { QueriedSource, ServedModel } from './unit.ts'

/** Finds the ways past the catalog that Malloy's restricted mode leaves open. */
export function trespasses(query: Query, { authoredStages }: ServedModel): Problem[] {
  const found: Problem[] = []
  walk(query, (node) => {
    if (isSource(node)) found.push(...replacements(node, node.fields))
    if (!isQuery(node) || typeof node.structRef === 'string') return
    const source: QueriedSource = node.structRef
    const [first] = node.pipeline
    if (source.unlisted && first !== undefined && !authoredStages.has(first)) {
      const message = 'this query reads a source that is not exported, so it cannot be refined'
      found.push(forbidden(message, node.location, 'add a stage with "->" instead'))
    }
    found.push(...inPipeline(node.pipeline, source, source.fields))
  })
  return found
}

function forbidden(message: string, at: DocumentLocation | undefined, hint?: string): Problem {
  return problem('forbidden', message, at, hint)
}

function inPipeline(
  pipeline: readonly PipeSegment[],
  source: SourceDef,
  input: readonly FieldDef[],
): Problem[] {
  return pipeline.flatMap((stage, index) => {
    if (stage.type === 'raw') return []
    const added = stage.type === 'index' ? [] : (stage.extendSource ?? [])
    const found = index === 0 ? replacements(source, added) : []
    // A later stage reads what the one before it let through, and its own joins.
    const scope = index === 0 ? [...added, ...input] : added
    for (const field of stage.type === 'index' ? stage.indexFields : stage.queryFields) {
      if (field.type === 'turtle') found.push(...inPipeline(field.pipeline, source, scope))
      if (field.type !== 'fieldref') continue
      // Malloy's `*` takes no notice of `private`.
      if (field.at?.url === REQUEST_URL && isPrivate(field.path, scope)) {
        found.push(
          forbidden('"*" would include private fields', field.at, 'name the fields instead'),
        )
      }
      // It writes the names in an index into the SQL unescaped.
      if (stage.type === 'index' && field.path.some((name) => name.includes("'"))) {
        found.push(forbidden('an index cannot hold a field with a quote in its name', field.at))
      }
    }
    return found
  })
}

function isPrivate([name, ...rest]: readonly string[], scope: readonly FieldDef[]): boolean {
  const field = scope.find((each) => activeName(each) === name)
  if (field === undefined) return false
  return field.accessModifier !== undefined || ('fields' in field && isPrivate(rest, field.fields))
}

/**
 * Malloy looks fields up by name as it writes SQL. So a request that drops a field and defines
 * another in its place would change what the model's own `where:`, joins and measures mean.
 */
function replacements(source: SourceDef, fields: readonly FieldDef[]): Problem[] {
  const own = fields.filter((field) => field.location?.url === REQUEST_URL)
  if (own.length === 0) return []
  const reliedOn = new Set<string | undefined>()
  for (const user of [...(source.filterList ?? []), ...source.fields]) {
    const itself = 'name' in user ? activeName(user) : undefined
    for (const { path, at } of user.refSummary?.fieldUsage ?? []) {
      if (at !== undefined && at.url !== REQUEST_URL && path[0] !== itself) reliedOn.add(path[0])
    }
  }
  return own
    .filter((field) => reliedOn.has(activeName(field)))
    .map((field) => {
      const message = `the model relies on "${activeName(field)}", so a request cannot replace it`
      return forbidden(message, field.location, 'give the new field another name')
    })
}
