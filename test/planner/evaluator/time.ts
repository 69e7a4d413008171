import type { Settings, Value } from '../ast.ts'

const WEEKDAYS = ['sunday', 'monday', 'tuesday', 'wednesday', 'thursday', 'friday', 'saturday']

const clocks = new Map<string, string>()
const formats = new Map<string, Intl.DateTimeFormat>()

/** Making one takes many times as long as using it. */
function formatIn(timeZone: string): Intl.DateTimeFormat {
  const style = { timeZone, dateStyle: 'short', timeStyle: 'medium' } as const
  if (!formats.has(timeZone)) formats.set(timeZone, new Intl.DateTimeFormat('sv', style))
  return formats.get(timeZone)
}

/** As `YYYY-MM-DD HH:MM:SS`. A date is at its midnight in every zone. */
export function wallClock({ timezone: timeZone }: Settings, time: string): string {
  if (!time.includes('T')) return `${time} 00:00:00`
  const key = `${time} ${timeZone}`
  if (!clocks.has(key)) clocks.set(key, formatIn(timeZone).format(new Date(time)))
  return clocks.get(key) as string
}

/** Walks back to the first day that begins a period. */
function startOf(begins: (date: Date, settings: Settings) => boolean) {
  const known = new Map<string, string>()
  return (settings: Settings, time: string) => {
    const day = wallClock(settings, time).slice(0, 10)
    const key = `${day} ${settings.week_start} ${settings.fiscal_year_start}`
    if (!known.has(key)) {
      const date = new Date(day)
      while (!begins(date, settings)) date.setUTCDate(date.getUTCDate() - 1)
      known.set(key, date.toISOString().slice(0, 10))
    }
    return known.get(key)
  }
}

function months(length: number, fiscal = false) {
  return startOf((date, { fiscal_year_start }) => {
    const since = date.getUTCMonth() + 1 - (fiscal ? fiscal_year_start : 1)
    return date.getUTCDate() === 1 && since % length === 0
  })
}

export const OF_TIME: Record<string, (settings: Settings, ...args: string[]) => Value> = {
  hour: (settings, time) => {
    const past = Number(wallClock(settings, time).slice(14, 16)) * 60_000
    return new Date(Date.parse(time) - past).toISOString().replace('T', ' ').replace('.000Z', '+00')
  },
  day: startOf(() => true),
  week: startOf((date, { week_start }) => WEEKDAYS[date.getUTCDay()] === week_start),
  month: months(1),
  quarter: months(3),
  year: months(12),
  fiscal_quarter: months(3, true),
  fiscal_year: months(12, true),
  month_num: (settings, time) => Number(wallClock(settings, time).slice(5, 7)),
  day_num: (settings, time) => Number(wallClock(settings, time).slice(8, 10)),
  dow_num: (settings, time) => {
    const weekday = new Date(wallClock(settings, time).slice(0, 10)).getUTCDay()
    return (weekday + 7 - WEEKDAYS.indexOf(settings.week_start)) % 7
  },
  // The bounds are years, months or days, and both are included.
  matches: (settings, time, first, last) => {
    const clock = wallClock(settings, time)
    return clock >= first && clock.slice(0, last.length) <= last
  },
  through: (settings, time, last) => wallClock(settings, time).slice(0, last.length) <= last,
  since: (settings, time, bound) => wallClock(settings, time) >= bound,
  before: (settings, time, bound) => wallClock(settings, time) < bound,
}
