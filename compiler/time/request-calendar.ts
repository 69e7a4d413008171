import type { Calendar } from './calendar.ts'

export interface RequestCalendar extends Calendar {
  /** `holdsUntil` is set once the clock has been read. */
  readonly clock: { readonly now: number; holdsUntil?: number }
}

/** An own property, so that a copy of the calendar has it, and one getter for all, which V8 keeps fast. */
const NOTICED: PropertyDescriptor = {
  enumerable: true,
  get(this: RequestCalendar): number {
    const { clock } = this
    // No period is shorter than a second.
    clock.holdsUntil = (Math.floor(clock.now / 1000) + 1) * 1000
    return clock.now
  },
}

/** The project's calendar in a request's zone. No use of its clock can go unreported. */
export function requestCalendar(project: Calendar, timezone: string): RequestCalendar {
  const { now, weekStart, fiscalYearStart } = project
  const projectZone = timezone === project.timezone ? undefined : project.timezone
  const calendar = { timezone, projectZone, weekStart, fiscalYearStart, clock: { now } }
  return Object.defineProperty(calendar, 'now', NOTICED) as RequestCalendar
}
