// Aggregates whose values for parts of the rows give their value for all.
import { aggregateNamed, spreadOfSums } from '../aql/functions/aggregates.ts'
import type { Scalar } from '../aql/functions/definition.ts'
import { asDecimal, CALCULATE } from '../aql/functions/operators.ts'
import { known } from '../mistake.ts'
import { type AggregateExpr, aggregate, call, type Expr } from './expression.ts'

/** In decimals the sums are exact, where floats would lose the small difference between them. */
const EXACT: Scalar = { name: 'exact', returns: 'decimal', sql: asDecimal }

/** The same value, as arithmetic on aggregates that roll up, if it can be had so. */
export function fromAdditiveParts({ fn, table, args, type }: AggregateExpr): Expr | undefined {
  const over = (name: string, value: Expr): Expr => aggregate(aggregateNamed(name), table, [value])
  const statistic = /^(var|stdev)p?$/.test(fn.name)
  if (fn.name !== 'average' && !statistic) return undefined
  const value = known(args[0])
  if (!statistic) return call(CALCULATE['/'], over('sum', value), over('count', value))
  const exact = call(EXACT, value)
  const squares = over('sum', call(CALCULATE['*'], exact, exact))
  return call(spreadOfSums(fn.name, type), over('count', value), over('sum', exact), squares)
}
