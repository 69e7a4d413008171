import type { Filter, Query } from '../../../compiler/query.ts'
import { type Condition, type Expr, type MetricTest, type Question, same } from '../ast.ts'
import { isTruncation } from '../evaluator/calendar.ts'
import { printCondition, printExpr, printMetric, printMetricTest } from './aql.ts'

const nameOf = (column: number) => `c${column}`

function jsonFilter(expr: Expr): Filter {
  if (expr.kind !== 'call' || !expr.op.startsWith('json ')) return printExpr(expr)
  const op = expr.op.slice('json '.length)
  if (op === 'not') return { not: jsonFilter(expr.args[0]) }
  if (op === 'and' || op === 'or') return { [op]: expr.args.map(jsonFilter) } as Filter
  const values = expr.args.flatMap((arg) => (arg.kind === 'literal' ? [arg.value] : []))
  const value = ['in', 'not_in', 'between'].includes(op) ? values : values[0]
  return { field: printExpr(expr.args[0]), op, value } as Filter
}

function filter(condition: Condition): Filter {
  return condition.kind === 'test' ? jsonFilter(condition.test) : printCondition(condition)
}

/** JSON's `!=` keeps NULLs, so it is not the same test. */
function measureFilter(test: MetricTest): Filter {
  if (test.metric.kind !== 'measure' || test.op === '!=') return printMetricTest(test)
  return {
    field: printMetric(test.metric),
    op: test.op.replace('==', '='),
    value: test.value,
  } as Filter
}

function selection(expr: Expr, filled?: Expr) {
  if (isTruncation(expr))
    return { field: printExpr(expr.args[0]), grain: expr.op, fill: same(expr, filled) || undefined }
  return { [expr.kind === 'field' ? 'field' : 'expr']: printExpr(expr) }
}

function explore({ dimensions, measures, filters, having, order }: Question): string {
  const sections = {
    dimensions: dimensions.map((expr, index) => `${nameOf(index)}: ${printExpr(expr)}`),
    measures: measures.map(
      (metric, index) => `${nameOf(dimensions.length + index)}: ${printMetric(metric)}`,
    ),
    filters: [...filters.map(printCondition), ...having.map(printMetricTest)],
    sorts: order.map(
      ({ column, descending }) => `${nameOf(column)} ${descending ? 'desc' : 'asc'}`,
    ),
  }
  const used = Object.entries(sections).filter(([, items]) => items.length > 0)
  return `explore { ${used.map(([name, items]) => `${name} { ${items.join(', ')} }`).join(' ')} }`
}

export function printRequest(question: Question): Query {
  const { dimensions, limit, offset, timezone } = question
  const pivot = dimensions.flatMap((expr, index) =>
    question.pivot?.some((it) => same(it, expr)) ? [nameOf(index)] : [],
  )
  const common = { dataset: 'world', limit, offset, timezone, pivot }
  if (question.form === 'aql') return { form: 'aql', aql: explore(question), ...common }
  return {
    form: 'structured',
    dimensions: dimensions.map((expr, index) => ({
      name: nameOf(index),
      ...selection(expr, question.fill),
    })),
    measures: question.measures.map((metric, index) => ({
      name: nameOf(dimensions.length + index),
      [metric.kind === 'measure' ? 'field' : 'expr']: printMetric(metric),
    })),
    filters: [...question.filters.map(filter), ...question.having.map(measureFilter)],
    order: question.order.map(({ column, descending, nullsFirst }) => ({
      field: nameOf(column),
      direction: descending ? 'desc' : 'asc',
      nulls: nullsFirst ? 'first' : undefined,
    })),
    ...common,
  } as Query
}
