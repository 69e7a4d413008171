// Writes window functions, with what Postgres lacks, so that none costs more than a sort.
import { known } from '../../mistake.ts'
import type { Frame } from '../../plan/expression.ts'
import type { SortTerm, Term, WindowStep } from '../../plan/plan.ts'
import { reversed } from '../../plan/slots.ts'
import { applyAggregate } from '../apply.ts'
import type { Dialect, Windows } from '../dialect.ts'
import {
  keyword,
  list,
  nativeTypeOf,
  nullOf,
  type Operand,
  type Sql,
  sql,
  withNativeType,
} from '../tree.ts'
import { wideFrameSql } from './wide-frames.ts'

type Lower = (term: Term) => Operand

/** Puts values in a layer below, and gives the references to them. */
type Stage = (values: readonly Sql[]) => Sql[]

export function windowSql(step: WindowStep, lower: Lower, stage: Stage, dialect: Dialect): Sql {
  const { fn, count, ignoresNulls } = step
  const { windows } = dialect
  const [value, fallback] = windows.arguments(step.args.map(lower))
  if (fn.counter && count === null) return nullOf(value?.type ?? 'integer')
  const writer = new OverWriter(step, lower)
  const counted = keyword(count ?? 1)
  const sameType = (written: Sql): Sql => withNativeType(written, nativeTypeOf(value))
  switch (fn.family) {
    case 'rank':
    case 'position': {
      const call = sql`${keyword(fn.name)}(${fn.counter ? counted : keyword('')})${writer.over()}`
      return fn.returns === 'integer' ? windows.ordinal(call) : call
    }
    case 'aggregate': {
      const over = (frame?: Frame): Sql => writer.over(frame)
      const tools = { stage, over, dialect, partition: step.partition.map(lower) }
      const wide = wideFrameSql(known(fn.aggregate), known(value), step.frame ?? {}, tools)
      return wide ?? aggregateSql(step, writer, known(value))
    }
    case 'offset': {
      if (count === 0) return known(value)
      const name = keyword(fn.looksAhead ? 'lead' : 'lag')
      const args = list([known(value), counted, ...(fallback ? [fallback] : [])])
      if (!ignoresNulls) return sameType(sql`${name}(${args})${writer.over()}`)
      const frame = fn.looksAhead ? { from: 1 } : { to: -1 }
      const place = { frame, count: count ?? 1, fromLast: !fn.looksAhead }
      return sameType(skippingNulls(writer, stage, windows, place, known(value), fallback))
    }
    case 'value': {
      const fromLast = !!(step.fromLast || fn.looksAhead)
      const { frame = {} } = step
      const place = { frame, count: count ?? 1, fromLast }
      if (ignoresNulls)
        return sameType(skippingNulls(writer, stage, windows, place, known(value), undefined))
      return sameType(sql`nth_value(${known(value)}, ${counted})${writer.over(frame, fromLast)}`)
    }
  }
}

/** Postgres starts most aggregates afresh whenever a frame's start moves, so `1..` is run backwards. */
function aggregateSql({ fn, frame = {} }: WindowStep, writer: OverWriter, value: Operand): Sql {
  const backwards = frame.from !== undefined && frame.to === undefined
  return applyAggregate(known(fn.aggregate), () => writer.over(frame, backwards), value)
}

interface Place {
  readonly frame: Frame
  readonly count: number
  readonly fromLast: boolean
}

/**
 * Counts the values before the frame and up to its end, which tells which of the partition's values
 * is wanted. With the values sorted first, `nth_value` then reads them in one pass, since that number
 * never falls from one row to the next.
 */
function skippingNulls(
  writer: OverWriter,
  stage: Stage,
  windows: Windows,
  { frame: { from, to }, count, fromLast }: Place,
  value: Operand,
  fallback: Operand | undefined,
): Sql {
  const valuesIn = (frame: Frame): Sql => sql`count(${value})${writer.over(frame)}`
  const [before, through] = stage([
    from === undefined ? keyword(0) : valuesIn({ to: from - 1 }),
    valuesIn({ to }),
  ]) as [Sql, Sql]
  const place = fromLast
    ? sql`${through} - ${keyword(count - 1)}`
    : sql`${before} + ${keyword(count)}`
  const exists = sql`${through} - ${before} >= ${keyword(count)}`
  const position = sql`case when ${exists} then ${place} end`
  const found = windows.nthValue(value, position, writer.over({}, false, sql`${value} is null`))
  return fallback ? sql`coalesce(${found}, ${fallback})` : found
}

class OverWriter {
  private readonly step: WindowStep
  private readonly lower: Lower

  constructor(step: WindowStep, lower: Lower) {
    this.step = step
    this.lower = lower
  }

  /** `backwards` takes the same rows in the opposite order. `leading` is sorted on first. */
  over(frame?: Frame, backwards: boolean = false, leading?: Sql): Sql {
    const { partition, order } = this.step
    const sorts = (backwards ? order.map(reversed) : order).map((sort) => this.sort(sort))
    if (leading) sorts.unshift(leading)
    const clauses = [
      ...(partition.length > 0 ? [sql`partition by ${list(partition.map(this.lower))}`] : []),
      ...(sorts.length > 0 ? [sql`order by ${list(sorts)}`] : []),
      ...(frame ? [frameSql(backwards ? mirrored(frame) : frame)] : []),
    ]
    return sql` over (${list(clauses, ' ')})`
  }

  private sort({ term, descending, nullsFirst }: SortTerm): Sql {
    const direction = `${descending ? 'desc' : 'asc'} nulls ${nullsFirst ? 'first' : 'last'}`
    return sql`${this.lower(term)} ${keyword(direction)}`
  }
}

function mirrored({ from, to }: Frame): Frame {
  return { from: to === undefined ? to : 0 - to, to: from === undefined ? from : 0 - from }
}

function frameSql({ from, to }: Frame): Sql {
  const end = (offset: number | undefined, open: string): string => {
    if (offset === undefined) return `unbounded ${open}`
    if (offset === 0) return 'current row'
    return offset < 0 ? `${-offset} preceding` : `${offset} following`
  }
  return keyword(`rows between ${end(from, 'preceding')} and ${end(to, 'following')}`)
}
