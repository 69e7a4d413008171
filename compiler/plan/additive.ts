// Aggregates whose values for parts of the rows give their value for all.
import { aggregateNamed } from '../aql/functions/aggregates.ts'
import type { Scalar } from '../aql/functions/definition.ts'
import { asDecimal, CALCULATE } from '../aql/functions/operators.ts'
import { known } from '../mistake.ts'
import { cast, keyword, sql } from '../sql/tree.ts'
import { type AggregateExpr, aggregate, call, type Expr } from './expression.ts'

/** In decimals the sums are exact, where floats would lose the small difference between them. */
const EXACT: Scalar = { name: 'exact', returns: 'decimal', sql: asDecimal }

/** The same value, as arithmetic on aggregates that roll up, if it can be had so. */
export function fromAdditiveParts({ fn, table, args, type }: AggregateExpr): Expr | undefined {
  const over = (name: string, value: Expr): Expr => aggregate(aggregateNamed(name), table, [value])
  const statistic = /^(var|stdev)(p?)$/.exec(fn.name)
  if (fn.name !== 'average' && !statistic) return undefined
  const value = known(args[0])
  if (!statistic) return call(CALCULATE['/'], over('sum', value), over('count', value))
  const exact = call(EXACT, value)
  const spread: Scalar = {
    name: `${fn.name} of sums`,
    returns: type,
    sql: (count, total, squares) => {
      const rows = cast(count, 'decimal')
      const degrees = sql`(${rows} - ${keyword(statistic[2] ? 0 : 1)})`
      const variance = sql`((${rows} * ${squares} - ${total} * ${total}) / nullif(${rows} * ${degrees}, 0))`
      return cast(statistic[1] === 'var' ? variance : sql`sqrt(${variance})`, type)
    },
  }
  const squares = over('sum', call(CALCULATE['*'], exact, exact))
  return call(spread, over('count', value), over('sum', exact), squares)
}
