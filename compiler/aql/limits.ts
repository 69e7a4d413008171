// What a request's own AQL may hold. A model's text is bounded by the project's limits instead.
import { Mistake } from '../mistake.ts'
import type { Span } from '../source/span.ts'

/** In one text. A list of the most values fits. */
export const MOST_TOKENS = 25_000
export const LONGEST_NAME = 1000
export const MOST_LIST_VALUES = 10_000
export const MOST_ARGUMENTS = 1000
/** Declarations, and the items in each section of an explore. */
export const MOST_ITEMS = 200
/** The sizes of all its parts, each written out. A part counts again in each part around it. */
export const MOST_BOUND_PARTS = 200_000

export function refuseMoreThan(most: number, count: number, what: string, span?: Span): void {
  if (count > most) throw new Mistake(span, 'limit', `there are more than ${most} ${what}`)
}
