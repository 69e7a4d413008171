// What Malloy cannot say, such as a fiscal year or a bound parameter, is SQL around its terms.
import type { Expr } from '@malloydata/malloy'
import type { ValueType } from '../../catalog.ts'
import { Mistake } from '../../mistake.ts'
import type { Grain, WallUnit } from '../../query.ts'
import { POSTGRES } from '../../sql/postgres/dialect.ts'
import { TYPE_NAMES } from '../../sql/postgres/words.ts'
import { isClockUnit, truncate, truncateWallClock } from '../../sql/time.ts'
import { cast, operand, type Sql, sql } from '../../sql/tree.ts'
import type { Calendar } from '../../time/calendar.ts'
import { valueTypeOf } from '../types.ts'
import type { Term } from './terms.ts'

/** A term in the form in which it is shown, compared and sorted. */
export interface Value {
  readonly term: Term
  readonly type: ValueType
  /** Its `authored` parts stand for the term. */
  readonly sql: Sql
  readonly grain?: Grain
}

export const DESCRIPTIONS: Readonly<Record<ValueType, string>> = {
  number: 'a number',
  text: 'text',
  boolean: 'true or false',
  date: 'a date',
  datetime: 'a datetime',
  json: 'JSON',
  table: 'a nest',
}

export function valueFrom(term: Term, calendar: Calendar): Value {
  const own: Sql = { kind: 'authored', text: term.text, origin: term }
  const type = valueTypeOf(term.definition)
  if (term.definition.type.startsWith('timestamp')) {
    const instant: Value = { term, type: 'datetime', sql: own }
    return term.isDay ? atGrain(instant, 'day', calendar) : instant
  }
  if (type === 'date') return { term, type, sql: cast(own, 'date') }
  if (type === 'json') return { term, type, sql: sql`to_jsonb(${own})` }
  return { term, type, sql: term.definition.type === 'sql native' ? cast(own, 'text') : own }
}

export function atGrain(value: Value, grain: Grain, calendar: Calendar): Value {
  if (value.type !== 'date' && value.type !== 'datetime') {
    const message = `the grain "${grain}" needs a date or a datetime, not ${DESCRIPTIONS[value.type]}`
    throw new Mistake(undefined, 'wrong-type', message)
  }
  const type = value.type === 'date' ? 'date' : 'timestamptz'
  const cut = truncate(
    { kind: 'operand', sql: value.sql, type, literal: undefined, calendar },
    grain,
  )
  return { term: value.term, type: isClockUnit(grain) ? 'datetime' : 'date', sql: cut, grain }
}

/** `value` is a date or a datetime. */
export function onWallClock(value: Value, unit: WallUnit, calendar: Calendar): Value {
  const time = operand(value.sql, value.type === 'date' ? 'date' : 'timestamptz', calendar)
  return { term: value.term, type: 'datetime', sql: truncateWallClock(time, unit) }
}

/** Writes such SQL into a Malloy query or around it, and gathers its parameters. */
export class SqlWriter {
  readonly params: string[] = []
  readonly #positions: Map<Sql, number> = new Map()

  expr(root: Sql, termFor: (origin: object) => Expr): Expr {
    const { src, origins } = this.#flatten(root)
    return { node: 'genericSQLExpr', src, kids: { args: origins.map(termFor) } }
  }

  /** For SQL that has no term in it. */
  text(root: Sql): string {
    const { src, origins } = this.#flatten(root)
    if (origins.length > 0) throw new Error('A term was used outside its query')
    return src.join('')
  }

  #flatten(root: Sql): { src: string[]; origins: object[] } {
    const src: string[] = []
    const origins: object[] = []
    let pending = ''
    const write = (node: Sql | string): void => {
      if (typeof node === 'string') {
        pending += node
      } else if (node.kind === 'authored') {
        src.push(`${pending}(`)
        origins.push(node.origin)
        pending = ')'
      } else {
        this.#partsOf(node).forEach(write)
      }
    }
    write(root)
    return { src: [...src, pending], origins }
  }

  #partsOf(node: Sql): readonly (Sql | string)[] {
    switch (node.kind) {
      case 'template':
        return node.strings.flatMap((text, index) => [text, node.parts[index] ?? ''])
      case 'list':
        return node.parts.flatMap((part, index) => (index > 0 ? [node.separator, part] : [part]))
      case 'operand':
      case 'native':
        return [node.sql]
      case 'spelled':
        return [node.write(POSTGRES)]
      case 'cast':
        return ['CAST(', node.operand, ` AS ${TYPE_NAMES[node.type]})`]
      case 'value': {
        const position = this.#positions.get(node) ?? this.params.push(node.text)
        this.#positions.set(node, position)
        // With no type of its own, a parameter takes that of what it is compared with.
        return [`$${position}`, node.type === 'unknown' ? '' : `::${TYPE_NAMES[node.type]}`]
      }
      default:
        throw new Error(`SQL of the kind "${node.kind}" cannot stand in a Malloy query`)
    }
  }
}
