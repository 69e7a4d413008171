// Many warehouses are loaded without their foreign keys, and keep only the names that imply them.
import type { ForeignKey, ListedColumn, ListedTable } from '../../warehouse/listing.ts'
import { singular, wordsOf } from './names.ts'

export interface GuessedKey extends ForeignKey {
  readonly isGuessed: true
}

interface Target {
  readonly table: ListedTable
  readonly key: ListedColumn
}

export function isGuessed(key: ForeignKey): key is GuessedKey {
  return 'isGuessed' in key
}

/**
 * In a schema that declares no foreign key, takes `customer_id` to refer to `customers`, if its
 * primary key is `id` or `customer_id` and of the same type. Such a join can repeat no row.
 */
export function withGuessedKeys(tables: readonly ListedTable[]): ListedTable[] {
  const declaring = new Set(tables.filter((it) => it.foreignKeys.length > 0).map((it) => it.schema))
  const targets = new Map<string, Target[]>()
  for (const table of tables) {
    const key = table.columns.find(({ name }) => name === table.primaryKey[0])
    if (key === undefined || table.primaryKey.length > 1) continue
    const [noun, keyName] = [singular(spelling(table.name)), spelling(key.name)]
    if (noun === '' || !(keyName === 'id' || keyName.startsWith(`${noun}_`))) continue
    const place = `${table.schema}\0${keyName === 'id' ? `${noun}_id` : keyName}`
    targets.set(place, [...(targets.get(place) ?? []), { table, key }])
  }

  return tables.map((table) => {
    if (declaring.has(table.schema)) return table
    const foreignKeys = table.columns.flatMap((column): GuessedKey[] => {
      const [target, rival] = targets.get(`${table.schema}\0${spelling(column.name)}`) ?? []
      if (!target || rival || target.table === table || !isComparable(column, target.key)) return []
      const ends = { columns: [column.name], targetColumns: [target.key.name] }
      return [{ ...ends, target: target.table.path, findsOneRow: true, isGuessed: true }]
    })
    return { ...table, foreignKeys }
  })
}

function spelling(name: string): string {
  return wordsOf(name).join('_')
}

function isComparable(a: ListedColumn, b: ListedColumn): boolean {
  return a.nativeType === b.nativeType || (a.type === 'integer' && b.type === 'integer')
}
