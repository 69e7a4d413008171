// SQL is written out by substitution, so what refers to itself must be found before it is.
import type { StoredField, StoredModel } from '../../dataset/stored.ts'
import type { Diagnostic } from '../../diagnostic.ts'
import { known } from '../../mistake.ts'
import { errorAt } from '../../source/span.ts'
import type { Drafts } from './drafts.ts'

const LONGEST_CHAIN = 100
const LONGEST_FIELD_SQL = 200_000

interface Reference {
  readonly name: string
  readonly fragment: object
}

/** Each name's depth, from 0. One that is in or behind a cycle or too long a chain has none. */
function depthsOf(
  graph: ReadonlyMap<string, readonly Reference[]>,
  drafts: Drafts,
  diagnostics: Diagnostic[],
): Map<string, number> {
  const depths = new Map<string, number>()
  const failed = new Set<string>()
  const visit = (name: string, trail: readonly string[]): number | undefined => {
    if (depths.has(name) || failed.has(name)) return depths.get(name)
    const here = [...trail, name]
    let depth = 0
    for (const { name: next, fragment } of graph.get(name) ?? []) {
      const isCycle = here.includes(next)
      const below = isCycle || here.length > LONGEST_CHAIN ? LONGEST_CHAIN : visit(next, here)
      if (below !== undefined && below < LONGEST_CHAIN) {
        depth = Math.max(depth, below + 1)
        continue
      }
      if (below !== undefined) {
        const span = known(drafts.fragments.get(fragment))()
        const ring = [...here.slice(here.indexOf(next)), next].join(' → ')
        diagnostics.push(
          isCycle
            ? errorAt(span, 'cycle', `"${next}" is defined in terms of itself: ${ring}`)
            : errorAt(
                span,
                'too-complex',
                `more than ${LONGEST_CHAIN} definitions build on one another here`,
              ),
        )
      }
      failed.add(name)
      return undefined
    }
    depths.set(name, depth)
    return depth
  }
  for (const name of graph.keys()) visit(name, [])
  return depths
}

export function upstreamOf({ source }: StoredModel): Reference[] {
  if (source.kind === 'table') return []
  return source.fragments.flatMap((fragment) =>
    'model' in fragment ? [{ name: fragment.model, fragment }] : [],
  )
}

/** How many query models deep each model lies. One that cannot be written out is absent. */
export function modelDepths(
  models: ReadonlyMap<string, StoredModel>,
  drafts: Drafts,
  diagnostics: Diagnostic[],
): Map<string, number> {
  const graph = new Map([...models].map(([name, model]) => [name, upstreamOf(model)]))
  return depthsOf(graph, drafts, diagnostics)
}

/** The names, and those of all the models that they read. */
export function withUpstream(
  names: Iterable<string>,
  models: ReadonlyMap<string, StoredModel>,
): Set<string> {
  const closure = new Set(names)
  for (const name of closure) {
    for (const upstream of upstreamOf(known(models.get(name)))) closure.add(upstream.name)
  }
  return closure
}

/** Marks as broken each field whose `{{ sibling }}` references cannot be written out. */
export function withSoundSiblings(
  model: StoredModel,
  drafts: Drafts,
  diagnostics: Diagnostic[],
): StoredModel {
  const graph = new Map(model.fields.map((field) => [field.name, siblingsOf(field)]))
  if ([...graph.values()].every((siblings) => siblings.length === 0)) return model
  const depths = depthsOf(graph, drafts, diagnostics)
  const lengths = new Map<string, number>()
  const fields = new Map(model.fields.map((field) => [field.name, field]))
  // `depths` lists each field after those that it uses.
  for (const name of depths.keys()) {
    const siblings = graph.get(name) ?? []
    const isWrapped = (fields.get(name)?.aggregation ?? 'custom') !== 'custom'
    const nested = isWrapped && siblings.find((it) => fields.get(it.name)?.kind === 'measure')
    if (nested) {
      const span = known(drafts.fragments.get(nested.fragment))()
      const message = `"${nested.name}" is a measure, which an aggregation_type cannot aggregate again`
      const hint = 'use a dimension here, or remove the aggregation_type'
      diagnostics.push(errorAt(span, 'template', message, hint))
      continue
    }
    const inner = siblings.reduce((sum, it) => sum + (lengths.get(it.name) ?? Number.NaN), 0)
    const length = inner + JSON.stringify(fields.get(name)?.body ?? '').length
    if (length <= LONGEST_FIELD_SQL || siblings.length === 0) lengths.set(name, length)
    else if (!Number.isNaN(length)) {
      const span = known(drafts.fragments.get(known(siblings[0]).fragment))()
      const message = `written out, the SQL of "${name}" passes ${LONGEST_FIELD_SQL} characters`
      diagnostics.push(errorAt(span, 'too-complex', message))
    }
  }
  return { ...model, fields: model.fields.map((it) => (lengths.has(it.name) ? it : broken(it))) }
}

export function broken(field: StoredField): StoredField {
  return { ...field, body: { kind: 'broken' } }
}

function siblingsOf({ body }: StoredField): Reference[] {
  if (body.kind !== 'sql') return []
  return body.fragments.flatMap((fragment) =>
    fragment.kind === 'sibling' ? [{ name: fragment.name, fragment }] : [],
  )
}
