import type { Aggregate } from './aggregates.ts'
import { finestOf, foreignKeyOf, isColumn, type JoinTree, ROW_KEY, type Table } from './joins.ts'

/** Aggregates that are computed in one pass over the same joins. */
export interface Part {
  readonly tables: Set<Table>
  readonly aggregates: Counted[]
  /** The table whose rows the joins may repeat, so that they are first made distinct. */
  readonly repeated: Table | undefined
  /** The filters on branches are tested by a semi-join, and their tables are not joined here. */
  readonly isSemiJoined: boolean
}

/** The tables that every part needs. */
export interface SharedTables {
  /** For the dimensions, the inner joins and the filters that lie in no branch. */
  readonly joined: ReadonlySet<Table>
  /** For the filters that lie in a branch. */
  readonly filtering: ReadonlySet<Table>
}

export interface Counted extends Aggregate {
  /** The path of a column that is NULL where the aggregate's table has no row. */
  readonly witness: readonly string[] | undefined
  /** Whether the plain query hashes keys for it, and so gives a `numeric`. */
  readonly isSymmetric: boolean
}

/** Each part joins the `shared` tables, and only what its own aggregates need besides. */
export function partsOf(
  aggregates: readonly Aggregate[],
  { joined, filtering }: SharedTables,
  whole: ReadonlySet<Table>,
  tree: JoinTree,
): Part[] {
  const parts = new Map<string, Part>()
  const finestOfWhole = finestOf(whole, tree.root)
  for (const aggregate of aggregates) {
    const { fn, table, value, name } = aggregate
    const read = tree.read(value)
    const own = tree.needed([...joined, table, ...read, ...keyTables(table, tree)])
    const isSemiJoined = canSemiJoin(own, filtering, tree.root)
    const tables = isSemiJoined ? own : tree.needed([...own, ...filtering])
    const isSymmetric = fn === 'count' || (/^(sum|avg)$/.test(fn) && table !== finestOfWhole)
    const isRepeated = isSymmetric && !appearsOnce(table, tables, tree.root)
    const witness = isSymmetric ? witnessOf(table, isRepeated) : undefined

    const branches = [...tables]
      .filter(({ isMany }) => isMany)
      .map(({ path }) => JSON.stringify(path))
    // Values that vary among a row's repeats would keep those repeats apart for one another.
    const companions = [...read].every((other) => followsFrom(other, table)) ? table.path : name
    const key = JSON.stringify([branches.sort(), isRepeated && companions, isSemiJoined])
    const repeated = isRepeated ? table : undefined
    const part = parts.get(key) ?? { tables, aggregates: [], repeated, isSemiJoined }
    for (const each of tables) part.tables.add(each)
    part.aggregates.push({ ...aggregate, witness, isSymmetric })
    parts.set(key, part)
  }
  return [...parts.values()]
}

/** A filter on a branch that the part does not read only chooses rows of the root, by their key. */
function canSemiJoin(own: ReadonlySet<Table>, filtering: ReadonlySet<Table>, root: Table): boolean {
  const branches = [...filtering].filter(({ isMany }) => isMany)
  if (branches.length === 0 || branches.some((table) => own.has(table))) return false
  return root.source.primaryKey !== undefined && isColumn(root, root.source.primaryKey)
}

function keyTables(table: Table, tree: JoinTree): Set<Table> {
  return tree.read({ node: 'field', path: [ROW_KEY] }, table)
}

function appearsOnce(table: Table, tables: ReadonlySet<Table>, root: Table): boolean {
  const { primaryKey } = table.source
  if (primaryKey !== undefined && !isColumn(table, primaryKey)) return false
  return finestOf(tables, root) === table && hasOneParent(table)
}

function hasOneParent(table: Table): boolean {
  const { parent } = table
  return parent === undefined || (foreignKeyOf(table) !== undefined && hasOneParent(parent))
}

/** With no primary key, a row key costs a UUID for each row, so it is the last resort. */
function witnessOf(table: Table, isRepeated: boolean): string[] | undefined {
  const column = isRepeated || table.source.primaryKey ? ROW_KEY : foreignKeyOf(table)
  return column === undefined ? undefined : [...table.path, column]
}

/** Whether each row of `origin` has one row of `table`. */
function followsFrom(table: Table, origin: Table): boolean {
  if (table === origin) return true
  return !table.isMany && table.parent !== undefined && followsFrom(table.parent, origin)
}
