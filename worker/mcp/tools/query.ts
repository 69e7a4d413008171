import { QUERY_FORMS } from '../../../compiler/api/query-schema.ts'
import { piecewiseRowWriter } from '../../../compiler/api/rows.ts'
import { describeColumn, describeTable } from '../../answer/json.ts'
import { readQuery } from '../../run.ts'
import { DATASET_HINTS } from '../catalog.ts'
import { OFFSET_HINT } from '../listing.ts'
import { answerRows, MAX_ROWS, type RowStyle } from '../rows.ts'
import type { Tool } from '../tool.ts'

const DEFAULT_ROWS: number = 200

const EXAMPLE: object = {
  dataset: 'shop',
  dimensions: [{ name: 'month', field: 'orders.ordered_at', grain: 'month' }],
  measures: ['revenue'],
  filters: [{ field: 'orders.ordered_at', op: 'matches', value: '2024' }],
  order: [{ field: 'revenue', direction: 'desc' }],
  limit: 3,
}

const STYLE: RowStyle = {
  key: 'rows',
  opening: ({ version, columns, tables = [] }) => ({
    version,
    columns: columns.map(describeColumn),
    tables: tables.map(describeTable),
  }),
  rowWriter: piecewiseRowWriter,
}

export const query: Tool = {
  name: 'query',
  title: 'Run a query',
  description: [
    'Computes measures, grouped by dimensions, on one dataset. With no dimensions it gives one row of totals.',
    `Take the names from describe_dataset. An example, with made-up names: ${JSON.stringify(EXAMPLE)}`,
    'In place of "dimensions", "measures", "filters" and "order", give one of "view", "aql" and "malloy". SQL is not accepted.',
    'If "truncated" is true, there are more rows than the answer holds, and its "note" says how to get them.',
    'A column\'s "format" is for display and has not been applied, so a percentage is a fraction.',
  ].join('\n'),
  forms: Object.values(QUERY_FORMS),
  hints: {
    ...DATASET_HINTS,
    dataset: 'A dataset\'s name, from list_datasets. Required, except with "malloy".',
    dimensions:
      'What to group by. Each is a field\'s name, or {"field", "grain"} to cut a date to its period, or ' +
      '{"name", "expr"}. "name" renames the column. "fill": true beside "grain" adds the periods with no rows.',
    measures:
      'What to compute. Each is a measure\'s name, or {"name", "expr"} with an aggregate in the ' +
      "dataset's language, which describe_dataset shows.",
    filters:
      'All must hold. Each is {"field", "op", "value"}, an expression, or {"and"}, {"or"} or {"not"} ' +
      'around more filters. "in" and "not_in" take a list, and "between" two values, both included. ' +
      '"=" minds letter case, and "contains" does not. Dates are "2024-03-09". "matches" takes a period: ' +
      '"2024", "2024-03", "2024-01 - 2024-06", "today", "this year", "last month", "last 7 days" ' +
      '(whole days, before today). A filter on a measure keeps or drops the rows of the answer.',
    order: '"field" is the name of a column of this query. By default, rows ascend by dimension.',
    pivot: "For AQL's 'columns' axis: which dimensions it means. The rows stay flat.",
    view:
      'For a Malloy dataset: the name of one of its views. To filter one, use "malloy" instead: ' +
      "run: a_dataset -> a_view + { where: a = 'b' }.",
    aql: 'For an AML dataset: a whole query, as in explore { dimensions { a.b } measures { m } }.',
    malloy:
      'For Malloy datasets: a whole query, as in run: a_dataset -> { group_by: a; aggregate: m }. ' +
      'Leave "dataset" out.',
    params: "Values for the dataset's params, by name.",
    timezone: "An IANA name, such as Europe/Oslo. The default is the project's.",
    limit: `The most rows to give: ${DEFAULT_ROWS} by default, and no more than ${MAX_ROWS} at a time.`,
    offset: OFFSET_HINT,
    attributes: 'Leave it out. It lets an admin see what a token with these attributes would.',
  },

  async run(json, context): Promise<string> {
    const asked = readQuery(json)
    const limit = 'limit' in JSON.parse(json) ? asked.limit : DEFAULT_ROWS
    const ifCut = 'For a total, ask with fewer dimensions: do not add these up.'
    return answerRows(context, { ...asked, limit }, STYLE, {
      ifCut: asked.form === 'malloy' ? `Pages of a select: need an order_by:. ${ifCut}` : ifCut,
      ifNone: 'No rows. If there is a filter on text, check its spelling with field_values.',
      ifBlank:
        'This is also the answer when no row passes the filters. Check them with field_values.',
    })
  },
}
