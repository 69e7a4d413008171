import { isAtomic, isJoinedSource, type Query, type SourceDef } from '@malloydata/malloy'
import type { KeyedTable } from './schemas.ts'
import { activeName, isSource, rewriter, type TreeNode } from './tree.ts'

/** Corrects the two ways in which a primary key leads Malloy to a wrong number. */
export function withSoundKeys(query: Query): Query {
  const keyedJoins = new Set<string>()
  const countOwnRows = rewriter((node) =>
    countedPath(node)?.length === 0 ? countOfKeys(node, []) : node,
  )
  const keyed = rewriter((node) => {
    if (!isSource(node)) return node
    const source = withoutLostKey(node)
    if (!isJoinedSource(source) || source.join !== 'many' || !source.primaryKey) return source
    keyedJoins.add(activeName(source))
    const fields = source.fields.map((field) => (isAtomic(field) ? countOwnRows(field) : field))
    return { ...source, fields }
  })(query)
  if (keyedJoins.size === 0) return keyed
  return rewriter((node) => {
    const path = countedPath(node) ?? []
    return keyedJoins.has(path.at(-1) ?? '') ? countOfKeys(node, path) : node
  })(keyed)
}

/** A table's own key is no longer one once the model has renamed, dropped or replaced the column. */
function withoutLostKey(source: SourceDef): SourceDef {
  if (source.type !== 'table') return source
  const { primaryKey, tableKey, fields }: KeyedTable = source
  if (primaryKey === undefined || primaryKey !== tableKey) return source
  const column = fields.find((field) => activeName(field) === primaryKey)
  const intact = column?.name === primaryKey && !('e' in column)
  return intact ? source : { ...source, primaryKey: undefined }
}

/** For a `count()`, the joins that lead to the rows it counts. */
function countedPath(node: TreeNode): readonly string[] | undefined {
  if (node.node !== 'aggregate' || node.function !== 'count') return undefined
  return Array.isArray(node.structPath) ? node.structPath : []
}

/** For a `join_many` that has a key, Malloy writes `COUNT(1)`, which counts 1 for no match. */
function countOfKeys(count: TreeNode, path: readonly string[]): TreeNode {
  return { ...count, function: 'distinct', e: { node: 'field', path: [...path, '__distinct_key'] } }
}
