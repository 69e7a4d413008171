import type { WarehouseFault } from './warehouse.ts'

/** What a warehouse's error means. The summary is shown to anyone, so it holds no name and no value. */
export interface Meaning {
  readonly fault: WarehouseFault
  readonly summary: string
  /** The same statement may well succeed in a moment. */
  readonly mayPass?: true
}

const PUSH_AGAIN: string = 'change the model to match the warehouse, and push again'

export const DOWN: Meaning = {
  fault: 'unreachable',
  summary: 'the warehouse cannot be reached',
  mayPass: true,
}

export const BUSY: Meaning = {
  fault: 'unreachable',
  summary: 'the warehouse is taking no more queries for now',
  mayPass: true,
}

export const LOGIN_REFUSED: Meaning = {
  fault: 'unreachable',
  summary: "the warehouse cannot be reached with this deployment's connection URL",
}

export const FAILED: Meaning = { fault: 'failed', summary: 'the warehouse could not run the query' }

export const TYPE_CHANGED: Meaning = {
  fault: 'failed',
  summary: `the query does not fit the warehouse's types or functions; if a column's type has changed since the deploy, ${PUSH_AGAIN}`,
}

export const CONFLICT: Meaning = {
  fault: 'failed',
  summary: 'the query met a change that was being made in the warehouse',
  mayPass: true,
}

export function dropped(fault: WarehouseFault, thing: string): Meaning {
  const summary = `a ${thing} that this query reads is not in the warehouse: it has been dropped or renamed since the deploy; restore it, or ${PUSH_AGAIN}`
  return { fault, summary }
}

export function refused(reason: string): Meaning {
  return { fault: 'refused', summary: `the warehouse refused a value: ${reason}` }
}

export const OUT_OF_RANGE: Meaning = refused('a number is out of range')
export const BAD_TIME: Meaning = refused('a date or a time cannot be read')
export const DIVIDES_BY_ZERO: Meaning = refused('it divides by zero')
export const BAD_PATTERN: Meaning = refused('a regular expression is not valid')
export const BAD_CONVERSION: Meaning = refused('it cannot be converted to the type that is needed')
export const BAD_ARGUMENT: Meaning = refused('a function or an operator cannot take it')

export const NOT_ALLOWED: Meaning = {
  fault: 'failed',
  summary: "the warehouse's role may not read all that this query needs",
}

export const OUT_OF_TIME: Meaning = {
  fault: 'timeout',
  summary: 'the query ran out of time in the warehouse; filter it to fewer rows',
}

export const PAST_ITS_LIMIT: Meaning = {
  fault: 'too-large',
  summary: "the query is past one of the warehouse's own limits",
}

export const OUT_OF_ROOM: Meaning = {
  fault: 'failed',
  summary: 'the warehouse ran out of memory or disk for this query',
}
