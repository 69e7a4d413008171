// Malloy writes a definition out wherever it is used, so a short text can stand for a huge one.
import type { FieldDef, ModelDef, PipeSegment, Query } from '@malloydata/malloy'
import { REQUEST_URL } from './places.ts'
import { TooLarge } from './steps.ts'
import { activeName, isQuery, isSource, type TreeNode, walk } from './tree.ts'

type Entry = ModelDef['contents'][string]
type Lookup = (name: string) => Entry | undefined

const MOST_SOURCE_FIELDS = 250_000
const MOST_TERMS = 20_000
const MOST_JOINS = 100
const MOST_STAGES = 100
/** Postgres allows 1,664 columns. */
const MOST_OUTPUTS = 1600

const sourceSizes: WeakMap<object, number> = new WeakMap()
const termCounts: WeakMap<object, number> = new WeakMap()

export function checkCount(count: number, most: number, what: string): void {
  if (count > most) throw new TooLarge(`this has more than ${most.toLocaleString('en')} ${what}`)
}

/** For a source or a named query of a model, before another can be built on it. */
export function checkDefinition(entry: Entry, lookup: Lookup): void {
  checkSources(entry, lookup)
  if (isQuery(entry)) checkPipeline(entry.pipeline)
  if (!isSource(entry)) return
  for (const field of entry.fields) {
    if (field.type === 'turtle') checkPipeline(field.pipeline)
    checkCount(termsOf(field, entry.fields), MOST_TERMS, 'terms in a field that is written out')
  }
}

/** For a request, whose sources are inlined. */
export function checkQuery(query: Query): void {
  checkSources(query, () => undefined)
  checkPipeline(query.pipeline)
}

function checkSources(root: object, lookup: Lookup): void {
  const what = 'fields in its sources, counting a source again each time that it is joined'
  checkCount(fieldsUnder(root, lookup), MOST_SOURCE_FIELDS, what)
}

function fieldsUnder(part: unknown, lookup: Lookup): number {
  if (typeof part === 'string') return fieldsUnder(lookup(part), lookup)
  if (typeof part !== 'object' || part === null) return 0
  const remembered = sourceSizes.get(part)
  if (remembered !== undefined) return remembered
  const { type, fields, query, sources, selectSegments, structRef, pipeline, extendSource } =
    part as TreeNode
  const inner = [fields, query, sources, selectSegments, structRef, pipeline, extendSource]
  const parts: unknown[] = Array.isArray(part) ? part : type === 'turtle' ? [] : inner
  const size = parts.reduce<number>((sum, each) => sum + fieldsUnder(each, lookup), 1)
  sourceSizes.set(part, size)
  return size
}

function checkPipeline(root: readonly PipeSegment[]): void {
  let stages = 0
  function count(pipeline: readonly PipeSegment[]): number {
    let widest = 0
    for (const stage of pipeline) {
      checkCount(++stages, MOST_STAGES, 'stages and nests')
      if (!('queryFields' in stage)) continue
      checkCount(stage.activeJoins?.length ?? 0, MOST_JOINS, 'joins in one stage')
      let outputs = 0
      for (const it of stage.queryFields) outputs += it.type === 'turtle' ? count(it.pipeline) : 1
      checkCount(outputs, MOST_OUTPUTS, 'fields in one stage')
      widest = Math.max(widest, outputs)
    }
    return widest
  }
  count(root)
}

/** Whether the request's stages could grow huge in Postgres, which writes each into the next. */
export function multipliesAcrossStages(root: Query): boolean {
  let growth = 1
  walk(root, (node) => {
    if (!isQuery(node) || node.location?.url !== REQUEST_URL) return
    let input = typeof node.structRef === 'string' ? [] : node.structRef.fields
    for (const stage of node.pipeline) {
      if (!('queryFields' in stage)) continue
      const scope = [...(stage.extendSource ?? []), ...input]
      const terms = stage.queryFields.map((field) =>
        field.type === 'fieldref' ? termsAt(field.path, scope) : termsOf(field, scope),
      )
      growth *= Math.max(1, ...terms)
      input = []
    }
  })
  return growth > MOST_TERMS
}

/** How many columns and constants the field comes to, with each field that it names in place. */
function termsOf(field: FieldDef, scope: readonly FieldDef[]): number {
  if (!('e' in field) || field.e === undefined) return 1
  const remembered = termCounts.get(field)
  if (remembered !== undefined) return remembered
  termCounts.set(field, 1)
  let terms = 1
  walk(field.e, ({ node, path }) => {
    if (node === 'field' && Array.isArray(path)) terms += termsAt(path, scope)
  })
  termCounts.set(field, terms)
  return terms
}

function termsAt([name, ...rest]: readonly string[], scope: readonly FieldDef[]): number {
  const field = scope.find((each) => activeName(each) === name)
  if (field === undefined) return 1
  return 'fields' in field && rest.length > 0 ? termsAt(rest, field.fields) : termsOf(field, scope)
}
