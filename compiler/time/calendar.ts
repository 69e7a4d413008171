import type { Settings } from '../settings.ts'
import { WEEKDAYS } from './civil.ts'

/** All that decides what a date means in one query. */
export interface Calendar {
  /** Milliseconds since 1970. The compiler has no clock of its own. */
  readonly now: number
  /** An IANA name that the warehouse reads the same way as we do. */
  readonly timezone: string
  /** Set where the request chose another zone. Row rules keep to this one. */
  readonly projectZone?: string
  /** 0 is Monday and 6 is Sunday. */
  readonly weekStart: number
  /** 1 is January. */
  readonly fiscalYearStart: number
}

/** One instant, twice as `YYYY-MM-DD HH:MM:SS[.ffffff]`: in UTC and on the calendar's wall clock. */
export interface Moment {
  readonly utc: string
  readonly local: string
}

/** `end` is excluded. */
export interface Period {
  readonly start: Moment
  readonly end: Moment
}

export function inZone(calendar: Calendar, timezone: string): Calendar {
  const { weekStart, fiscalYearStart } = calendar
  return {
    timezone,
    weekStart,
    fiscalYearStart,
    // Read no sooner than it is needed, since the reading is noticed.
    get now(): number {
      return calendar.now
    },
  }
}

export function calendarOf(settings: Settings, now: number): Calendar {
  return {
    now,
    timezone: settings.timezone,
    weekStart: WEEKDAYS.indexOf(settings.week_start),
    fiscalYearStart: settings.fiscal_year_start,
  }
}
