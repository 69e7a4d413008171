import { ON_CLICKHOUSE } from '../support/database.ts'
import { dimensions } from './harness.ts'

/** Rows 1 and 2 lie either side of New York's change to summer time. Row 4 is all NULL. */
export const SETUP = `
  CREATE TYPE mood AS ENUM ('sad', 'fine', 'glad');
  CREATE TABLE "Order" (
    id int PRIMARY KEY, "user" uuid, "Group" text, mood mood, code char(4), n int, big bigint,
    price numeric(8, 2), weight real, fee money, zip int, flag boolean, doc json, tags text[],
    day date, at timestamptz, naive timestamp
  );
  INSERT INTO "Order" VALUES
    (1, '00000000-0000-0000-0000-000000000001', 'Ann Lee', 'glad', 'ab', 7, 9007199254740993,
     2.5, 0.15, 1.25, 150, true, '{"a": 1}', '{x,y}', '2024-03-09', '2024-03-09 17:00Z', '2024-03-09 17:00'),
    (2, '00000000-0000-0000-0000-000000000002', ' 50%_é ', 'sad', 'abcd', -7, 9007199254740992,
     -2.5, 1234567, 2, 99, false, '[1]', '{}', '2024-03-10', '2024-03-11 03:30:15.25Z', '2024-03-11 03:30'),
    (3, '00000000-0000-0000-0000-000000000001', 'o''k\\', 'sad', 'b', -2147483648, 0,
     0, -1.5, 0, 150, true, '{"a":1}', NULL, '2024-12-30', '2024-11-03 06:30Z', '2024-01-01 00:00');
  INSERT INTO "Order" (id) VALUES (4);
  CREATE TABLE "user" (id uuid PRIMARY KEY, "select" text);
  INSERT INTO "user" VALUES
    ('00000000-0000-0000-0000-000000000001', 'one'),
    ('00000000-0000-0000-0000-000000000002', 'two'),
    ('00000000-0000-0000-0000-000000000003', 'idle');
`

export const MODELS = `Model o {
  type: 'table'
  table_name: '"Order"'
  ${dimensions('number', 'id n big price weight fee')}
  ${dimensions('text', 'user mood code zip tags')}
  dimension name { type: 'text' definition: @sql {{ #SOURCE.Group }} ;; }
  dimension flag { type: 'truefalse' }
  ${ON_CLICKHOUSE ? '' : "dimension doc { type: 'json' }"}
  dimension day { type: 'date' }
  ${dimensions('datetime', 'at naive')}
  dimension at_day { type: 'date' definition: @sql {{ at }} ;; }
  dimension midnight { type: 'datetime' definition: @sql {{ day }} ;; }
  dimension twice { type: 'number' definition: @aql o.price * 2 ;; }
  dimension blank { type: 'number' definition: @sql null ;; }
  dimension launch { type: 'date' definition: @sql '2024-03-10' ;; }
  dimension first_day {
    type: 'date'
    definition: @aql sql_date('${ON_CLICKHOUSE ? 'makeDate' : 'make_date'}', year_num(o.day), month_num(o.day), 1) ;;
  }
  measure rows { type: 'number' definition: @sql {{ id }} ;; aggregation_type: 'count' }
  measure top_price { type: 'number' definition: @sql max({{ price }}) ;; }
  measure spent { type: 'number' definition: @aql sum(o.twice) | where(o.flag) ;; }
}
Model user {
  type: 'table'
  table_name: '"user"'
  ${dimensions('text', 'id select')}
}
Model pick {
  type: 'query'
  query: @sql select 1 ;;
  param words { type: 'text' }
  param count { type: 'number' }
  param period { type: 'date' }
  param grain { type: 'text' allowed_values: ['year', 'month'] }
}
`

export function dataset(models = '', members = '') {
  return `Dataset d {
  data_source_name: 'w'
  models: [o, user, pick, ${models}]
  relationships: [relationship(o.user > user.id, true)]
  metric total { type: 'number' definition: @aql sum(o.price) ;; }
  dimension buyer { model: o type: 'text' definition: @aql upper(user.select) ;; }
  dimension next_id { model: o type: 'number' definition: @sql {{ id }} + 1 ;; }
  ${members}
}
`
}

export const FILES = { 'models.aml': MODELS, 'd.aml': dataset() }
