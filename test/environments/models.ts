export const TABLES = `
  CREATE TABLE shop (id int PRIMARY KEY, region text);
  INSERT INTO shop VALUES (1, 'north'), (2, 'south');
  CREATE TABLE sale (id int PRIMARY KEY, shop_id int, amount numeric, day date, note text);
  INSERT INTO sale VALUES
    (1, 1, 11.000000000000000001, '2024-01-01', NULL), (2, 2, 21, '2024-01-02', NULL);`

export const AML = `
Model shop {
  type: 'table' table_name: 'shop'
  dimension id { type: 'number' }
  dimension region { type: 'text' }
}
Model sale {
  type: 'table' table_name: 'sale'
  dimension id { type: 'number' }
  dimension shop_id { type: 'number' }
  dimension amount { type: 'number' }
  dimension day { type: 'date' }
  dimension note { type: 'text' hidden: true }
  dimension net { type: 'number' definition: @sql {{ amount }} - 1 ;; }
  measure sales { type: 'number' definition: @aql count(sale.id) ;; }
}
Model totals {
  type: 'query' models: [sale]
  query: @sql select shop_id, sum({{ #s.net }}) as total from {{ #sale s }} group by 1 ;;
  param kind { type: 'text' allowed_values: ['a', 'b'] }
  dimension shop_id { type: 'number' }
  dimension total { type: 'number' }
}
Dataset sales {
  data_source_name: 'warehouse'
  models: [shop, sale, totals]
  relationships: [relationship(sale.shop_id > shop.id, true)]
  metric revenue { label: 'Revenue' type: 'number' definition: @aql sum(sale.net) ;; }
  metric north { type: 'number' definition: @aql revenue | where(shop.region == 'north') ;; }
}
`

export const MALLOY = `
source: shops is warehouse.table('shop')
source: bills is warehouse.table('sale') extend {
  join_one: shops with shop_id
  dimension: net is amount - 1
  measure: billed is net.sum()
  measure: n is count()
  view: by_region is { group_by: shops.region; aggregate: billed }
}
source: by_shop is bills -> { group_by: shop_id; aggregate: billed }
`
