import { known, Mistake } from './mistake.ts'
import { nearestHint } from './nearest.ts'

export interface ColumnName {
  readonly name: string
  /** The field that it shows, whole or truncated. */
  readonly field: string | undefined
}

/** A column's position, by its name, or else by the field that it alone shows. */
export function findColumn(columns: readonly ColumnName[], wanted: string): number {
  const names = columns.map(({ name }) => name)
  if (names.includes(wanted)) return names.indexOf(wanted)
  const showing = columns.flatMap(({ field }, index) => (field === wanted ? [index] : []))
  if (showing.length === 1) return known(showing[0])
  const hint = nearestHint(wanted, names) ?? 'add it as a dimension or a measure'
  throw new Mistake(undefined, 'unknown-column', `the query has no column called "${wanted}"`, hint)
}
