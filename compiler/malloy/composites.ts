import {
  type FieldDef,
  isJoined,
  isSourceDef,
  type Query,
  type SourceDef,
} from '@malloydata/malloy'
import { activeName, isQuery, rewriter } from './tree.ts'

type SourceJoin = Extract<FieldDef, SourceDef>

/**
 * When Malloy puts the chosen source in place of a joined composite, it drops the join's `inner`,
 * `right` or `full`, and so writes a left join. This puts it back.
 */
export function withCompositeJoinKinds(root: Query): Query {
  return rewriter((node) => {
    if (!isQuery(node)) return node
    const { structRef: written, compositeResolvedSourceDef: resolved } = node
    if (resolved === undefined || typeof written === 'string') return node
    return { ...node, compositeResolvedSourceDef: restored(resolved, [written]) }
  })(root)
}

/** `written` are the sources that `resolved` may have been made from. */
function restored<S extends SourceDef>(resolved: S, written: readonly SourceDef[]): S {
  const declared = written.flatMap(withInputs).flatMap(({ fields }) => fields)
  const fields = resolved.fields.map((field): FieldDef => {
    if (!isSourceJoin(field)) return field
    const namesakes = declared
      .filter(isSourceJoin)
      .filter((join) => activeName(join) === activeName(field))
    // A join that Malloy has left alone holds no composite that the query reads.
    if (namesakes.includes(field)) return field
    const join = restored(field, namesakes)
    // The condition is the one part that Malloy keeps, so it tells joins of one name apart.
    const own =
      namesakes.find(({ onExpression }) => isSame(onExpression, field.onExpression)) ?? namesakes[0]
    if (own === undefined || field.matrixOperation !== undefined) return join
    // Sealing asks whether the request wrote the join, so its place comes back too.
    return { ...join, matrixOperation: own.matrixOperation, location: own.location }
  })
  return { ...resolved, fields }
}

/** The `timezone:` of each source that a query on this one could read. */
export function possibleZones(source: SourceDef): Set<string | undefined> {
  if (source.type !== 'composite' || source.queryTimezone) return new Set([source.queryTimezone])
  return new Set(source.sources.flatMap((input) => [...possibleZones(input)]))
}

function isSourceJoin(field: FieldDef): field is SourceJoin {
  return isJoined(field) && isSourceDef(field)
}

function withInputs(source: SourceDef): SourceDef[] {
  return source.type === 'composite' ? [source, ...source.sources.flatMap(withInputs)] : [source]
}

function isSame(a: unknown, b: unknown): boolean {
  return a === b || JSON.stringify(a) === JSON.stringify(b)
}
