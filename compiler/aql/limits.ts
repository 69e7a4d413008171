// What a request's own AQL may hold. A model's text is bounded by the project's limits instead.
import { Mistake } from '../mistake.ts'
import type { Span } from '../source/span.ts'

/** In one text. A list of the most values fits. */
export const MOST_TOKENS: number = 25_000
export const LONGEST_NAME: number = 1000
export const MOST_LIST_VALUES: number = 10_000
export const MOST_ARGUMENTS: number = 1000
/** Declarations, and the items in each section of an explore. */
export const MOST_ITEMS: number = 200
/** The sizes of all its parts, each written out. A part counts again in each part around it. */
export const MOST_BOUND_PARTS: number = 200_000

export function refuseMoreThan(most: number, count: number, what: string, span?: Span): void {
  if (count > most) throw new Mistake(span, 'limit', `there are more than ${most} ${what}`)
}
