import type { WarehouseFault } from '../warehouse.ts'

/** What an SQLSTATE means. The summary is shown to anyone, so it holds no name and no value. */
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

const TYPE_CHANGED: Meaning = {
  fault: 'failed',
  summary: `the query does not fit the warehouse's types or functions; if a column's type has changed since the deploy, ${PUSH_AGAIN}`,
}

const CONFLICT: Meaning = {
  fault: 'failed',
  summary: 'the query met a change that was being made in the warehouse',
  mayPass: true,
}

function dropped(fault: WarehouseFault, thing: string): Meaning {
  const summary = `a ${thing} that this query reads is not in the warehouse: it has been dropped or renamed since the deploy; restore it, or ${PUSH_AGAIN}`
  return { fault, summary }
}

function refused(reason: string): Meaning {
  return { fault: 'refused', summary: `the warehouse refused a value: ${reason}` }
}

/** By the start of the SQLSTATE; the first match wins. */
const MEANINGS: readonly (readonly [string, Meaning])[] = [
  ['22003', refused('a number is out of range')],
  ['22007', refused('a date or a time cannot be read')],
  ['22008', refused('a date or a time is out of range')],
  ['22012', refused('it divides by zero')],
  ['2201B', refused('a regular expression is not valid')],
  ['22P02', refused('it cannot be converted to the type that is needed')],
  ['22', refused('a function or an operator cannot take it')],
  ['42703', dropped('failed', 'column')],
  ['42P01', dropped('missing-table', 'table')],
  ['42883', TYPE_CHANGED],
  ['42804', TYPE_CHANGED],
  ['42846', TYPE_CHANGED],
  ['42725', TYPE_CHANGED],
  [
    '42501',
    { fault: 'failed', summary: "the warehouse's role may not read all that this query needs" },
  ],
  ['40001', CONFLICT],
  ['40P01', CONFLICT],
  [
    '57014',
    {
      fault: 'timeout',
      summary: 'the query ran out of time in the warehouse; filter it to fewer rows',
    },
  ],
  ['55P03', { fault: 'timeout', summary: 'the query waited too long for a lock in the warehouse' }],
  ['54', { fault: 'too-large', summary: "the query is past one of the warehouse's own limits" }],
  ['08P01', FAILED],
  ['08', DOWN],
  ['57P', DOWN],
  ['28', LOGIN_REFUSED],
  ['3D', LOGIN_REFUSED],
  ['53300', BUSY],
  ['53', { fault: 'failed', summary: 'the warehouse ran out of memory or disk for this query' }],
]

export function meaningOf(state: string): Meaning {
  return MEANINGS.find(([start]) => state.startsWith(start))?.[1] ?? FAILED
}
