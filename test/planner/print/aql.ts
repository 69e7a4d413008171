import {
  type Analytic,
  type Condition,
  type Expr,
  type Interval,
  isExpr,
  type Metric,
  type MetricTest,
  modelsIn,
  type Ordering,
  type Override,
  type Period,
  type Relationship,
  type Table,
  type Term,
  type Window,
} from '../ast.ts'

const INFIX = ['+', '-', '*', '/', '==', '!=', '<', '<=', '>', '>=', 'and', 'or']
const LAST_ARGUMENTS = {
  percentile_cont: ['0.25'],
  percentile_disc: ['0.25'],
  string_agg: ["order: 'asc'"],
}

const printRange = (...ends: string[]) => `@${[...new Set(ends)].join(' - ')}`

export function printExpr(expr: Expr): string {
  if (expr.kind === 'field') return `${expr.model}.${expr.name}`
  if (expr.kind === 'literal')
    return typeof expr.value === 'string' ? `'${expr.value}'` : String(expr.value)
  const { op } = expr
  const [first, ...rest] = expr.args.map(printExpr)
  if (INFIX.includes(op)) return `(${first} ${op} ${rest[0]})`
  if (op === 'since' || op === 'before')
    return `(${first} ${op === 'since' ? '>=' : '<'} @(${rest[0].slice(1, -1)}))`
  if (op === 'through') return `(${first} <= @${rest[0].slice(1, -1)})`
  if (op === 'matches')
    return `(${first} matches ${printRange(...rest.map((it) => it.slice(1, -1)))})`
  if (op.startsWith('is ')) return `(${first} ${op})`
  if (op === 'in' || op === 'not in') return `(${first} ${op} [${rest.join(', ')}])`
  if (op === 'trap')
    return `(cast(case(when: ${first} == ${rest[0]}, then: ${rest[1]}, else: '1'), 'number') > 0)`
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
    default:
      return printAnalysis(metric)
  }
}

/** Leaves out the arguments that are false or undefined. */
const printCall = (fn: string, ...args: unknown[]) =>
  `${fn}(${args.filter((arg) => arg !== undefined && arg !== false).join(', ')})`

function printTerm(term: Term): string {
  if (term.kind === 'axis') return `'${term.name}'`
  return isExpr(term) ? printExpr(term) : printMetric(term)
}

function printOrdering({ by, direction, nullsFirst }: Ordering<Term>): string {
  const piped = direction ? ` | ${direction}(${nullsFirst ? "nulls: 'first'" : ''})` : ''
  return `order: ${printTerm(by)}${piped}`
}

function printWindow(window: Window<Term>): string {
  const { fn, of, n, range, order, partition, fallback } = window
  const parts = partition?.length === 0 ? ['[]'] : (partition ?? []).map(printTerm)
  return printCall(
    fn,
    of && printTerm(of),
    n,
    range?.join('..'),
    ...order.map(printOrdering),
    ...parts.map((part) => `${window.reset ? 'reset' : 'partition'}: ${part}`),
    fallback !== undefined && `default: ${fallback}`,
    window.ignoreNulls && 'ignore_nulls: true',
    window.fromLast && "from: 'last'",
  )
}

const printInterval = ({ count, unit }: Interval) => (unit ? `interval(${count} ${unit}s)` : count)

function periodArguments(period: Period): unknown[] {
  const date = printExpr(period.date)
  if (period.fn === 'period_to_date') return [`'${period.part}'`, date]
  if (period.fn === 'exact_period') return [date, printRange(period.first, period.last)]
  return [date, printInterval(period.by), period.strict && 'strict: true']
}

function printAnalysis(metric: Metric): string {
  const piped = (fn: string, ...args: unknown[]) =>
    `(${printMetric(metric.metric)} | ${printCall(fn, ...args)})`
  switch (metric.kind) {
    case 'window':
      return printWindow(metric.window)
    case 'scan': {
      const { fn, from, upTo } = metric
      const [rows, window] = [printRows(from), printWindow(metric.window)]
      return upTo === undefined
        ? `(${rows} | select(each: ${window}) | ${fn}(each))`
        : `(${rows} | filter(${window} <= ${upTo}) | ${fn}(${from.model}.x))`
    }
    case 'level': {
      const targets = metric.targets.map((it) => (typeof it === 'string' ? it : printExpr(it)))
      return piped(metric.fn, ...targets, metric.keepFilters && 'keep_filters: true')
    }
    case 'share':
      return piped('percent_of_total', `'${metric.total}'`)
    case 'at level': {
      const [left, right] = [metric.left, metric.right].map(printMetric)
      return `case(when: is_at_level(${printExpr(metric.dimension)}), then: ${left}, else: ${right})`
    }
    case 'period':
      return piped(metric.fn, ...periodArguments(metric))
    case 'running':
      return piped(
        'running_total',
        ...metric.along.map(printExpr),
        metric.reachesBack && 'keep_filters: false',
        metric.fillMissing && 'fill_missing: true',
      )
  }
}

export function printAnalytic(definition: Analytic): string {
  if (definition.kind === 'window') return printWindow(definition.window)
  return printCall(
    'dimensionalize',
    printMetric(definition.metric),
    ...definition.grain.map(printExpr),
  )
}
