import type { Type } from '../dataset/types.ts'
import { known } from '../mistake.ts'
import type { Direction, WindowShape } from './expression.ts'
import { type Addition, type SortTerm, slotTerm, type Term, type WindowStep } from './plan.ts'

export const ASCENDING: Direction = { descending: false, nullsFirst: false }

type WindowInputs = Pick<WindowStep, 'args' | 'partition' | 'order'>

/** Numbers the columns of one projection, and keeps its additions in the order of their needs. */
export class Slots {
  private next: number
  private readonly terms = new Map<string, Term>()
  private readonly additions: (() => Addition)[] = []

  constructor(keyCount: number) {
    this.next = keyCount
  }

  take(): number {
    return this.next++
  }

  /** What is asked for twice is made once. */
  once(key: string, make: () => Term): Term {
    if (!this.terms.has(key)) this.terms.set(key, make())
    return known(this.terms.get(key))
  }

  /** `addition` is called at the end, so it may go on gathering values until then. */
  add(addition: () => Addition): void {
    this.additions.push(addition)
  }

  addWindow(shape: WindowShape, type: Type, inputs: WindowInputs): Term {
    const { fn, count, frame, ignoresNulls, fromLast } = shape
    const slot = this.take()
    this.add(() => ({ kind: 'window', slot, fn, count, frame, ignoresNulls, fromLast, ...inputs }))
    return slotTerm(slot, type)
  }

  finish(): Addition[] {
    return this.additions.map((addition) => addition())
  }
}

export function ascending(term: Term): SortTerm {
  return { term, ...ASCENDING }
}

export function reversed({ term, descending, nullsFirst }: SortTerm): SortTerm {
  return { term, descending: !descending, nullsFirst: !nullsFirst }
}

/** The frame that a window has, given whether anything is left of its `order:`. */
export function withUsualFrame(shape: WindowShape, isOrdered: boolean): WindowShape {
  const isRunning = shape.fn.family === 'aggregate' && isOrdered
  return { ...shape, frame: shape.frame ?? (isRunning ? { to: 0 } : {}) }
}

/** Whether the window's value can depend on the order of tied rows. */
export function mindsTies({ fn, frame }: WindowShape): boolean {
  if (fn.family !== 'aggregate') return fn.family !== 'rank'
  return frame?.from !== undefined || frame?.to !== undefined
}
