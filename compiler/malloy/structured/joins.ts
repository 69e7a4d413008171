import {
  type Expr,
  type FieldDef,
  isJoinedSource,
  isSourceDef,
  type SourceDef,
} from '@malloydata/malloy'
import { activeName, type TreeNode, walk } from '../tree.ts'

/** Abandons a split where it might not give the plain query's rows. */
export class Uncertain extends Error {}

/** The queried source, or one that is joined to it. */
export interface Table {
  readonly path: readonly string[]
  readonly source: SourceDef
  readonly parent: Table | undefined
  readonly isMany: boolean
  /** Whether joining it can remove rows. */
  readonly isInner: boolean
  readonly on: Expr | undefined
}

export const ROW_KEY: string = '__distinct_key'

/** SQL that may give other rows each time that it is read. */
const UNSTEADY_SQL: RegExp = /\b(random|gen_random_uuid|clock_timestamp|tablesample|limit|fetch)\b/i

/** Follows a query's expressions to the tables that they need. */
export class JoinTree {
  readonly root: Table
  readonly #tables: Map<string, Table> = new Map()

  constructor(source: SourceDef) {
    checkSteady(source)
    this.root = {
      path: [],
      source,
      parent: undefined,
      isMany: false,
      isInner: false,
      on: undefined,
    }
  }

  table(path: readonly string[]): Table {
    const name = path.at(-1)
    if (name === undefined) return this.root
    const key = JSON.stringify(path)
    const table = this.#tables.get(key) ?? joinedTable(this.table(path.slice(0, -1)), name)
    this.#tables.set(key, table)
    return table
  }

  /** The table that holds a field, and the field unless it is the table's row key. */
  resolve(from: Table, path: readonly string[]): { table: Table; field: FieldDef | undefined } {
    const table = this.table([...from.path, ...path.slice(0, -1)])
    const name = path.at(-1) === ROW_KEY ? table.source.primaryKey : path.at(-1)
    return { table, field: name === undefined ? undefined : fieldOf(table, name) }
  }

  /** The tables whose columns `exprs` read, through every definition that they use. */
  read(exprs: unknown, from: Table = this.root): Set<Table> {
    const tables = new Set<Table>()
    const seen = new Set<string>()
    const visit = (root: unknown, context: Table): void =>
      walk(root, (node) => {
        if (isOpaque(node)) throw new Uncertain()
        if (node.node !== 'field' || !Array.isArray(node.path)) return
        const key = JSON.stringify([...context.path, ...node.path])
        if (seen.has(key)) return
        seen.add(key)
        const { table, field } = this.resolve(context, node.path)
        tables.add(table)
        if (field !== undefined && 'e' in field) visit(field.e, table)
      })
    visit(exprs, from)
    return tables
  }

  /** The tables, and all that must be joined for them. */
  needed(tables: Iterable<Table>): Set<Table> {
    const all = new Set([this.root, ...tables])
    for (const table of all) {
      const { parent, on, source } = table
      if (parent !== undefined) all.add(parent)
      for (const other of [...this.read(on, parent), ...this.read(source.filterList, table)]) {
        all.add(other)
      }
    }
    return all
  }
}

/** SQL in a model may name any table or roll dice, and a parameter's value depends on its place. */
function isOpaque({ node, name, path }: TreeNode): boolean {
  if (node === 'source-reference') return path !== undefined
  if (node === 'function_call') return name === 'rand' || UNSTEADY_SQL.test(String(name))
  return node === 'parameter' || node === 'compositeField'
}

function fieldOf({ source }: Table, name: string): FieldDef {
  const field = source.fields.find((each) => activeName(each) === name)
  if (field === undefined) throw new Uncertain()
  return field
}

function joinedTable(parent: Table, name: string): Table {
  const source = fieldOf(parent, name)
  if (!isSourceDef(source) || !isJoinedSource(source)) throw new Uncertain()
  const { join, matrixOperation = 'left', onExpression: on } = source
  if (join === 'cross' || matrixOperation === 'right' || matrixOperation === 'full') {
    throw new Uncertain()
  }
  checkSteady(source)
  const isInner = matrixOperation === 'inner'
  return { path: [...parent.path, name], source, parent, isMany: join === 'many', isInner, on }
}

/** Several parts may read a source, and each must see the same rows. */
function checkSteady(source: SourceDef): void {
  if (source.type === 'table') return
  if (source.type === 'sql_select' && !UNSTEADY_SQL.test(source.selectStr)) return
  if (source.type !== 'query_source') throw new Uncertain()
  const { pipeline, structRef } = source.query
  walk(pipeline, (node) => {
    if (typeof node.limit === 'number' || isOpaque(node)) throw new Uncertain()
  })
  if (typeof structRef === 'string') throw new Uncertain()
  checkSteady(structRef)
}

export function isColumn(table: Table, name: string | undefined): boolean {
  return name !== undefined && !('e' in fieldOf(table, name))
}

/**
 * For a join on `child.column = <the parent's primary key>`, that column. Each of the child's rows
 * then has at most one parent, and the column is NULL just where no row matched.
 */
export function foreignKeyOf(table: Table): string | undefined {
  const { parent, on, path } = table
  const key = parent?.source.primaryKey
  if (parent === undefined || on === undefined || !isColumn(parent, key)) return undefined
  for (const test of conjuncts(on)) {
    if (test.node !== '=') continue
    const sides = [test.kids.left, test.kids.right].map((it) =>
      it.node === 'field' ? it.path : [],
    )
    const column = sides.find((side) => side.length === 2 && side[0] === path.at(-1))?.[1]
    const hasKey = sides.some((side) => side.length === 1 && side[0] === key)
    if (hasKey && isColumn(table, column)) return column
  }
  return undefined
}

function conjuncts(e: Expr): Expr[] {
  if (e.node === '()') return conjuncts(e.e)
  return e.node === 'and' ? [...conjuncts(e.kids.left), ...conjuncts(e.kids.right)] : [e]
}

/** The table, if there is one, that every `join_many` among `tables` leads straight down to. */
export function finestOf(tables: ReadonlySet<Table>, root: Table): Table | undefined {
  const many = [...tables].filter(({ isMany }) => isMany)
  many.sort((a, b) => a.path.length - b.path.length)
  const isChain = many.every(({ parent }, index) => parent === (many[index - 1] ?? root))
  return isChain ? (many.at(-1) ?? root) : undefined
}
