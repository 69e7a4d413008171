import { isSourceDef, type ModelDef, type Query, type SourceDef } from '@malloydata/malloy'

/** Any object in Malloy's compiled form. Sources are shared by many joins, so it is a graph. */
export type TreeNode = Readonly<Record<string, unknown>>

export function isQuery(node: object): node is Query {
  return 'structRef' in node && 'pipeline' in node && Array.isArray(node.pipeline)
}

export function isSource(node: object): node is SourceDef {
  return 'dialect' in node && 'fields' in node && Array.isArray(node.fields)
}

export function activeName(named: { readonly name: string; readonly as?: string }): string {
  return named.as ?? named.name
}

/** Makes a function that copies what `change` alters, leaves first, and shares all the rest. */
export function rewriter(change: (node: TreeNode) => object): <T>(root: T) => T {
  const done = new Map<object, object>()

  function rewriteObject(node: TreeNode): object {
    let copy = node
    for (const key of Object.keys(node)) {
      const before = node[key]
      const child = rewrite(before)
      if (child !== before) copy = { ...copy, [key]: child }
    }
    return change(copy)
  }

  function rewriteList(list: readonly unknown[]): object {
    const copy = list.map(rewrite)
    return copy.every((item, index) => item === list[index]) ? list : copy
  }

  function rewrite<T>(value: T): T {
    if (typeof value !== 'object' || value === null) return value
    let result = done.get(value)
    if (result === undefined) {
      result = Array.isArray(value) ? rewriteList(value) : rewriteObject(value as TreeNode)
      done.set(value, result)
    }
    return result as T
  }

  return rewrite
}

/** Calls `visit` once on each object under `root`. */
export function walk(root: unknown, visit: (node: TreeNode) => void): void {
  rewriter((node) => {
    visit(node)
    return node
  })(root)
}

/** Puts each source in place of its name, so that `root` means the same in any namespace. */
export function inlineSources<T>(root: T, contents: ModelDef['contents']): T {
  const inline = rewriter((node): object => {
    if (!isQuery(node) || typeof node.structRef !== 'string') return node
    const source = Object.hasOwn(contents, node.structRef) ? contents[node.structRef] : undefined
    return source && isSourceDef(source) ? { ...node, structRef: inline(source) } : node
  })
  return inline(root)
}
