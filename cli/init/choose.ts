import { nearestName } from '../../compiler/nearest.ts'
import type { ListedTable } from '../../warehouse/listing.ts'
import type { Warehouse } from '../../warehouse/warehouse.ts'
import { Failure } from '../failure.ts'

/** Each is a name, in which `*` stands for any text. An empty list lets everything through. */
export interface Filters {
  readonly schemas: readonly string[]
  readonly tables: readonly string[]
}

/** Something in the warehouse that the models leave out. */
export interface Omission {
  readonly kind: 'table' | 'column' | 'foreign key'
  readonly table: string
  readonly columns: readonly string[]
  readonly reason: string
}

export interface Choice {
  readonly tables: readonly ListedTable[]
  readonly omissions: readonly Omission[]
}

/** The tables that pass the filters and can be read. */
export async function chooseTables(warehouse: Warehouse, filters: Filters): Promise<Choice> {
  if (warehouse.listTables === undefined) {
    throw new Failure('this kind of warehouse cannot list its tables')
  }
  const all = await warehouse.listTables()
  const inSchemas = matching(all, '--schema', filters.schemas, ({ schema }) => [schema])
  const wanted = matching(inSchemas, '--table', filters.tables, ({ schema, name, path }) => [
    name,
    `${schema}.${name}`,
    path,
  ])

  // Only trying a view shows whether the tables under it may be read.
  const answers = await warehouse.describe(
    wanted.map(({ path }) => ({ kind: 'table', name: path })),
  )
  const omissions: Omission[] = []
  const tables = wanted.filter(({ path, obstacle, columns }, index) => {
    const answer = answers[index]
    const refusal = answer?.found === false ? answer.message : null
    const reason = columns.length === 0 ? 'it has no columns' : (obstacle ?? refusal)
    if (reason !== null) omissions.push({ kind: 'table', table: path, columns: [], reason })
    return reason === null
  })
  return { tables, omissions }
}

function matching(
  tables: readonly ListedTable[],
  flag: string,
  patterns: readonly string[],
  spellings: (table: ListedTable) => readonly string[],
): readonly ListedTable[] {
  if (patterns.length === 0) return tables
  const chosen = new Set<ListedTable>()
  for (const pattern of patterns) {
    const pieces = pattern.split(/\*+/).map((piece) => piece.replace(/[\\^$.+?()[\]{}|]/g, '\\$&'))
    const whole = new RegExp(`^${pieces.join('.*')}$`, 's')
    const found = tables.filter((table) => spellings(table).some((name) => whole.test(name)))
    for (const table of found) chosen.add(table)
    if (found.length > 0) continue
    const nearest = nearestName(pattern, new Set(tables.flatMap(spellings)))
    const closest = nearest === undefined ? '' : `; the closest is ${JSON.stringify(nearest)}`
    const advice = pattern.includes(',') ? `; for several, repeat ${flag}` : closest
    throw new Failure(`${flag} ${JSON.stringify(pattern)} matches no table or view${advice}`)
  }
  return tables.filter((table) => chosen.has(table))
}
