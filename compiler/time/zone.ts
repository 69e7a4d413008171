import { dayOf, SECONDS_PER_DAY } from './civil.ts'

/** Instants, wall times and offsets are in seconds. An offset is positive east of Greenwich. */

/**
 * Intl answers with old names, which a Postgres without tzdata's legacy links lacks, and with names
 * such as CET, which Postgres reads as a fixed offset with no daylight saving.
 */
const PRESENT_NAMES: ReadonlyMap<string, string> = new Map([
  ['Africa/Asmera', 'Africa/Asmara'],
  ['America/Buenos_Aires', 'America/Argentina/Buenos_Aires'],
  ['America/Catamarca', 'America/Argentina/Catamarca'],
  ['America/Coral_Harbour', 'America/Atikokan'],
  ['America/Cordoba', 'America/Argentina/Cordoba'],
  ['America/Godthab', 'America/Nuuk'],
  ['America/Indianapolis', 'America/Indiana/Indianapolis'],
  ['America/Jujuy', 'America/Argentina/Jujuy'],
  ['America/Louisville', 'America/Kentucky/Louisville'],
  ['America/Mendoza', 'America/Argentina/Mendoza'],
  ['Asia/Calcutta', 'Asia/Kolkata'],
  ['Asia/Katmandu', 'Asia/Kathmandu'],
  ['Asia/Rangoon', 'Asia/Yangon'],
  ['Asia/Saigon', 'Asia/Ho_Chi_Minh'],
  ['Atlantic/Faeroe', 'Atlantic/Faroe'],
  ['Europe/Kiev', 'Europe/Kyiv'],
  ['Pacific/Enderbury', 'Pacific/Kanton'],
  ['Pacific/Ponape', 'Pacific/Pohnpei'],
  ['Pacific/Truk', 'Pacific/Chuuk'],
  ['CET', 'Europe/Brussels'],
  ['MET', 'Europe/Brussels'],
  ['EET', 'Europe/Athens'],
  ['WET', 'Europe/Lisbon'],
  ['EST', 'America/Panama'],
  ['MST', 'America/Phoenix'],
  ['HST', 'Pacific/Honolulu'],
  ['EST5EDT', 'America/New_York'],
  ['CST6CDT', 'America/Chicago'],
  ['MST7MDT', 'America/Denver'],
  ['PST8PDT', 'America/Los_Angeles'],
])

/** Intl takes other three-letter names too, with surprises: its BST is Bangladesh. */
const NOT_IANA: RegExp = /^(?!UTC|UCT|GMT|PRC|ROC|ROK)[A-Z]{3}$|^SYSTEMV\//

/** `Date` ends a little past this, either side of 1970. */
const LAST_INSTANT: number = 8e12
const MAX_REMEMBERED_DAYS: number = 50_000

/** Only names that exist are kept, in one letter case, so neither map outgrows the zone list. */
const canonicalNames: Map<string, string> = new Map([['UTC', 'UTC']])
const formatters: Map<string, Intl.DateTimeFormat> = new Map()

const offsetsByDay: Map<string, Map<number, DayOffsets>> = new Map()
let rememberedDays: number = 0

/** One UTC day in a zone. No zone changes its offset twice in a day. */
interface DayOffsets {
  readonly before: number
  readonly after: number
  /** The first instant with the offset `after`. */
  readonly change: number
}

/** The name that Intl and Postgres both read as this zone. An offset such as `+05:30` has none. */
export function canonicalZone(name: string): string | undefined {
  // Postgres would read an offset as POSIX does, with the opposite sign.
  if (!/^[a-z][\w+\-/]*$/i.test(name)) return undefined
  const key = name.toUpperCase()
  const known = canonicalNames.get(key) ?? PRESENT_NAMES.get(key)
  if (known !== undefined || NOT_IANA.test(key)) return known

  let resolved: string
  try {
    resolved = new Intl.DateTimeFormat('en-US', { timeZone: name }).resolvedOptions().timeZone
  } catch {
    return undefined
  }
  const isUtc = /^(Etc\/)?(UTC|GMT)$/.test(resolved)
  const zone = isUtc ? 'UTC' : (PRESENT_NAMES.get(resolved) ?? resolved)
  if (!isUtc && !zone.includes('/')) return undefined
  canonicalNames.set(key, zone)
  return zone
}

export function offsetAt(zone: string, instant: number): number {
  if (zone === 'UTC') return 0
  const { before, after, change } = offsetsOn(zone, dayOf(instant))
  return instant < change ? before : after
}

/**
 * The instant that Postgres's `AT TIME ZONE` gives: a skipped time keeps the offset from before the
 * change, and a repeated time is its second occurrence.
 */
export function instantOf(zone: string, wall: number): number {
  const late = offsetAt(zone, wall + SECONDS_PER_DAY)
  if (offsetAt(zone, wall - late) === late) return wall - late
  return wall - offsetAt(zone, wall - SECONDS_PER_DAY)
}

/** A day's first instant, also where its midnight is skipped or comes twice. */
export function startOfDay(zone: string, day: number): number {
  const midnight = day * SECONDS_PER_DAY
  const early = offsetAt(zone, midnight - SECONDS_PER_DAY)
  if (offsetAt(zone, midnight - early) === early) return midnight - early
  const late = offsetAt(zone, midnight + SECONDS_PER_DAY)
  if (offsetAt(zone, midnight - late) === late) return midnight - late
  return findChange(zone, midnight - late, midnight - early)
}

/** Asking Intl is slow, and a column of datetimes asks about the same days over and over. */
function offsetsOn(zone: string, day: number): DayOffsets {
  const known = offsetsByDay.get(zone)?.get(day)
  if (known !== undefined) return known

  if (++rememberedDays > MAX_REMEMBERED_DAYS) {
    offsetsByDay.clear()
    rememberedDays = 1
  }
  const days = offsetsByDay.get(zone) ?? new Map<number, DayOffsets>()
  const start = day * SECONDS_PER_DAY
  const end = start + SECONDS_PER_DAY
  const before = days.get(day - 1)?.after ?? askIntl(zone, start)
  const after = days.get(day + 1)?.before ?? askIntl(zone, end)
  const offsets = { before, after, change: before === after ? end : findChange(zone, start, end) }
  offsetsByDay.set(zone, days.set(day, offsets))
  return offsets
}

function findChange(zone: string, from: number, to: number): number {
  const before = askIntl(zone, from)
  let low = from
  let high = to
  while (high - low > 1) {
    const middle = Math.floor((low + high) / 2)
    if (askIntl(zone, middle) === before) low = middle
    else high = middle
  }
  return high
}

function askIntl(zone: string, instant: number): number {
  let formatter = formatters.get(zone)
  if (formatter === undefined) {
    const fields = { second: 'numeric', timeZoneName: 'longOffset' } as const
    formatter = new Intl.DateTimeFormat('en-US', { timeZone: zone, ...fields })
    formatters.set(zone, formatter)
  }
  const text = formatter.format(Math.max(-LAST_INSTANT, Math.min(LAST_INSTANT, instant)) * 1000)
  return offsetSeconds(text.slice(text.indexOf('GMT') + 3).split(' ')[0] ?? '')
}

/** Reads `+01`, `-0330`, `+05:30` or `+00:53:28`. `Z` and nothing at all are 0. */
export function offsetSeconds(text: string): number {
  const digits = text.slice(1).replaceAll(':', '')
  const part = (start: number): number => Number(digits.slice(start, start + 2))
  const seconds = part(0) * 3600 + part(2) * 60 + part(4)
  return text.startsWith('-') ? 0 - seconds : seconds
}
