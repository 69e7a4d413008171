import type { Aggregation } from '../../aml/definitions.ts'
import { isFloat, type Type } from '../../dataset/types.ts'
import { known } from '../../mistake.ts'
import { apply } from '../../sql/apply.ts'
import { cast, keyword, type Operand, type Sql, sql } from '../../sql/tree.ts'
import {
  type Aggregate,
  type AggregateEntry,
  type ArgumentFacts,
  type Narrow,
  type Parameter,
  parameter,
  type Scalar,
} from './definition.ts'
import { CALCULATE, fractional, ROOT, retype, widened } from './operators.ts'

const ANY: readonly Parameter[] = [parameter('x', 'any')]
const NUMBER: readonly Parameter[] = [parameter('x', 'number')]
const FRACTION: Parameter = parameter('p', 'number', { literal: true })

function aggregate(entry: Omit<AggregateEntry, 'kind' | 'group'>): AggregateEntry {
  return { kind: 'aggregate', group: 'Aggregates', ...entry }
}

function statistic(name: string, sqlName: string, doc: string, aliases?: string[]): AggregateEntry {
  return aggregate({
    name,
    aliases,
    doc,
    example: `${name}(order_lines.amount)`,
    parameters: NUMBER,
    returns: fractional,
    sql: (narrow, x) => sql`${keyword(sqlName)}(${widened(x)})${narrow()}`,
  })
}

function unordered(...args: ArgumentFacts[]): string | undefined {
  return args.at(-1)?.type === 'json' ? 'json values have no order' : undefined
}

function extreme(name: 'min' | 'max', doc: string): AggregateEntry {
  const overBooleans = name === 'min' ? 'bool_and' : 'bool_or'
  return aggregate({
    name,
    doc,
    example: `${name}(orders.ordered_at)`,
    parameters: ANY,
    refuses: unordered,
    returns: (x) => x.type,
    rollsUp: name,
    sql: (narrow, x) =>
      sql`${keyword(x.type === 'boolean' ? overBooleans : name)}(${x})${narrow()}`,
  })
}

function extremeBy(name: string, direction: 'asc' | 'desc', which: string): AggregateEntry {
  return aggregate({
    name,
    doc: `\`value\` in the row with the ${which} \`by\` that is not NULL. Of tied rows, the lowest value.`,
    example: `${name}(products, products.name, products.list_price)`,
    parameters: [parameter('value', 'any'), parameter('by', 'any')],
    refuses: unordered,
    returns: (value) => value.type,
    sql: (narrow, value, by) => {
      const ordered = sql`array_agg(${value} order by ${by} ${keyword(direction)}, ${value})`
      return sql`(${ordered}${narrow(sql`${by} is not null`)})[1]`
    },
  })
}

function percentile(name: string, narrow: Narrow, x: Sql, p: Sql): Sql {
  return sql`${keyword(name)}(${p}) within group (order by ${x})${narrow()}`
}

function outsideUnitRange(_: ArgumentFacts, p: ArgumentFacts): string | undefined {
  const fraction = Number(p.literal ?? 0)
  return fraction >= 0 && fraction <= 1 ? undefined : `p must be from 0 to 1, not ${p.literal}`
}

function joined(narrow: Narrow, x: Operand, sep: Operand, distinct: Operand, order: Operand): Sql {
  const direction = keyword(order.literal === 'desc' ? 'desc' : 'asc')
  const values = distinct.literal === 'true' ? sql`distinct ${x}` : x
  const array = sql`array_agg(${values} order by ${x} ${direction})`
  return sql`array_to_string(${array}${narrow(sql`${x} is not null`)}, ${sep})`
}

export const AGGREGATES: readonly AggregateEntry[] = [
  aggregate({
    name: 'count',
    doc: 'How many rows have a value.',
    example: 'count(orders.id)',
    parameters: ANY,
    returns: 'integer',
    counts: true,
    rollsUp: 'sum',
    sql: (narrow, x) => sql`count(${x})${narrow()}`,
  }),
  aggregate({
    name: 'count_distinct',
    aliases: ['countd'],
    doc: 'How many different values there are. It is exact.',
    example: 'count_distinct(orders.customer_id)',
    parameters: ANY,
    returns: 'integer',
    counts: true,
    sql: (narrow, x) => sql`count(distinct ${x})${narrow()}`,
  }),
  aggregate({
    name: 'count_if',
    doc: 'How many rows meet the condition.',
    example: "count_if(orders.status == 'returned')",
    parameters: [parameter('condition', 'truefalse')],
    returns: 'integer',
    counts: true,
    rollsUp: 'sum',
    sql: (narrow, condition) => sql`count(*)${narrow(condition)}`,
  }),
  aggregate({
    name: 'sum',
    doc: 'The total.',
    example: 'sum(order_lines, order_lines.quantity * products.unit_cost)',
    parameters: NUMBER,
    returns: fractional,
    rollsUp: 'sum',
    sql: (narrow, x) => {
      const total = sql`sum(${widened(x)})${narrow()}`
      // A sum of 32-bit integers is a bigint, and a product of two such sums could overflow.
      return isFloat(x.type) || x.type === 'decimal' ? total : cast(total, 'decimal')
    },
  }),
  statistic('average', 'avg', 'The mean.', ['avg']),
  extreme('min', 'The lowest value.'),
  extreme('max', 'The highest value.'),
  aggregate({
    name: 'median',
    doc: 'The middle value, or the mean of the middle two.',
    example: 'median(order_lines.amount)',
    parameters: NUMBER,
    returns: 'double',
    sql: (narrow, x) => percentile('percentile_cont', narrow, x, keyword(0.5)),
  }),
  statistic('stdev', 'stddev_samp', 'The standard deviation of a sample.'),
  statistic('stdevp', 'stddev_pop', 'The standard deviation of a whole population.'),
  statistic('var', 'var_samp', 'The variance of a sample.'),
  statistic('varp', 'var_pop', 'The variance of a whole population.'),
  aggregate({
    name: 'percentile_cont',
    doc: 'The value at the fraction `p` of the way through, interpolated between rows.',
    example: 'percentile_cont(order_lines.amount, 0.9)',
    parameters: [parameter('x', 'number'), FRACTION],
    refuses: outsideUnitRange,
    returns: 'double',
    sql: (narrow, x, p) => percentile('percentile_cont', narrow, x, p),
  }),
  aggregate({
    name: 'percentile_disc',
    doc: 'The first value that at least the fraction `p` of the values do not exceed.',
    example: 'percentile_disc(order_lines.amount, 0.9)',
    parameters: [parameter('x', 'any'), FRACTION],
    refuses: (x, p) => unordered(x) ?? outsideUnitRange(x, p),
    returns: (x) => x.type,
    sql: (narrow, x, p) => percentile('percentile_disc', narrow, x, p),
  }),
  aggregate({
    name: 'corr',
    doc: "Pearson's correlation, over the rows that have both values.",
    example: 'corr(products, products.list_price, products.unit_cost)',
    parameters: [parameter('x', 'number'), parameter('y', 'number')],
    returns: 'double',
    sql: (narrow, x, y) => sql`corr(${x}, ${y})${narrow()}`,
  }),
  aggregate({
    name: 'string_agg',
    doc: 'The values in order, joined into one text.',
    example: "string_agg(products.category, sep: ', ', distinct: true)",
    parameters: [
      parameter('x', 'any'),
      parameter('sep', 'text', { fallback: ',', byName: true, literal: true }),
      parameter('distinct', 'truefalse', { fallback: false, byName: true, literal: true }),
      parameter('order', 'text', { fallback: 'asc', byName: true, choices: ['asc', 'desc'] }),
    ],
    refuses: ({ type }) =>
      type.startsWith('timestamp') ? 'turn the datetime into text with date_format' : undefined,
    returns: 'text',
    sql: joined,
  }),
  extremeBy('min_by', 'asc', 'lowest'),
  extremeBy('max_by', 'desc', 'highest'),
]

/** The function behind each `aggregation_type`, where its name differs. */
export function aggregateNameOf(aggregation: Aggregation): string {
  return aggregation === 'count distinct' ? 'count_distinct' : aggregation
}

export function aggregateNamed(name: string): AggregateEntry {
  return known(AGGREGATES.find((entry) => entry.name === name))
}

export const SUM_OF_COUNTS: Aggregate = {
  name: 'sum of counts',
  returns: 'integer',
  counts: true,
  sql: (narrow, count) => cast(sql`coalesce(sum(${count})${narrow()}, 0)`, 'integer'),
}

/** The aggregate that takes the values of `fn` for parts of the rows, and gives its value for all. */
export function combinerOf({ rollsUp, counts }: Aggregate): Aggregate {
  return counts ? SUM_OF_COUNTS : aggregateNamed(known(rollsUp))
}

/** `var`, `varp`, `stdev` or `stdevp`, from a count and the exact sums of the values and their squares. */
export function spreadOfSums(name: string, returns: Type): Scalar {
  const { '*': times, '-': minus, '/': over } = CALCULATE
  return {
    name: `${name} of sums`,
    returns,
    sql(count, total, squares): Sql {
      const rows = apply(retype('decimal'), count)
      const one: Operand = { ...count, sql: keyword(1), literal: '1' }
      const degrees = name.endsWith('p') ? rows : apply(minus, rows, one)
      const deviations = apply(minus, apply(times, rows, squares), apply(times, total, total))
      const variance = apply(over, deviations, apply(times, rows, degrees))
      return apply(retype(returns), name.startsWith('var') ? variance : apply(ROOT, variance))
    },
  }
}
