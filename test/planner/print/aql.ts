import {
  type Condition,
  type Expr,
  type Metric,
  type MetricTest,
  modelsIn,
  type Override,
  type Relationship,
  type Table,
} from '../ast.ts'

const INFIX = ['+', '-', '*', '/', '==', '!=', '<', '<=', '>', '>=', 'and', 'or']
const LAST_ARGUMENTS = {
  percentile_cont: ['0.25'],
  percentile_disc: ['0.25'],
  string_agg: ["order: 'asc'"],
}

export function printExpr(expr: Expr): string {
  if (expr.kind === 'field') return `${expr.model}.${expr.name}`
  if (expr.kind === 'literal')
    return typeof expr.value === 'string' ? `'${expr.value}'` : String(expr.value)
  const { op } = expr
  const [first, ...rest] = expr.args.map(printExpr)
  if (INFIX.includes(op)) return `(${first} ${op} ${rest[0]})`
  if (op === 'since' || op === 'before')
    return `(${first} ${op === 'since' ? '>=' : '<'} @(${rest[0].slice(1, -1)}))`
  if (op.startsWith('is ')) return `(${first} ${op})`
  if (op === 'in' || op === 'not in') return `(${first} ${op} [${rest.join(', ')}])`
  if (op === 'case') return `case(when: ${first}, then: ${rest[0]}, else: ${rest[1]})`
  return `${op}(${[first, ...rest].join(', ')})`
}

export function printEnds({ from, to, form }: Relationship): string {
  return `${printExpr(from)} ${form === 'one-to-one' ? '-' : '>'} ${printExpr(to)}`
}

function printOverride({ relationship, active }: Override): string {
  return active ? printEnds(relationship) : `relationship(${printEnds(relationship)}, false)`
}

function printRows({ model, filter }: { model: string; filter?: Expr }): string {
  return filter ? `${model} | filter(${printExpr(filter)})` : model
}

function printTable(table: Table): string {
  if (table.kind === 'rows') return `${printRows(table)} | select(${printExpr(table.column)})`
  const dimensions = table.dimensions.map(printExpr).join(', ')
  if (table.kind === 'ranked') {
    const logic = table.dense ? ", logic: 'dense'" : ''
    return `${table.end}(${table.count}, ${dimensions}, by: ${printMetric(table.by)}${logic})`
  }
  const groups = table.from
    ? `${printRows(table.from)} | group(${dimensions})`
    : `unique(${dimensions})`
  return table.having ? `${groups} | filter(${printMetricTest(table.having)})` : groups
}

export function printMetricTest({ metric, op, value }: MetricTest): string {
  return `${printMetric(metric)} ${op} ${value}`
}

export function printCondition(condition: Condition): string {
  if (condition.kind === 'test') return printExpr(condition.test)
  const left = printExpr(condition.left)
  if (condition.kind === 'against')
    return `${left} ${condition.op} ${printMetric(condition.metric)}`
  return `${left} ${condition.negated ? 'not in' : 'in'} ${printTable(condition.table)}`
}

export function printMetric(metric: Metric): string {
  switch (metric.kind) {
    case 'aggregate': {
      const { fn, from, of } = metric
      const applied = `${fn}(${[...of.map(printExpr), ...(LAST_ARGUMENTS[fn] ?? [])].join(', ')})`
      const isShort = !from.filter && of.length === 1 && modelsIn(of).join() === from.model
      return isShort ? applied : `(${printRows(from)} | ${applied})`
    }
    case 'measure':
      return `${metric.model}.${metric.name}`
    case 'nested': {
      const [table, of] = [printTable(metric.table), printMetric(metric.of)]
      return metric.of.kind === 'measure'
        ? `(${table} | ${metric.fn}(${of}))`
        : `(${table} | select(each: ${of}) | ${metric.fn}(each))`
    }
    case 'arithmetic':
      return `(${printMetric(metric.left)} ${metric.op} ${printMetric(metric.right)})`
    case 'where':
      return `(${printMetric(metric.metric)} | where(${metric.conditions.map(printCondition).join(', ')}))`
    case 'related':
      return `(${printMetric(metric.metric)} | with_relationships(${metric.overrides.map(printOverride).join(', ')}))`
  }
}
