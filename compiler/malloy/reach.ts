import type { FieldDef } from '@malloydata/malloy'
import { activeName, isSource, type TreeNode, walk } from './tree.ts'

/** All that some part of a model depends on. */
export interface Reach {
  /** By id. */
  readonly givens: ReadonlySet<string>
  /** Whether it reads a parameter of the source that it is in. */
  readonly hasParameter: boolean
  /** Whether it goes through a join or an array that may repeat the source's rows. */
  readonly fansOut: boolean
}

export function givensIn(root: unknown): Set<string> {
  const ids = new Set<string>()
  walk(root, (node) => {
    if (node.node === 'given') ids.add(String(node.id))
  })
  return ids
}

/** Follows an expression through the fields that it names, and the joins that lead to them. */
export function reachOf(root: unknown, rootFields: readonly FieldDef[]): Reach {
  const reach = { givens: new Set<string>(), hasParameter: false, fansOut: false }
  const followed = new Set<FieldDef>()

  function visit(part: unknown, fields: readonly FieldDef[]): void {
    walk(part, (node) => {
      if (node.node === 'given') reach.givens.add(String(node.id))
      if (node.node === 'parameter' && fields === rootFields) reach.hasParameter = true
      if (node.node === 'field' && Array.isArray(node.path)) follow(node.path, fields)
    })
  }

  function follow([name, ...rest]: readonly string[], fields: readonly FieldDef[]): void {
    const field = fields.find((each) => activeName(each) === name)
    if (field === undefined) return
    if (!followed.has(field)) {
      followed.add(field)
      const { e, onExpression, arguments: passed, join }: TreeNode = { ...field }
      if (join === 'many' || join === 'cross') reach.fansOut = true
      visit([e, onExpression, passed], fields)
      if (isSource(field)) {
        visit(field.filterList, field.fields)
        const { query, selectSegments }: TreeNode = { ...field }
        for (const id of givensIn([query, selectSegments])) reach.givens.add(id)
      }
    }
    if ('fields' in field && rest.length > 0) follow(rest, field.fields)
  }

  visit(root, rootFields)
  return reach
}
