import { isJoinedSource, makeDigest, type Query } from '@malloydata/malloy'
import { activeName, isSource, rewriter, walk } from './tree.ts'

/** Malloy makes a join's alias from its name and a number, and Postgres keeps 63 bytes of that. */
const LONGEST_ALIAS = 58

/** Renames the joins whose aliases Postgres would refuse, or take for one another. */
export function withShortJoinNames(query: Query): Query {
  const joins = new Set<string>()
  const others = new Set<unknown>()
  walk(query, (node) => {
    if (isSource(node) && isJoinedSource(node)) {
      joins.add(activeName(node))
    } else if (!isSource(node)) {
      others.add(node.as ?? node.name)
    }
    // The rows of an index spell out their paths.
    if (!Array.isArray(node.indexFields)) return
    for (const { path } of node.indexFields) for (const name of path) others.add(name)
  })
  const renamed = new Set(unusable([...joins]).filter((name) => !others.has(name)))
  if (renamed.size === 0) return query

  const short = (name: string): string =>
    renamed.has(name) ? `join_${makeDigest(name).slice(0, 20)}` : name
  return rewriter((node) => {
    if (isSource(node)) {
      return renamed.has(activeName(node)) ? { ...node, as: short(activeName(node)) } : node
    }
    if (Array.isArray(node.path)) return { ...node, path: node.path.map(short) }
    return Array.isArray(node.structPath)
      ? { ...node, structPath: node.structPath.map(short) }
      : node
  })(query)
}

/** An alias is not quoted, and has `_o_` for each character that would need quotes. */
function unusable(names: readonly string[]): string[] {
  const aliases = names.map((name) => name.replace(/\W/g, '_o_').toLowerCase())
  return names.filter((_name, index) => {
    const alias = aliases[index] ?? ''
    return alias.length > LONGEST_ALIAS || /^\d/.test(alias) || aliases.indexOf(alias) < index
  })
}
