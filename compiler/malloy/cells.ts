import { type AtomicFieldDef, type FieldDef, isAtomic } from '@malloydata/malloy'
import type { ResultColumn } from '../language.ts'
import { dialect, shortName } from './dialect.ts'
import { presentationOf } from './notes.ts'
import { activeName } from './tree.ts'
import { valueTypeOf } from './types.ts'

/** One column of a result, and how its value is brought into the form that a `Statement` promises. */
export interface Cell {
  readonly field: AtomicFieldDef
  readonly column: ResultColumn
  /** The zone whose midnight a truncated timestamp is. */
  readonly dayZone?: string
  readonly nested?: readonly Cell[]
}

/** `dayZone` is absent when stages differ in zone, so that a truncated timestamp has no one date. */
export function cellsOf(fields: readonly FieldDef[], dayZone: string | undefined): Cell[] {
  return fields.flatMap((field): Cell | Cell[] => {
    if (!isAtomic(field)) return []
    const name = activeName(field)
    const { label, format } = presentationOf(name, field.annotations)
    const type = valueTypeOf(field)
    const column: ResultColumn = { name, type, label, format }
    if (type === 'table' && 'fields' in field) {
      const nested = cellsOf(field.fields, dayZone)
      return { field, nested, column: { ...column, columns: nested.map((cell) => cell.column) } }
    }
    if (type !== 'date' || field.type === 'date') return { field, column }
    if (dayZone === undefined) return { field, column: { ...column, type: 'datetime' } }
    return { field, column, dayZone }
  })
}

/** Malloy's `date` may be a timestamp in SQL, and its `timestamp` may have a zone or not. */
export function cellSql(
  { field, column, dayZone, nested }: Cell,
  value: string,
  depth: number = 0,
): string {
  if (nested !== undefined) return nestSql(nested, value, depth + 1)
  if (dayZone !== undefined) {
    return `(${value}::timestamptz AT TIME ZONE ${dialect.sqlLiteralString(dayZone)})::date`
  }
  if (column.type === 'date') return `${value}::date`
  if (column.type === 'datetime') return `${value}::timestamptz`
  // A native value that has been through a nest or an array is a JSON string by now.
  if (column.type === 'text' && field.type === 'sql native') return `(to_jsonb(${value}) #>> '{}')`
  return column.type === 'json' ? `to_jsonb(${value})` : value
}

/** Malloy's nest is a JSON list of objects, or one object where it holds only measures. */
function nestSql(cells: readonly Cell[], value: string, depth: number): string {
  const row = `nest${depth}`
  const items = cells.map((cell) => `to_jsonb(${nestedCellSql(cell, `${row}.item`, depth)})`)
  const rows = `jsonb_path_query(${value}, 'lax $[*] ? (@.type() == "object")')`
  return `(SELECT COALESCE(jsonb_agg(ARRAY[${items.join(', ')}] ORDER BY ${row}.position), '[]')
    FROM ${rows} WITH ORDINALITY AS ${row}(item, position))`
}

function nestedCellSql(cell: Cell, row: string, depth: number): string {
  const key = dialect.sqlLiteralString(shortName(cell.column.name))
  switch (cell.column.type) {
    case 'table':
      return cellSql(cell, `(${row}->${key})`, depth)
    case 'json':
      return `NULLIF(${row}->${key}, 'null')::text`
    case 'boolean':
      return `left(${row}->>${key}, 1)`
    case 'date':
    case 'datetime':
      return `${cellSql(cell, `(${row}->>${key})`)}::text`
    case 'number':
    case 'text':
      return `${row}->>${key}`
  }
}
