// What both passes need to aggregate in two steps.
import { combinerOf } from '../../aql/functions/aggregates.ts'
import { allConditions } from '../fan-out.ts'
import { type Measure, type Rows, type Scan, slotTerm, type Term } from '../plan.ts'
import { termKey } from '../rollup/term-key.ts'

export interface RowScan extends Scan {
  readonly input: Rows
}

/** Whether it reads nothing but columns of its join tree, and so can be restated over another. */
export function isPlain(scan: Scan): scan is RowScan {
  const { input, measures } = scan
  if (input.kind !== 'rows' || input.isRollup || input.fanOut === 'deduplicate') return false
  const terms = [...input.keys, ...allConditions(input), ...measures.flatMap(termsOf)]
  return terms.every((term) => termKey(term) !== undefined)
}

export function termsOf({ args, only }: Measure): Term[] {
  return [...args, ...only]
}

/** In two steps, a sum of floats could differ in its last digits, and any but a decimal in its type. */
export function combinesExactly({ fn, type }: Measure): boolean {
  if (fn.rollsUp !== 'sum') return fn.rollsUp !== undefined
  return fn.counts === true || type === 'decimal'
}

/** The measure, from its values for parts of the rows. */
export function combined({ slot, type, fn }: Measure, partsSlot: number): Measure {
  return { slot, type, fn: combinerOf(fn), args: [slotTerm(partsSlot, type)], only: [] }
}
