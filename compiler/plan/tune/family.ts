// Scans of one source, in a form in which they can be compared.
import { COMPARE } from '../../aql/functions/operators.ts'
import { known } from '../../mistake.ts'
import type { Term } from '../plan.ts'
import { termKey } from '../rollup/term-key.ts'
import type { RowScan } from './subtotals.ts'

const BOUNDS: ReadonlySet<unknown> = new Set([
  COMPARE['<'],
  COMPARE['<='],
  COMPARE['>'],
  COMPARE['>='],
])

/** Terms by a name that is equal for equal terms of two scans. */
export type Named = ReadonlyMap<string, Term>

export interface Member {
  readonly scan: RowScan
  readonly keys: Named
  readonly conditions: Named
}

export function commonConditions(family: readonly Member[]): Named {
  const all = [...known(family[0]).conditions]
  return new Map(all.filter(([name]) => family.every(({ conditions }) => conditions.has(name))))
}

export function missingFrom(some: Named, terms: Named): Term[] {
  return [...terms].flatMap(([name, term]) => (some.has(name) ? [] : term))
}

export function named(terms: readonly Term[]): Named {
  return new Map(terms.map((term) => [nameOf(term), term]))
}

export function nameOf(term: Term): string {
  return `${known(termKey(term))}:${term.type}`
}

/** The name of the column, if the test compares one with a fixed bound. */
export function boundedColumn(test: Term): string | undefined {
  if (test.kind !== 'call' || !BOUNDS.has(test.fn)) return undefined
  const [column, bound] = test.args
  return column?.kind === 'column' && bound?.kind === 'literal' ? nameOf(column) : undefined
}
