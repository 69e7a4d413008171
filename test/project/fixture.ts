/** One small table, modelled in both languages. */

export const SETUP = `
  CREATE TABLE sale (id bigint PRIMARY KEY, region text, amount numeric, paid boolean, sold_at timestamptz);
  INSERT INTO sale VALUES
    (1, 'north', 10.10, true, '2024-03-30 23:30:00.000001+00'),
    (2, 'south', 0.000000000000000000001, false, '2024-03-31 22:30:00+00'),
    (9007199254740992, 'north', 5, NULL, NULL),
    (9007199254740993, NULL, 7, true, '2024-04-01 12:00:00+00');
`

export function amlDataset(): string {
  return `Model sale {
  type: 'table'
  data_source_name: 'warehouse'
  table_name: 'sale'
  dimension id { type: 'number' primary_key: true }
  dimension region { type: 'text' }
  dimension amount { type: 'number' }
  dimension paid { type: 'truefalse' }
  dimension sold_at { type: 'datetime' }
}
Dataset sales {
  data_source_name: 'warehouse'
  models: [sale]
  relationships: []
  metric total { type: 'number' definition: @aql sum(sale.amount) ;; }
}
`
}

export function malloySource(name = 'bills', total = 'amount.sum()'): string {
  return `// Bills
source: ${name} is warehouse.table('sale') extend {
  measure: total is ${total}
  view: summary is { aggregate: total }
  view: by_region is { group_by: region; nest: ids is { group_by: id; order_by: id }; order_by: region }
}
`
}
