// Dates are read from their text, so the browser's time zone has no part in them.

const MOMENT: RegExp =
  /^(\d{4})-(\d\d)-(\d\d)(?:T(\d\d):(\d\d):(\d\d)(?:\.\d+)?(?:Z|[+-][\d:]+)?)?$/
/** Minutes only follow hours: in `yyyy-mm-dd` they would pass for the month. */
const CODE: RegExp = /HH:mm(?::ss)?|([a-z])\1*/gi

const MONTHS: readonly string[] = [
  'January',
  'February',
  'March',
  'April',
  'May',
  'June',
  'July',
  'August',
  'September',
  'October',
  'November',
  'December',
]

/** A datetime's wall clock, without its offset. */
export function plainTime(text: string): string {
  return text.replace(/T([\d:.]+).*$/, ' $1')
}

/** Undefined where the pattern has a code that is not known, or the date is `infinity` or BC. */
export function patternedTime(text: string, pattern: string): string | undefined {
  const [, year, month = '', day = '', hour = '00', minute = '00', second = '00'] =
    MOMENT.exec(text) ?? []
  if (year === undefined) return undefined
  const monthName = MONTHS[Number(month) - 1] ?? month
  const parts = new Map([
    ['yyyy', year],
    ['yy', year.slice(2)],
    ['QQQ', `Q${Math.ceil(Number(month) / 3)}`],
    ['LLLL', monthName],
    ['LLL', monthName.slice(0, 3)],
    ['LL', month],
    ['L', String(Number(month))],
    ['dd', day],
    ['d', String(Number(day))],
    ['HH:mm', `${hour}:${minute}`],
    ['HH:mm:ss', `${hour}:${minute}:${second}`],
  ])
  const partOf = (code: string): string | undefined => parts.get(code.replaceAll('M', 'L'))
  const isKnown = pattern.match(CODE)?.every((code) => partOf(code) !== undefined)
  return isKnown ? pattern.replace(CODE, (code) => partOf(code) ?? code) : undefined
}
