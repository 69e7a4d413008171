// What is left of a file for a token that allows only some datasets.
import { isJoinedSource, isSourceDef, type ModelDef, type Query } from '@malloydata/malloy'
import type { DatasetEntry } from '../language.ts'
import { urlOf } from './places.ts'
import { isSource, walk } from './tree.ts'
import type { ServedModel } from './unit.ts'

type Entry = ModelDef['contents'][string]

/** Takes names away. The sources that stay still hold all that they join or are made from. */
export function confined(
  model: ServedModel,
  path: string,
  allowed: readonly DatasetEntry[],
): ServedModel {
  const { definition } = model
  const entries = Object.entries(definition.contents)
  // An import may give any source the name of an allowed one.
  const sources = entries.filter(([name, entry]) => {
    if (!isSourceDef(entry)) return false
    const isIt = ({ unit }: DatasetEntry): boolean =>
      unit === path || entry.sourceID === `${name}@${urlOf(unit)}`
    return allowed.some((dataset) => dataset.name === name && isIt(dataset))
  })
  const others = entries.filter(([, entry]) => {
    if (entry.type === 'query') return sources.some(([, source]) => readsOnly(entry, source))
    return !isSourceDef(entry)
  })
  const contents = Object.assign(Object.create(null), Object.fromEntries([...sources, ...others]))
  const exports = definition.exports.filter((name) => name in contents)
  return { ...model, definition: { ...definition, contents, exports } }
}

/** A loaded model has one copy of each list of fields, so an extension has another list. */
function readsOnly({ structRef, pipeline }: Query, source: Entry): boolean {
  if (typeof structRef === 'string' || !isSourceDef(source)) return false
  const isSame = structRef.sourceID === source.sourceID && structRef.fields === source.fields
  if (!isSame || source.sourceID === undefined) return false
  let joins = false
  walk(pipeline, (node) => {
    if (isSource(node) && isJoinedSource(node)) joins = true
  })
  return !joins
}
