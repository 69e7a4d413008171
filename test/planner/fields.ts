/** The fields that every generated model has: each SQL definition beside what it means. */

import type { Expr, Row, Value } from './ast.ts'
import { AGGREGATES } from './evaluator/aggregates.ts'
import { apply } from './evaluator/scalars.ts'

/** By name, the column's type in Postgres and in AML. */
export const COLUMNS: Record<string, [string, string]> = {
  id: ['integer', 'number'],
  k0: ['integer', 'number'],
  k1: ['bigint', 'number'],
  k2: ['integer', 'number'],
  // Each of `twin`, `day` and the pair (`half`, `odd`) is unique wherever `id` is.
  twin: ['integer', 'number'],
  day: ['date', 'date'],
  half: ['integer', 'number'],
  odd: ['integer', 'number'],
  n: ['integer', 'number'],
  x: ['numeric', 'number'],
  r: ['real', 'number'],
  t: ['text', 'text'],
  b: ['boolean', 'truefalse'],
  zoned: ['timestamptz', 'datetime'],
  naive: ['timestamp', 'datetime'],
}

export const isTime = (expr: Expr) =>
  expr.kind === 'field' && /^date/.test(COLUMNS[expr.name]?.[1] ?? '')

interface SqlDimension {
  readonly type: string
  readonly sql: string
  value(row: Row): Value
}

export const SQL_DIMENSIONS: Record<string, SqlDimension> = {
  t_or: { type: 'text', sql: "coalesce({{ t }}, 'none')", value: (row) => row.t ?? 'none' },
  fixed: { type: 'text', sql: "'a'", value: () => 'a' },
  no_n: { type: 'truefalse', sql: '{{ #SOURCE.n }} is null', value: (row) => row.n === null },
  bare: { type: 'number', sql: 'n + 1', value: (row) => apply('+', [row.n, 1]) },
  k_or: { type: 'number', sql: 'coalesce({{ k0 }}, 1)', value: (row) => row.k0 ?? 1 },
}

interface SqlMeasure {
  readonly sql: string
  readonly aggregation?: string
  /** Its values are the same to the last digit here and in Postgres. */
  readonly exact: boolean
  value(rows: readonly Row[]): Value
}

const over = (fn: string, name: string) => (rows: readonly Row[]) =>
  AGGREGATES[fn](rows.map((row) => [row[name]]))

function typed(aggregation: string, name: string, exact: boolean): SqlMeasure {
  return {
    sql: `{{ ${name} }}`,
    aggregation,
    exact,
    value: over(aggregation.replace(' ', '_'), name),
  }
}

export const SQL_MEASURES: Record<string, SqlMeasure> = {
  total: typed('sum', 'n', true),
  counted: typed('count', 't', true),
  kinds: typed('count distinct', 't', true),
  least_x: typed('min', 'x', true),
  most_x: typed('max', 'x', true),
  middle: typed('median', 'n', true),
  mean: typed('avg', 'x', false),
  spread: typed('stdev', 'n', false),
  scatter: typed('varp', 'n', false),
  real_total: typed('sum', 'r', false),
  ones: { sql: '1', aggregation: 'sum', exact: true, value: (rows) => rows.length || null },
  raw_count: { sql: 'count(*)', exact: true, value: (rows) => rows.length },
  raw_sum: { sql: 'sum(x)', exact: true, value: over('sum', 'x') },
  raw_flagged: { sql: 'count(*) filter (where b)', exact: true, value: over('count_if', 'b') },
  raw_range: {
    sql: 'max({{ n }}) - min(n)',
    exact: true,
    value: (rows) => apply('-', [over('max', 'n')(rows), over('min', 'n')(rows)]),
  },
  raw_ratio: {
    sql: '{{ total }} / nullif({{ counted }}, 0)',
    exact: false,
    value: (rows) => apply('/', [over('sum', 'n')(rows), over('count', 't')(rows)]),
  },
}
