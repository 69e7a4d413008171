// Bounds on the wall clock, as filters on a date or a datetime.
import type { CatalogField } from '../../compiler/catalog.ts'
import type { FieldFilter, Filter } from '../../compiler/query.ts'
import { modulo } from '../../compiler/time/civil.ts'
import { crossingsOf, DAY_MS, type WallRange, wallText } from './wall-time.ts'

const LAST_DAY: number = Date.UTC(9999, 11, 31)

export function isWithin(field: CatalogField, { from, to }: WallRange, zone: string): Filter {
  return { and: [compared(field, '>=', from, zone), compared(field, '<', to + 1, zone)] }
}

export function isOutside(field: CatalogField, { from, to }: WallRange, zone: string): Filter {
  return { or: [compared(field, '<', from, zone), compared(field, '>=', to + 1, zone)] }
}

/** Holds for a time by what the clock showed, so for both runs of an hour that it repeats. */
export function compared(field: CatalogField, op: '>=' | '<', wall: number, zone: string): Filter {
  const untilMidnight = modulo(-wall, DAY_MS)
  // A date counts as its midnight.
  if (field.type === 'date' || untilMidnight === 0)
    return comparedWithDay(field, op, wall + untilMidnight)
  const test = (operator: '>=' | '<', instant: number): FieldFilter => ({
    field: field.name,
    op: operator,
    value: `${wallText(instant)}Z`,
  })
  const crossings = crossingsOf(zone, wall)
  if (crossings.length === 1) return test(op, crossings[0])
  const [first, change, second] = crossings
  return op === '>='
    ? { and: [test('>=', first), { or: [test('<', change), test('>=', second)] }] }
    : { and: [test('<', second), { or: [test('<', first), test('>=', change)] }] }
}

/** Apps write "no end" as 9999-12-31, and a filter cannot name the day after. */
function comparedWithDay({ name: field }: CatalogField, op: '>=' | '<', midnight: number): Filter {
  const value = wallText(Math.min(midnight, LAST_DAY)).slice(0, 10)
  if (midnight <= LAST_DAY) return { field, op, value }
  return { field, op: op === '<' ? '<=' : '>', value }
}
