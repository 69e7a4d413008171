export const TABLES = `
  CREATE SCHEMA derived;
  CREATE TABLE sale (id int, tenant text, amount int, sold_at timestamp);
  INSERT INTO sale VALUES (1, 'a', 10, '2024-03-01 12:00'), (2, 'b', 20, '2024-03-02 12:00')`

export const aml = (factor = 1) => `
Model sale {
  type: 'table' data_source_name: 'warehouse' table_name: 'sale'
  dimension id { type: 'number' }
  dimension tenant { type: 'text' }
  dimension amount { type: 'number' }
  dimension sold_at { type: 'datetime' }
  dimension days_old { type: 'number' definition: @sql current_date - {{ #SOURCE.sold_at }}::date ;; }
  dimension padding { type: 'text' definition: @sql repeat('x', 600000) ;; }
}
Model kept {
  type: 'query' data_source_name: 'warehouse'
  query: @sql select id, amount from sale ;;
  persistence: IncrementalPersistence { schema: 'derived' incremental_column: 'id' primary_key: 'id' }
  dimension id { type: 'number' }
  dimension amount { type: 'number' }
}
Dataset shop {
  data_source_name: 'warehouse' models: [sale]
  permission own { field: r(sale.tenant) operator: 'matches_user_attribute' value: 'tenant' }
  metric total { type: 'number' definition: @aql sum(sale.amount) * ${factor} ;; }
}
Dataset archive {
  data_source_name: 'warehouse' models: [kept]
  metric total { type: 'number' definition: @aql sum(kept.amount) ;; }
}
`

export const TOTAL = { dataset: 'shop', measures: ['total'] }
