import { known, Mistake } from './mistake.ts'
import { nearestHint } from './nearest.ts'
import type { Span } from './source/span.ts'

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

export function refuseNoColumns(columns: readonly unknown[]): void {
  if (columns.length > 0) return
  throw new Mistake(undefined, 'empty-query', 'the query asks for no dimension and no measure')
}

export function refuseDuplicates(
  columns: readonly { readonly name: string; readonly span?: Span }[],
): void {
  const names = new Set<string>()
  for (const { name, span } of columns) {
    if (names.has(name)) {
      const message = `two columns are called "${name}"`
      throw new Mistake(span, 'duplicate-name', message, 'give one of them another name')
    }
    names.add(name)
  }
}
