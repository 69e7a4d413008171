/** An answer near the limit on bytes, from a view of its own. */
export interface AnswerShape {
  readonly name: string
  readonly view: string
  readonly rows: number
  /** The Malloy query on the view. */
  readonly query?: string
  /** Further code at which it holds the most. */
  readonly peak?: string
}

const ROWS: string = 'FROM generate_series(1, 100000) n'

export const ORDINARY: string = `SELECT n AS order_number, n % 977 AS customer_number,
  'Customer ' || n % 977 AS customer_name, 'United Kingdom'::text AS customer_country,
  'Birmingham'::text AS customer_city, 'Product ' || n % 53 AS product_name,
  'Garden furniture'::text AS product_category, 'delivered'::text AS order_status,
  timestamptz '2024-01-01' + n * interval '5 min' AS ordered_at,
  date '2024-01-01' + n % 365 AS shipped_on, n % 2 = 0 AS is_first_order, n % 9 AS quantity_sold,
  round(n / 7.0, 2) AS gross_revenue, round(n / 11.0, 2) AS total_discount,
  n / 3.0::float8 AS gross_margin ${ROWS}`

const NULLS: string = Array.from({ length: 45 }, (_, at) => `NULL::int AS c${at}`).join(', ')

export const ANSWER_SHAPES: readonly AnswerShape[] = [
  { name: '15 ordinary columns', view: ORDINARY, rows: 100_000 },
  { name: '45 columns of NULL', view: `SELECT ${NULLS} ${ROWS}`, rows: 100_000 },
  {
    name: 'A name of 490 characters',
    view: `SELECT n ${ROWS}`,
    query: `select: ${'a'.repeat(490)} is n`,
    rows: 100_000,
  },
  { name: 'Two-byte text', view: `SELECT 'ж' || repeat('x', 490) AS t ${ROWS}`, rows: 100_000 },
  {
    name: 'Nests of 250,000 rows',
    view: 'SELECT g, n FROM generate_series(1, 2) g, generate_series(1, 250000) n',
    query: `group_by: g; nest: inner_rows is { group_by: ${'a'.repeat(86)} is n }`,
    rows: 2,
    peak: "yield ']'",
  },
  // These come last, since the stop stays set, and the others would reach it a thousand times.
  {
    name: 'Cells of 4 MiB, two-byte',
    view: `SELECT 'ж' || repeat('x', 4194000) AS t FROM generate_series(1, 12)`,
    rows: 12,
    peak: 'this.#hashes.push(',
  },
  {
    name: 'Cells of 2 million quotes',
    view: `SELECT repeat('"', 2090000) AS t FROM generate_series(1, 12)`,
    rows: 12,
  },
]
