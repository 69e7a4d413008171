// A Worker's clock stands still while it computes, so work is counted in steps.
import type { DocumentLocation } from '@malloydata/malloy'
import { ParserATNSimulator } from 'antlr4ts/atn/ParserATNSimulator.js'

/** A step is about a microsecond: one move of the parser's search, or its like elsewhere. */
const MOST_STEPS = 1_000_000

/** Filters such as `f'a%'` have a parser of their own, which cannot be watched. */
export const STEPS_PER_FILTER_CHARACTER: number = 40

export class TooLarge extends Error {
  readonly code: string = 'limit'
  at?: DocumentLocation
}

export function placedAt(at: DocumentLocation, check: () => void): void {
  try {
    check()
  } catch (error) {
    if (error instanceof TooLarge) error.at ??= at
    throw error
  }
}

let left: number = Number.POSITIVE_INFINITY

export function spend(steps: number): void {
  left -= steps
  if (left < 0) throw exhausted()
}

function exhausted(): TooLarge {
  const most = MOST_STEPS.toLocaleString('en')
  return new TooLarge(`this takes more than ${most} steps to compile: make it shorter or simpler`)
}

/** Runs synchronous work. All of its calls share one budget. */
export type Meter = <T>(work: () => T) => T

export function newMeter(): Meter {
  let budget = MOST_STEPS
  return (work) => {
    const outer = left
    left = budget
    try {
      const result = work()
      // Malloy catches some errors, and would report this one as something else.
      if (left < 0) throw exhausted()
      return result
    } finally {
      budget = left
      left = outer
    }
  }
}

const search = ParserATNSimulator.prototype as unknown as {
  getEpsilonTarget(...args: unknown[]): unknown
}
const stockMove: typeof search.getEpsilonTarget = search.getEpsilonTarget
search.getEpsilonTarget = function (...args) {
  spend(1)
  return stockMove.apply(this, args)
}
