// What can still be said of a time once it has been truncated.
import { COMPARE } from '../../aql/functions/operators.ts'
import type { Grain } from '../../query.ts'
import type { Calendar } from '../../time/calendar.ts'
import { parseMoment } from '../../time/moment.ts'
import { type Literal, literal } from '../expression.ts'
import type { Term } from '../plan.ts'

/**
 * Zones that have changed their clocks off the hour, or by part of one, since 2000. The hour that
 * such a change cuts is truncated to an instant that the wall clock puts in another hour.
 */
const RAGGED_HOURS: ReadonlySet<string> = new Set([
  ...['America/Caracas', 'America/Goose_Bay', 'America/Moncton', 'America/St_Johns'],
  ...['Antarctica/Casey', 'Australia/LHI', 'Canada/Newfoundland'],
  ...['Asia/Bishkek', 'Asia/Colombo', 'Asia/Gaza', 'Asia/Hebron', 'Asia/Pyongyang'],
  ...['Australia/Lord_Howe', 'Pacific/Chatham', 'Pacific/Norfolk'],
])

/** Whether each period's start lies in that period, so that it can stand for the times in it. */
export function startsWithin(grain: Grain, { timezone }: Calendar): boolean {
  return grain !== 'hour' || !RAGGED_HOURS.has(timezone)
}

/** A test of a time against a bound, as a test of `truncated`, if it cuts no period in two. */
export function boundOnPeriods(
  test: Term,
  truncated: Term,
  grain: Grain,
  calendar: Calendar,
): Term | undefined {
  if (test.kind !== 'call' || (test.fn !== COMPARE['>='] && test.fn !== COMPARE['<']))
    return undefined
  const [time, bound] = test.args
  // A date is compared with a time of day on the wall clock, and no period of dates begins there.
  if (bound?.kind !== 'literal' || (bound.type === 'date') !== (time?.type === 'date'))
    return undefined
  const start = startsWithin(grain, calendar) ? periodStart(bound, grain, calendar) : undefined
  return start && { ...test, args: [truncated, start] }
}

/** The bound as the truncated column holds it, if a period begins exactly there. */
function periodStart(bound: Literal, grain: Grain, calendar: Calendar): Literal | undefined {
  const { timezone } = calendar
  const parsed = parseMoment(bound.type === 'date' ? `${bound.value}` : `${bound.value}Z`, timezone)
  if (!parsed) return undefined
  const { utc, local } = parsed.kind === 'day' ? parsed.period.start : parsed.moment
  if (grain === 'hour' || grain === 'minute') {
    return local.endsWith(grain === 'hour' ? ':00:00' : ':00') ? bound : undefined
  }
  const day = local.slice(0, 10)
  const whole = parseMoment(day, timezone)
  const isMidnight = whole?.kind === 'day' && whole.period.start.utc === utc
  return isMidnight && beginsPeriod(day, grain, calendar) ? literal(day, 'date') : undefined
}

function beginsPeriod(
  day: string,
  grain: Grain,
  { weekStart, fiscalYearStart }: Calendar,
): boolean {
  const date = new Date(`${day}T00:00:00Z`)
  if (grain === 'day') return true
  if (grain === 'week') return (date.getUTCDay() + 6) % 7 === weekStart
  const firstMonth = grain.startsWith('fiscal_') ? fiscalYearStart - 1 : 0
  const months = grain.endsWith('year') ? 12 : grain.endsWith('quarter') ? 3 : 1
  return date.getUTCDate() === 1 && (date.getUTCMonth() + 12 - firstMonth) % months === 0
}
