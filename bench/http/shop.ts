// The data, the models and the queries of the `http` benchmark.
import { known } from '../../compiler/mistake.ts'
import type { Post } from './connection.ts'

export const PROJECT: string = 'heap'
export const CLAIMS: object = { sub: 'ada', attributes: { tenant: 7 } }

export const SMALL_TABLE: readonly string[] = [
  'CREATE SCHEMA http',
  `CREATE TABLE http.sale AS SELECT id, id % 10 AS tenant, 'Region ' || id / 10 % 5 AS region,
     (id * 7919 % 9973 / 100.0)::numeric(6, 2) AS amount, date '2025-01-01' + id % 365 AS day
   FROM generate_series(1, 1000) id`,
  'CREATE INDEX ON http.sale (tenant)',
  'ANALYZE http.sale',
]

export const LARGE_TABLE: readonly string[] = [
  `CREATE TABLE http.line AS SELECT id, 7 AS tenant, 'Region ' || id % 5 AS region,
     (id * 7919 % 9973 / 100.0)::numeric(6, 2) AS amount, date '2025-01-01' + id % 365 AS day
   FROM generate_series(1, 100000) id`,
  'ALTER TABLE http.line ADD PRIMARY KEY (id)',
  'VACUUM ANALYZE http.line',
]

/** A model over the table, in a dataset that has a row rule. */
export function modelFile(table: string): string {
  return `
Model ${table} {
  type: 'table' data_source_name: 'warehouse' table_name: 'http.${table}'
  dimension id { type: 'number' primary_key: true }
  dimension tenant { type: 'number' }
  dimension region { type: 'text' }
  dimension amount { type: 'number' }
  dimension day { type: 'date' }
}
Dataset ${table}s {
  data_source_name: 'warehouse'
  models: [${table}]
  relationships: []
  permission own { field: r(${table}.tenant) operator: 'matches_user_attribute' value: 'tenant' }
  metric revenue { type: 'number' definition: @aql sum(${table}.amount) ;; }
}
`
}

/** Five rows out of a hundred. Each `least` makes another query. */
export function smallQuery(least: number | string): string {
  return JSON.stringify({
    dataset: 'sales',
    dimensions: ['sale.region'],
    measures: ['revenue'],
    filters: [`sale.amount >= ${least}`],
  })
}

export function largeQuery(rows: number): string {
  return JSON.stringify({
    dataset: 'lines',
    dimensions: ['line.id', 'line.region', 'line.day'],
    measures: ['revenue'],
    filters: [`line.id <= ${rows}`],
    limit: rows,
  })
}

export function post(route: string, token: string, body: string, headers: object = {}): Post {
  return {
    path: `/v1/projects/${PROJECT}/${route}`,
    headers: { Authorization: `Bearer ${token}`, 'Content-Type': 'application/json', ...headers },
    body,
  }
}

/** Each row's values, as Ledge writes them. A bare Worker leaves decimals as text. */
export function rowsIn(json: string): unknown[][] {
  const { rows }: { rows?: readonly object[] } = JSON.parse(json)
  const plain = (cell: unknown): unknown => (/^[\d.]+$/.test(String(cell)) ? Number(cell) : cell)
  return known(rows).map((row) => Object.values(row).map(plain))
}
