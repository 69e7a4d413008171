import type { FormEntry, FunctionGroup } from './definition.ts'

export const PASSTHROUGH_TYPES = ['text', 'number', 'date', 'datetime', 'truefalse'] as const

export function form(
  group: FunctionGroup,
  signature: string,
  doc: string,
  example: string,
): FormEntry {
  const name = signature.slice(0, signature.indexOf('('))
  return { kind: 'form', group, name, signature, doc, example }
}

function passthrough(prefix: 'sql' | 'agg', doc: string, example: string): FormEntry {
  const [name, ...aliases] = PASSTHROUGH_TYPES.map((type) => `${prefix}_${type}`)
  return { ...form('SQL passthrough', `${name}(function, argument, …)`, doc, example), aliases }
}

export const FORMS: readonly FormEntry[] = [
  form(
    'Tables',
    'select(table, [name:] value, …)',
    'The same rows, with these columns. On a grouped table, a metric is computed for each group.',
    'unique(customers.id) | select(spend: revenue) | median(spend)',
  ),
  form(
    'Tables',
    'filter(table, condition, …)',
    'The rows that meet every condition. On a grouped table, a condition may use metrics.',
    'unique(customers.id) | filter(orders.order_count > 10) | count(customers.id)',
  ),
  form(
    'Tables',
    'group(table, dimension, …)',
    'A row for each combination that occurs in the table.',
    'orders | group(orders.ordered_at | month()) | select(n: orders.order_count) | max(n)',
  ),
  form(
    'Tables',
    'unique(dimension, …)',
    'A row for each combination, as a query with those dimensions alone would give.',
    'unique(products.category) | average(revenue)',
  ),
  form(
    'Tables',
    'top(n, dimension, by: metric, …, logic:)',
    "The values whose rank is at most `n`, highest first. Ties are all kept. `logic` is `'skip'` (1, 1, 3) or `'dense'` (1, 1, 2).",
    'revenue | where(products.name in top(5, products.name, by: revenue))',
  ),
  form(
    'Tables',
    'bottom(n, dimension, by: metric, …, logic:)',
    'As `top`, lowest first. In both, a NULL metric ranks last.',
    'bottom(5, products.name, by: revenue) | sum(revenue)',
  ),
  form(
    'Metric modifiers',
    'where(metric, condition, …)',
    'The metric over the rows that meet every condition. It removes no group.',
    "revenue | where(orders.channel == 'app')",
  ),
  form(
    'Metric modifiers',
    'with_relationships(metric, relationship, …)',
    "The metric with these relationships turned on and preferred. `relationship(a.x > b.y, active, 'one_way')` can also turn one off or set its direction.",
    'revenue | with_relationships(orders.customer_id > customers.id)',
  ),
  form(
    'Metric modifiers',
    'eval(metric, modifier(…), …)',
    'An older spelling of `metric | modifier(…)`.',
    "eval(revenue, where(orders.channel == 'app'))",
  ),
  passthrough(
    'sql',
    "Calls a function of the warehouse; the suffix is the result's type. For models, not requests.",
    "sql_text('initcap', orders.status)",
  ),
  passthrough(
    'agg',
    'The same for an aggregate function.',
    "agg_truefalse('bool_or', orders.shipped_on is null)",
  ),
]
