// Cube's filters as ours.
import type { Filter, Operator } from '../../compiler/query.ts'
import { Problem } from '../problem.ts'
import { type Cube, isTime, type Member, type Role } from './members.ts'
import { boundOf, type Present, phraseRange } from './ranges.ts'
import { userError } from './request.ts'
import { type CubeCondition, type CubeFilter, type CubeOperator, MAX_ITEMS } from './schema.ts'
import { compared, isOutside, isWithin } from './time-filters.ts'
import { readTime, type WallRange, wallText } from './wall-time.ts'

export interface Filtering {
  readonly filters: readonly Filter[]
  /** The fields of the measures whose own filters apply. */
  readonly filtersOf: readonly string[]
  /** With its phrases resolved. */
  readonly echo: readonly CubeFilter[]
}

interface Converted {
  /** Absent for a group with nothing in it, which to Cube is no condition. */
  readonly filter?: Filter
  readonly role?: Role
  readonly echo: CubeFilter
}

type Values = readonly (string | null)[]

const SAME_MEANING: Readonly<Partial<Record<CubeOperator, Operator>>> = {
  equals: 'in',
  in: 'in',
  notEquals: 'not_in',
  notIn: 'not_in',
  gt: '>',
  gte: '>=',
  lt: '<',
  lte: '<=',
}

const TEXT_TESTS: Readonly<Partial<Record<CubeOperator, Operator>>> = {
  contains: 'contains',
  notContains: 'contains',
  startsWith: 'starts_with',
  notStartsWith: 'starts_with',
  endsWith: 'ends_with',
  notEndsWith: 'ends_with',
}

export function filteringOf(given: readonly CubeFilter[], cube: Cube, present: Present): Filtering {
  const filters: Filter[] = []
  const filtersOf = new Set<string>()
  const echo = given.map((item) => {
    if ('operator' in item && item.operator === 'measureFilter') {
      const { name, field } = cube.memberIn('measure', memberNameOf(item))
      filtersOf.add(field.name)
      return { member: name, operator: item.operator }
    }
    const converted = convert(item, cube, present)
    if (converted.filter !== undefined) filters.push(converted.filter)
    return converted.echo
  })
  return { filters, filtersOf: [...filtersOf], echo }
}

function memberNameOf({ member, dimension }: CubeCondition): string {
  return member ?? dimension ?? ''
}

function convert(item: CubeFilter, cube: Cube, present: Present): Converted {
  if ('operator' in item) {
    const member = cube.member(memberNameOf(item))
    const { operator } = item
    const given = item.values?.map((value) => (value === null ? null : String(value)))
    const { filter, values = given } = conditionOf(member, operator, given ?? [], present)
    return { filter, role: member.role, echo: { member: member.name, operator, values } }
  }
  const parts = ('and' in item ? item.and : item.or).map((part) => convert(part, cube, present))
  const [role, another] = new Set(parts.flatMap((part) => part.role ?? []))
  if (another !== undefined) {
    throw userError('wrong-level', 'one "and" or "or" cannot test both a dimension and a measure')
  }
  const group = <T>(items: T[]): { and: T[] } | { or: T[] } =>
    'and' in item ? { and: items } : { or: items }
  const filter = role && group(parts.flatMap((part) => part.filter ?? []))
  return { filter, role, echo: group(parts.map((part) => part.echo)) }
}

/** `values` is set where a phrase has been resolved. */
function conditionOf(
  member: Member,
  operator: CubeOperator,
  values: Values,
  present: Present,
): { readonly filter: Filter; readonly values?: Values } {
  const field = member.field.name
  const about = `the filter "${operator}" on "${member.name}"`
  if (operator === 'set') return { filter: { field, op: 'is_not_null' } }
  if (operator === 'notSet') return { filter: { field, op: 'is_null' } }
  if (operator === 'measureFilter') {
    throw userError('unsupported', `${about} is not supported inside "and" or "or"`)
  }
  if (values.length === 0) throw userError('bad-value', `Values required for filter: ${about}`)
  if (member.field.type === 'json') {
    throw userError('unsupported', `${about} is not supported, since the member is JSON`)
  }

  const textTest = TEXT_TESTS[operator]
  if (textTest !== undefined) {
    if (values.length > MAX_ITEMS)
      throw new Problem(413, 'limit', `${about} may have at most ${MAX_ITEMS} values`)
    const or = values.map(
      (value): Filter =>
        value === null ? { field, op: 'is_null' } : { field, op: textTest, value },
    )
    return { filter: operator.startsWith('not') ? { not: { or } } : { or } }
  }
  const op = SAME_MEANING[operator]
  if (op === 'in' || op === 'not_in') {
    return {
      filter: {
        field,
        op,
        value: values.map((value) => (value === null ? null : typed(member, value))),
      },
    }
  }
  const [first, ...rest] = values.filter((value) => value !== null)
  if (first === undefined || values.includes(null)) {
    throw userError('bad-value', `${about} cannot take null`, 'use "set" or "notSet"')
  }
  const most = /^(inDateRange|notInDateRange|onTheDate)$/.test(operator) ? 2 : 1
  if (op !== undefined) return { filter: { field, op, value: typed(member, first) } }
  if (!isTime(member)) throw userError('wrong-type', `${about} needs a member of the type "time"`)
  if (values.length > most) throw userError('bad-value', `${about} has more values than it can use`)
  return dateCondition(member, operator, first, rest[0], present)
}

/** Cube hands a value to Postgres, where a date is only its midnight and `1` is true. */
function typed({ field: { type } }: Member, value: string): string {
  if (type === 'boolean')
    return value.replace(/^(1|t|true)$/i, 'true').replace(/^(0|f|false)$/i, 'false')
  const time = type === 'date' || type === 'datetime' ? readTime(value) : undefined
  if (time === undefined) return value
  if (type === 'date') return wallText(time.wall).slice(0, 10)
  return time.isDay ? wallText(time.wall) : value
}

function dateCondition(
  { field }: Member,
  operator: CubeOperator,
  first: string,
  second: string | undefined,
  present: Present,
): { readonly filter: Filter; readonly values: Values } {
  const zone = present.timezone
  const oneSided = (op: '>=' | '<', end: keyof WallRange): ReturnType<typeof dateCondition> => {
    const bound = (readTime(first) ? boundOf(first, zone) : phraseRange(first, present))[end]
    return {
      filter: compared(field, op, end === 'to' ? bound + 1 : bound, zone),
      values: [wallText(bound)],
    }
  }
  switch (operator) {
    case 'beforeDate':
      return oneSided('<', 'from')
    case 'afterOrOnDate':
      return oneSided('>=', 'from')
    case 'beforeOrOnDate':
      return oneSided('<', 'to')
    case 'afterDate':
      return oneSided('>=', 'to')
    default: {
      const range =
        second === undefined
          ? phraseRange(first, present)
          : { from: boundOf(first, zone).from, to: boundOf(second, zone).to }
      const test = operator === 'notInDateRange' ? isOutside : isWithin
      return {
        filter: test(field, range, zone),
        values: [wallText(range.from), wallText(range.to)],
      }
    }
  }
}
