// The JSON operators. Their values become bound parameters, and are never parsed as Malloy.
import {
  likePattern,
  NUMBER,
  periodValue,
  timeValue,
  valuesOf,
  wrongValue,
} from '../../conditions.ts'
import { known, Mistake } from '../../mistake.ts'
import type { Condition, Scalar } from '../../query.ts'
import { cast, keyword, list, type Sql, sql, value } from '../../sql/tree.ts'
import type { Calendar, Moment, Period } from '../../time/calendar.ts'
import { DESCRIPTIONS, type Value } from './values.ts'

type Subject = Pick<Value, 'type' | 'sql'>
type Comparison = '>' | '>=' | '<' | '<='

/** A value in the warehouse's text form, or the whole day that a date stands for. */
type Comparand = string | Period

const BIGINT: RegExp = /^-?\d{1,18}$/

export function allOf(parts: readonly Sql[]): Sql {
  return parts.length === 0 ? sql`TRUE` : sql`(${list(parts, ' AND ')})`
}

export function anyOf(parts: readonly Sql[]): Sql {
  return parts.length === 0 ? sql`FALSE` : sql`(${list(parts, ' OR ')})`
}

/** Holds where the condition is false or NULL. */
export function complement(condition: Sql): Sql {
  return sql`((${condition}) IS NOT TRUE)`
}

export function conditionSql(subject: Subject, condition: Condition, calendar: Calendar): Sql {
  const { op } = condition
  const given = valuesOf(condition)
  const typed = (item: Scalar | undefined): Comparand =>
    comparandOf(subject, item ?? null, calendar)
  const requireType = (fits: boolean, wanted: string): void => {
    if (fits) return
    const message = `"${op}" needs ${wanted}, but this is ${DESCRIPTIONS[subject.type]}`
    throw new Mistake(undefined, 'wrong-type', message)
  }
  switch (op) {
    case 'is_null':
      return sql`${subject.sql} IS NULL`
    case 'is_not_null':
      return sql`${subject.sql} IS NOT NULL`
    case '=':
    case 'in':
    case '!=':
    case 'not_in': {
      const tests = equalities(subject, given.filter((item) => item !== null).map(typed))
      if (given.includes(null)) tests.push(sql`${subject.sql} IS NULL`)
      return op === '=' || op === 'in' ? anyOf(tests) : complement(anyOf(tests))
    }
    case 'between':
      return allOf([
        compare(subject, '>=', typed(given[0])),
        compare(subject, '<=', typed(given[1])),
      ])
    case 'matches':
      requireType(subject.type === 'date' || subject.type === 'datetime', 'a date or a datetime')
      return isWithin(subject, periodValue(String(given[0]), calendar))
    case 'contains':
    case 'starts_with':
    case 'ends_with':
      requireType(subject.type === 'text', 'a text field')
      return sql`${cast(subject.sql, 'text')} ILIKE ${value(likePattern(op, known(given[0])), 'text')}`
    default:
      return compare(subject, op, typed(given[0]))
  }
}

function comparandOf(subject: Subject, item: Scalar, { timezone }: Calendar): Comparand {
  const { type } = subject
  const text = String(item)
  if (type === 'number' && NUMBER.test(text)) return text
  if (type === 'text' && typeof item === 'string') return text
  if (type === 'boolean' && (text === 'true' || text === 'false')) return text
  if (type === 'json') return JSON.stringify(item)
  if (type === 'date' || type === 'datetime') {
    const parsed = timeValue(text, type === 'date', timezone)
    if (parsed?.kind === 'instant') return momentText(subject, parsed.moment)
    if (parsed) return type === 'date' ? parsed.period.start.local : parsed.period
  }
  throw wrongValue(item, type, DESCRIPTIONS[type])
}

/** A date meets the wall clock. */
function momentText({ type }: Subject, { local, utc }: Moment): string {
  return type === 'date' ? local : utc
}

function equalities(subject: Subject, items: readonly Comparand[]): Sql[] {
  const tests = items
    .filter((item) => typeof item !== 'string')
    .map((day) => isWithin(subject, day))
  const texts = items.filter((item) => typeof item === 'string')
  if (texts.length === 1) tests.push(sql`${subject.sql} = ${parameter(subject, texts)}`)
  if (texts.length > 1) tests.push(sql`${subject.sql} = ANY(${parameter(subject, texts)})`)
  return tests
}

/** "After" a day is after all of it. */
function compare(subject: Subject, operator: Comparison, item: Comparand): Sql {
  if (typeof item === 'string') {
    return sql`${subject.sql} ${keyword(operator)} ${parameter(subject, [item])}`
  }
  if (operator === '>') return compare(subject, '>=', momentText(subject, item.end))
  if (operator === '<=') return compare(subject, '<', momentText(subject, item.end))
  return compare(subject, operator, momentText(subject, item.start))
}

function isWithin(subject: Subject, period: Period): Sql {
  return allOf([compare(subject, '>=', period), compare(subject, '<=', period)])
}

/** One value, or an array of several. The subject is left as it is, so that an index serves. */
function parameter(subject: Subject, texts: readonly string[]): Sql {
  const isList = texts.length > 1
  const quoted = (text: string): string => `"${text.replace(/["\\]/g, '\\$&')}"`
  const bound = value(isList ? `{${texts.map(quoted).join(',')}}` : known(texts[0]), 'unknown')
  const as = (type: string): Sql => sql`${bound}::${keyword(isList ? `${type}[]` : type)}`
  if (subject.type === 'date') return as('timestamp')
  if (subject.type === 'datetime') return as('timestamptz')
  if (subject.type !== 'number') return bound
  // Malloy cannot tell a `real` from a `numeric`, and a real equals 0.15 only as a real. The branch
  // that is never taken makes Postgres choose the type.
  const number = as(texts.every((text) => BIGINT.test(text)) ? 'bigint' : 'numeric')
  return sql`CASE WHEN FALSE THEN ${isList ? sql`ARRAY[${subject.sql}]` : subject.sql} ELSE ${number} END`
}
