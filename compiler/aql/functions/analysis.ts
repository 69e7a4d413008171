import type { FormEntry } from './definition.ts'
import { form } from './forms.ts'

const byCountry = (metric: string): string =>
  `explore { dimensions { customers.country } measures { x: ${metric} } }`
const byMonth = (metric: string): string =>
  `explore { dimensions { orders.ordered_at | month() } measures { x: ${metric} } }`

export const ANALYSIS_FORMS: readonly FormEntry[] = [
  {
    ...form(
      'Levels of detail',
      'of_all(metric, target, …, keep_filters:)',
      'The metric with these dimensions or models, and the filters on them, taken out.',
      byCountry('revenue / (revenue | of_all(customers.country))'),
    ),
    aliases: ['exclude', 'exclude_grains'],
  },
  {
    ...form(
      'Levels of detail',
      'keep_grains(metric, target, …, keep_filters:)',
      'The metric with all other dimensions, and the filters on them, taken out.',
      byCountry('revenue | keep_grains(orders.channel)'),
    ),
    aliases: ['keep'],
  },
  {
    ...form(
      'Levels of detail',
      'dimensionalize(metric, dimension, …)',
      "In a dimension's definition: the metric at just this grain, under no filter.",
      'dimension customers.spend = revenue | dimensionalize(customers.id); median(customers.spend)',
    ),
    aliases: ['exact_grains'],
  },
  form(
    'Levels of detail',
    'percent_of_total(metric, total)',
    "The metric as a fraction of its `'grand_total'`, its `'column_total'` (or `'legend_total'`) or its `'row_total'` (or `'x_axis_total'`).",
    byCountry("percent_of_total(revenue, 'grand_total')"),
  ),
  form(
    'Levels of detail',
    'is_at_level(dimension)',
    'Whether the dimension is in the grain. A branch of `case` that it rules out is not computed.',
    byCountry("case(when: is_at_level(customers.country), then: 'country', else: 'all')"),
  ),
  {
    ...form(
      'Periods',
      'running_total(metric, dimension, …, keep_filters:, fill_missing:)',
      'The metric from the first row up to this one. With `!` it reaches back past the filters, as with `keep_filters: false`.',
      byMonth('running_total(revenue, orders.ordered_at)'),
    ),
    aliases: ['running_total!'],
  },
  form(
    'Periods',
    'period_to_date(metric, part, date)',
    "The metric since the start of the `'year'`, `'quarter'`, `'month'`, `'week'`, `'day'`, `'fiscal_year'` or `'fiscal_quarter'`.",
    byMonth("revenue | period_to_date('year', orders.ordered_at)"),
  ),
  form(
    'Periods',
    'trailing_period(metric, date, size)',
    'The metric over an interval, or a number of buckets, that ends with this bucket.',
    byMonth('revenue | trailing_period(orders.ordered_at, interval(3 months))'),
  ),
  form(
    'Periods',
    'relative_period(metric, date, offset, strict:)',
    'The metric an interval, or a number of buckets, away. Negative is earlier.',
    byMonth('revenue | relative_period(orders.ordered_at, interval(-1 year))'),
  ),
  form(
    'Periods',
    'exact_period(metric, date, period)',
    'The metric over this period, in place of the filters on the date.',
    'orders.order_count | exact_period(orders.ordered_at, @(2020 - 2040))',
  ),
]
