import { Mistake } from '../mistake.ts'
import type { AggregateExpr, Expr } from './expression.ts'

export function notGrouped(dimension: Expr, window?: string): Mistake {
  const field = firstField(dimension)
  const what = field ? `"${field}"` : 'a dimension'
  if (window) {
    const message = `${window} is ordered or partitioned by ${what} in a way that the query does not group by`
    return new Mistake(undefined, 'not-grouped', message, 'add it to the dimensions')
  }
  const hint = `add it to the dimensions, or aggregate it, as in max(${field ?? 'x'})`
  return new Mistake(undefined, 'not-grouped', `${what} is neither grouped on nor aggregated`, hint)
}

function firstField(expr: Expr): string | undefined {
  if (expr.kind === 'field') return expr.field.id
  return expr.kind === 'call' ? expr.args.map(firstField).find(Boolean) : undefined
}

export function cannotAccumulate({ fn, table }: AggregateExpr): Mistake {
  const own = fn.authored ? `the measure "${fn.name.slice(4)}", which is written in SQL` : fn.name
  const what = table.kind === 'rows' ? own : 'an aggregate over a grouped table'
  const message = `running_total cannot add up ${what}: its values for two groups do not give its value for both`
  const hint =
    'period_to_date and trailing_period count from the rows, and window_sum adds the values as they stand'
  return new Mistake(undefined, 'unsupported', message, hint)
}
