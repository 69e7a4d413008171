import { known } from '../../mistake.ts'
import { GRAINS, type Grain } from '../../query.ts'
import {
  boundariesCrossed,
  datePart,
  isClockUnit,
  truncate,
  truncatedType,
  wallClock,
} from '../../sql/time.ts'
import { cast, keyword, type Operand, type Sql, sql, value } from '../../sql/tree.ts'
import { TIME_UNITS } from '../../time/phrase.ts'
import {
  type ArgumentFacts,
  type Parameter,
  parameter,
  type Scalar,
  type ScalarEntry,
} from './definition.ts'

const TIME: Parameter = parameter('time', 'time')
export const UNITS: readonly string[] = TIME_UNITS
const PARTS: readonly string[] = [...UNITS, 'dayofweek', 'dow']

const LENGTHS: ReadonlyMap<string, string> = new Map([
  ['year', '1 year'],
  ['quarter', '3 months'],
  ['month', '1 month'],
  ['week', '7 days'],
  ['fiscal_year', '1 year'],
  ['fiscal_quarter', '3 months'],
])

const FORMAT_CODES: ReadonlyMap<string, string> = new Map([
  ['%Y', 'YYYY'],
  ['%y', 'YY'],
  ['%q', 'Q'],
  ['%m', 'MM'],
  ['%B', 'FMMonth'],
  ['%b', 'Mon'],
  ['%d', 'DD'],
  ['%A', 'FMDay'],
  ['%a', 'Dy'],
  ['%H', 'HH24'],
  ['%I', 'HH12'],
  ['%p', 'AM'],
  ['%M', 'MI'],
  ['%S', 'SS'],
  ['%L', 'MS'],
  ['%f', 'US'],
  ['%%', '%'],
])

const FORMAT_PIECES: RegExp = /%.?|[^%]+/gs

function timed(entry: Omit<ScalarEntry, 'kind' | 'group'>): ScalarEntry {
  return { kind: 'scalar', group: 'Time', ...entry }
}

function unit(choices: readonly string[]): Parameter {
  return parameter('unit', 'text', { choices })
}

function chosen(unitArgument: ArgumentFacts): string {
  return unitArgument.literal ?? 'day'
}

function lacksUnit(time: ArgumentFacts, wanted: string): string | undefined {
  return time.type === 'date' && isClockUnit(wanted) ? `a date has no ${wanted}` : undefined
}

/** Each piece is closed off with quotes, or `%d%d` would read as Postgres's own `DDD`. */
function toCharPattern(pattern: string): string {
  return pattern.replace(FORMAT_PIECES, (piece) => {
    const code = FORMAT_CODES.get(piece)
    return code === undefined ? `"${piece.replace(/["\\]/g, '\\$&')}"` : `${code}""`
  })
}

function unknownFormatCode(_: ArgumentFacts, pattern: ArgumentFacts): string | undefined {
  const pieces = pattern.literal?.match(FORMAT_PIECES) ?? []
  const unknown = pieces.find((piece) => piece.startsWith('%') && !FORMAT_CODES.has(piece))
  return unknown && `"${unknown}" is not one of ${[...FORMAT_CODES.keys()].join(' ')}`
}

function lastDay(time: Operand, period: Operand): Sql {
  const length = keyword(`interval '${LENGTHS.get(chosen(period))}'`)
  return sql`(${cast(sql`${truncate(time, chosen(period))} + ${length}`, 'date')} - 1)`
}

/** `date_trunc(d, 'month')` is bound as `month(d)`, so that the two group as one dimension. */
export const TRUNCATIONS: readonly ScalarEntry[] = GRAINS.map((grain) =>
  timed({
    name: grain,
    doc: `The start of its ${grain.replace('_', ' ')}, as a ${isClockUnit(grain) ? 'datetime' : 'date'}.`,
    example: `orders.ordered_at | ${grain}()`,
    parameters: [TIME],
    refuses: (time) => lacksUnit(time, grain),
    returns: truncatedType(grain),
    sql: (time) => truncate(time, grain),
  }),
)

export const DATE_TRUNC: ScalarEntry = timed({
  name: 'date_trunc',
  doc: 'The start of the period. Weeks follow `week_start`.',
  example: "date_trunc(orders.ordered_at, 'month')",
  parameters: [TIME, unit(GRAINS)],
  refuses: (time, grain) => lacksUnit(time, chosen(grain)),
  returns: (_, grain) => truncatedType(chosen(grain)),
  sql: (time, grain) => truncate(time, chosen(grain)),
})

function numberOf(part: string, aliases?: string[]): ScalarEntry {
  return timed({
    name: `${part}_num`,
    aliases,
    doc: `Short for \`date_part('${part}', time)\`.`,
    example: `${part}_num(orders.ordered_at)`,
    parameters: [TIME],
    refuses: (time) => lacksUnit(time, part),
    returns: 'integer',
    sql: (time) => datePart(time, part),
  })
}

export const TIME_FUNCTIONS: readonly ScalarEntry[] = [
  DATE_TRUNC,
  ...TRUNCATIONS,
  timed({
    name: 'date_part',
    doc: 'A whole number. Weeks are ISO 8601, and the day of the week is 0 on `week_start`.',
    example: "date_part('month', orders.ordered_at)",
    parameters: [unit(PARTS), TIME],
    refuses: (part, time) => lacksUnit(time, chosen(part)),
    returns: 'integer',
    sql: (part, time) => datePart(time, chosen(part)),
  }),
  ...UNITS.map((part) => numberOf(part)),
  numberOf('dayofweek', ['dow_num']),
  timed({
    name: 'date_diff',
    doc: 'How many boundaries of the unit lie between: from 31 December to 1 January is one year.',
    example: "date_diff('day', orders.ordered_at, orders.shipped_on)",
    parameters: [unit(UNITS), parameter('from', 'time'), parameter('to', 'time')],
    returns: 'integer',
    sql: (step, from, to) => boundariesCrossed(chosen(step), from, to),
  }),
  timed({
    name: 'last_day',
    doc: 'The last date of the period.',
    example: "last_day(orders.ordered_at, 'quarter')",
    parameters: [TIME, unit([...LENGTHS.keys()])],
    returns: 'date',
    sql: lastDay,
  }),
  timed({
    name: 'epoch',
    doc: 'Seconds since 1970-01-01 in UTC. A date counts from its midnight in UTC.',
    example: 'epoch(orders.ordered_at)',
    parameters: [TIME],
    returns: 'decimal',
    sql: (time) => sql`trim_scale(extract(epoch from ${time}))`,
  }),
  timed({
    name: 'from_unixtime',
    doc: 'The datetime that many seconds after 1970-01-01 in UTC.',
    example: 'from_unixtime(products.id * 86400)',
    parameters: [parameter('seconds', 'number')],
    returns: 'timestamptz',
    sql: (seconds) => sql`to_timestamp(${cast(seconds, 'double')})`,
  }),
  timed({
    name: 'date_format',
    doc: `As text. The codes are \`${[...FORMAT_CODES.keys()].join(' ')}\`.`,
    example: "date_format(orders.ordered_at, '%b %Y')",
    parameters: [TIME, parameter('pattern', 'text', { literal: true })],
    refuses: unknownFormatCode,
    returns: 'text',
    sql: (time, { literal }) => {
      const pattern =
        literal === undefined ? keyword('null') : value(toCharPattern(literal), 'text')
      return sql`to_char(${wallClock(time)}, ${pattern})`
    },
  }),
]

export function truncationTo(grain: Grain): ScalarEntry {
  return known(TRUNCATIONS[GRAINS.indexOf(grain)])
}

export function grainOf(fn: Scalar): Grain | undefined {
  return GRAINS.find((grain) => grain === fn.name)
}
