import { dimensions } from './harness.ts'

/**
 * `sale` is small enough to add up by eye: the amounts are powers of two, so a sum names its rows.
 * `tick` has a row on most days from late 2019 to early 2025, and hourly around two clock changes.
 */
export const SETUP = `
  CREATE TABLE shop (id int PRIMARY KEY, name text, region text);
  INSERT INTO shop VALUES (1, 'a', 'east'), (2, 'b', 'east'), (3, 'c', 'west'), (4, 'idle', 'west');
  CREATE TABLE sale (id int PRIMARY KEY, shop_id int, buyer text, day date, amount int);
  INSERT INTO sale VALUES
    (1, 1, 'x', '2023-01-31', 1), (2, 2, 'y', '2023-02-28', 2), (3, 1, 'x', '2023-04-15', 4),
    (4, 1, 'y', '2024-01-10', 8), (5, 2, 'x', '2024-01-31', 16), (6, 3, 'z', '2024-02-29', 32),
    (7, 1, 'x', '2024-04-01', 64), (8, NULL, NULL, '2024-04-30', 128), (9, 3, 'z', NULL, 256);
  CREATE TABLE tick AS
    SELECT id, at, at AT TIME ZONE 'UTC' AS naive, (at AT TIME ZONE 'UTC')::date AS day,
      (id * 7919 % 1009)::int AS n, (id % 3)::int AS kind
    FROM (
      SELECT row_number() OVER (ORDER BY at) AS id, at FROM (
        SELECT generate_series(timestamptz '2019-12-01 00:00Z', '2025-01-20 00:00Z', '29 hours') AS at
        UNION SELECT generate_series(timestamptz '2024-03-08 00:30Z', '2024-03-12 00:00Z', '1 hour')
        UNION SELECT generate_series(timestamptz '2024-11-01 00:30Z', '2024-11-05 00:00Z', '1 hour')
      ) AS times
    ) AS numbered;
  CREATE TABLE calendar AS
    SELECT generate_series(timestamp '2019-01-01', '2025-12-31', '1 day')::date AS day;
  ANALYZE;
`

export function files(saleFields = '', members = '', models = '', names = '') {
  return {
    'd.aml': `Model sale {
  type: 'table'
  table_name: 'sale'
  dimension id { type: 'number' primary_key: true }
  ${dimensions('number', 'shop_id amount')}
  dimension buyer { type: 'text' }
  dimension day { type: 'date' }
  dimension month { type: 'date' definition: @aql sale.day | month() ;; }
  ${saleFields}
}
Model shop {
  type: 'table'
  table_name: 'shop'
  dimension id { type: 'number' primary_key: true }
  ${dimensions('text', 'name region')}
}
Model tick {
  type: 'table'
  table_name: 'tick'
  ${dimensions('number', 'id n kind')}
  ${dimensions('datetime', 'at naive')}
  dimension day { type: 'date' }
}
Model calendar {
  type: 'table'
  table_name: 'calendar'
  dimension day { type: 'date' }
  dimension month { type: 'date' definition: @aql date_trunc(calendar.day, 'month') ;; }
  dimension year { type: 'number' definition: @aql year_num(calendar.day) ;; }
  dimension label { type: 'text' definition: @sql cast(extract(year from {{ day }}) as text) ;; }
}
${models}
Dataset d {
  data_source_name: 'w'
  models: [sale, shop, tick, calendar, ${names}]
  relationships: [
    relationship(sale.shop_id > shop.id, true),
    relationship(sale.day > calendar.day, true),
    relationship(tick.at > calendar.day, true),
  ]
  metric total { type: 'number' definition: @aql sum(sale.amount) ;; }
  ${members}
}
`,
  }
}

export interface Asked {
  by?: (string | object)[]
  where?: (string | object)[]
  [key: string]: unknown
}

/** A query body. Text in `by` and `measures` is AQL. */
export function ask(measures: string | string[], { by = [], where = [], ...rest }: Asked = {}) {
  const named = (prefix: string) => (expr: string | object, index: number) =>
    typeof expr === 'string' ? { name: prefix + index, expr } : expr
  return {
    dimensions: by.map(named('d')),
    measures: [measures].flat().map(named('m')),
    filters: where,
    ...rest,
  }
}
