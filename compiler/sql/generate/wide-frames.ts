// Aggregates over wide frames. No warehouse can take a row back out of a `min`, a `max` or any
// aggregate of floats, and some cannot for any, so the whole frame would be read again for every row.

import { aggregateNamed, spreadOfSums } from '../../aql/functions/aggregates.ts'
import type { Aggregate } from '../../aql/functions/definition.ts'
import { CALCULATE, COALESCE, retype } from '../../aql/functions/operators.ts'
import { isFloat } from '../../dataset/types.ts'
import { known } from '../../mistake.ts'
import type { Frame } from '../../plan/expression.ts'
import { apply, applyAggregate } from '../apply.ts'
import type { Dialect } from '../dialect.ts'
import {
  keyword,
  list,
  nativeTypeOf,
  type Operand,
  type Sql,
  sql,
  withNativeType,
} from '../tree.ts'

/** Up to this many rows, reading the frame again is cheaper than sorting twice more. */
const WIDEST_REREAD: number = 64

/** How to aggregate a run of rows, and how to join two such runs, either of which may be all NULL. */
interface Merger {
  parts(over: Sql): Sql[]
  merge(head: readonly Sql[], tail: readonly Sql[]): Sql
}

export interface FrameTools {
  /** Puts values in a layer below, and gives the references to them. */
  stage(values: readonly Sql[]): Sql[]
  over(frame?: Frame): Sql
  readonly partition: readonly Sql[]
  readonly dialect: Dialect
}

/**
 * Cuts the partition into blocks as wide as the frame. Each frame is then the end of one block and
 * the start of the next, and both are running aggregates. Nothing is subtracted, so no digits are
 * lost. Undefined where the warehouse does well by itself.
 */
export function wideFrameSql(
  aggregate: Aggregate,
  value: Operand,
  { from, to }: Frame,
  { stage, over, partition, dialect }: FrameTools,
): Sql | undefined {
  if (from === undefined || to === undefined || to - from < WIDEST_REREAD) return undefined
  const merger = mergerFor(aggregate, value, dialect)
  if (!merger) return undefined
  const width = keyword(to - from + 1)
  const [row, size] = stage([sql`row_number()${over()} - 1`, sql`count(*)${over({})}`]) as [
    Sql,
    Sql,
  ]
  const blockOf = (place: Sql): Sql => dialect.values.quotient(place, width)
  const block = list([...partition, blockOf(row)])
  const running = (direction: string): Sql[] =>
    merger.parts(
      sql` over (partition by ${block} order by ${row} ${keyword(direction)} rows unbounded preceding)`,
    )
  const fromBlockStart = stage(running('asc'))
  const toBlockEnd = stage(running('desc'))

  const first = sql`greatest(${row} + (${keyword(from)}), 0)`
  const last = sql`least(${row} + (${keyword(to)}), ${size} - 1)`
  const startsBlock = sql`${first} % ${width} = 0`
  const crossesBlocks = sql`${blockOf(first)} < ${blockOf(last)}`
  const read = (parts: readonly Sql[], at: Sql, isNeeded: Sql): Sql[] => {
    const position = sql`case when ${first} <= ${last} and (${isNeeded}) then ${at} + 1 end`
    return parts.map((part) =>
      withNativeType(dialect.windows.nthValue(part, position, over({})), nativeTypeOf(part)),
    )
  }
  const head = read(toBlockEnd, first, sql`not ${startsBlock}`)
  const tail = read(fromBlockStart, last, sql`${startsBlock} or ${crossesBlocks}`)
  const both = stage([...head, ...tail])
  return merger.merge(both.slice(0, head.length), both.slice(head.length))
}

function mergerFor(aggregate: Aggregate, value: Operand, dialect: Dialect): Merger | undefined {
  const { name } = aggregate
  if (name === 'min' || name === 'max') {
    const pick = keyword(name === 'min' ? 'least' : 'greatest')
    return {
      parts: (over) => [applyAggregate(aggregate, () => over, value)],
      merge: (head, tail) => sql`${pick}(${list([...head, ...tail])})`,
    }
  }
  if (isFloat(value.type) && name !== 'count') return floatMerger(name, value)
  return dialect.windows.subtracts ? undefined : exactMerger(name, value)
}

/** Sums of exact numbers lose nothing, so the rest follows from them. */
function exactMerger(name: string, value: Operand): Merger | undefined {
  const exact = (): Operand => apply(retype('decimal'), value)
  const fromSums = (
    parts: readonly (readonly ['count' | 'sum', Operand])[],
    finish: (first: Operand, ...others: Operand[]) => Sql,
  ): Merger => ({
    parts: (over) => parts.map(([fn, it]) => applyAggregate(aggregateNamed(fn), () => over, it)),
    merge(head, tail): Sql {
      const [first, ...others] = parts.map(([fn], index) => {
        const part = (from: readonly Sql[]): Operand => ({
          ...value,
          sql: known(from[index]),
          type: fn === 'count' ? 'integer' : 'decimal',
          literal: undefined,
        })
        const both = [
          apply(CALCULATE['+'], part(head), part(tail)),
          part(head),
          part(tail),
        ] as const
        return apply(COALESCE, ...both)
      })
      return finish(known(first), ...others)
    },
  })
  if (name === 'count') return fromSums([['count', value]], (count) => sql`coalesce(${count}, 0)`)
  if (name === 'sum') return fromSums([['sum', value]], (total) => total)
  const totals = [
    ['count', value],
    ['sum', value],
  ] as const
  if (name === 'average') {
    return fromSums(totals, (count, total) => apply(CALCULATE['/'], known(total), count))
  }
  if (!/^(var|stdev)p?$/.test(name)) return undefined
  const squares = apply(CALCULATE['*'], exact(), exact())
  return fromSums([...totals, ['sum', squares]], (...sums) =>
    apply(spreadOfSums(name, 'decimal'), ...sums),
  )
}

function floatMerger(name: string, value: Operand): Merger | undefined {
  const double = apply(retype('double'), value)
  const callsOf =
    (...names: readonly string[]) =>
    (over: Sql): Sql[] =>
      names.map((it) => applyAggregate(aggregateNamed(it), () => over, double))
  switch (name) {
    case 'sum':
      return { parts: callsOf('sum'), merge: (head, tail) => added(head[0], tail[0]) }
    case 'average':
      return {
        parts: callsOf('sum', 'count'),
        merge: (head, tail) => sql`(${added(head[0], tail[0])} / ${added(head[1], tail[1])})`,
      }
    case 'var':
    case 'varp':
    case 'stdev':
    case 'stdevp':
      return {
        parts: callsOf('count', 'average', 'varp'),
        merge: (head, tail) => {
          const variance = mergedVariance(head, tail, !name.endsWith('p'))
          return name.startsWith('stdev') ? sql`sqrt(${variance})` : variance
        },
      }
    default:
      return undefined
  }
}

/** The squared deviations within each run, and those between the two means. */
function mergedVariance(head: readonly Sql[], tail: readonly Sql[], isSample: boolean): Sql {
  const [headCount, headMean, headVariance] = head as [Sql, Sql, Sql]
  const [tailCount, tailMean, tailVariance] = tail as [Sql, Sql, Sql]
  const count = added(headCount, tailCount)
  const within = added(sql`${headVariance} * ${headCount}`, sql`${tailVariance} * ${tailCount}`)
  const between = sql`power(${headMean} - ${tailMean}, 2) * ${headCount} * ${tailCount} / ${count}`
  return sql`((${within} + coalesce(${between}, 0)) / nullif(${count} - ${keyword(isSample ? 1 : 0)}, 0))`
}

function added(head: Sql | undefined, tail: Sql | undefined): Sql {
  const [a, b] = [known(head), known(tail)]
  return sql`coalesce(${a} + ${b}, ${a}, ${b})`
}
