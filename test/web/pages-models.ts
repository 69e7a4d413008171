export const MARKUP = '<img src=x onerror=alert(1)>'
export const PREVIEW = 'try/<b>tax</b>&more'

export const TABLES = `
  CREATE SCHEMA derived;
  CREATE TABLE shop (id int PRIMARY KEY, region text);
  INSERT INTO shop VALUES (1, 'north'), (2, '${MARKUP}');
  CREATE TABLE sale (id int PRIMARY KEY, shop_id int, amount numeric);
  INSERT INTO sale VALUES (1, 1, 9007199254740993.01), (2, 2, 21.2), (3, 2, 0.1);`

const metric = (name: string, aql: string) =>
  `metric ${name} { type: 'number' definition: @aql ${aql} ;; }`

const project = (metrics: string, more = '') => ({
  'ledge.json': '{"public": true}',
  'sales.aml': `
Model shop {
  type: 'table' data_source_name: 'warehouse' table_name: 'shop'
  dimension id { type: 'number' }
  dimension region { type: 'text' }
}
Model sale {
  type: 'table' data_source_name: 'warehouse' table_name: 'sale'
  dimension id { type: 'number' }
  dimension shop_id { type: 'number' }
  dimension amount { type: 'number' }
}
Model by_shop {
  type: 'query' data_source_name: 'warehouse' models: [sale]
  query: @sql select {{ #s.shop_id }} as shop_id from {{ #sale s }} group by 1 ;;
  persistence: FullPersistence { schema: 'derived' }
  dimension shop_id { type: 'number' }
}
Dataset sales { data_source_name: 'warehouse' models: [sale, by_shop] ${metrics} }
Dataset shops { data_source_name: 'warehouse' models: [shop] }
${more}`,
})

export const FIRST = project(metric('revenue', 'sum(sale.amount)'))

export const SECOND = project(`
  ${metric('revenue', 'sum(sale.amount + 0.1)')}
  ${metric('sold', 'count(sale.id)')}`)

/** Removes a measure, and adds a measure and a table that fail in the warehouse. */
export const PROPOSED = project(
  metric('revenue', 'sum(sale.amount * 1.2)'),
  `Model faulty {
    type: 'query' data_source_name: 'warehouse' models: [shop]
    query: @sql select {{ #s.region }}::int as code from {{ #shop s }} order by id desc ;;
    persistence: FullPersistence { schema: 'derived' }
    dimension code { type: 'number' }
  }
  Dataset codes { data_source_name: 'warehouse' models: [faulty] ${metric('top', 'max(faulty.code)')} }`,
)
