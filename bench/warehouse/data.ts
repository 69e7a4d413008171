const TABLES: readonly string[] = ['customer', 'product', 'invoice', 'line', 'visit']

/** Five lines to an invoice, and a second fact. Hashes stand in for random numbers. */
export function salesData(schema: string, lines: number): string[] {
  const customers = lines / 50
  return [
    `create schema if not exists ${schema};
   set search_path to ${schema};
   create table customer as
     select id, 'Country ' || abs(hashint4(id)) % 40 as country
     from generate_series(1, ${customers}) as id;
   create table product as
     select id, 'Product ' || id as name, 'Category ' || id % 25 as category
     from generate_series(1, 5000) as id;
   create table invoice as
     select id, 1 + abs(hashint4(id)) % ${customers} as customer_id,
       timestamp '2020-01-01' + id * interval '13 minutes' as issued_at,
       (abs(hashint4(-id)) % 2000 / 100.0)::numeric(10, 2) as shipping
     from generate_series(1, ${lines / 5}) as id;
   create table line as
     select id, 1 + (id - 1) / 5 as invoice_id, 1 + abs(hashint4(id)) % 5000 as product_id,
       1 + id % 4 as quantity, (1 + abs(hashint4(-id)) % 9900 / 100.0)::numeric(10, 2) as price
     from generate_series(1, ${lines}) as id;
   create table visit as
     select id, 1 + abs(hashint4(id + 7)) % ${customers} as customer_id, 1 + id % 30 as duration
     from generate_series(1, ${lines * 0.4}) as id;
   alter table customer add primary key (id);
   alter table product add primary key (id);
   alter table invoice add primary key (id);
   alter table line add primary key (id);
   alter table visit add primary key (id);
   create index on invoice (customer_id);
   create index on line (invoice_id);
   create index on visit (customer_id);`,
    `vacuum analyze ${TABLES.map((table) => `${schema}.${table}`).join(', ')}`,
  ]
}

export const MILLION_LINES: readonly string[] = salesData('public', 1_000_000)

function model(name: string, dimensions: Readonly<Record<string, string>>): string {
  const fields = Object.entries({ id: 'number', ...dimensions }).map(
    ([field, type]) => `  dimension ${field} { type: '${type}' }`,
  )
  return `Model ${name} {\n  type: 'table'\n  table_name: '${name}'\n${fields.join('\n')}\n}\n`
}

export const SALES_AML: string = [
  model('customer', { country: 'text' }),
  model('product', { name: 'text', category: 'text' }),
  model('invoice', { customer_id: 'number', issued_at: 'datetime', shipping: 'number' }),
  model('line', {
    invoice_id: 'number',
    product_id: 'number',
    quantity: 'number',
    price: 'number',
  }),
  model('visit', { customer_id: 'number', duration: 'number' }),
  `Dataset sales {
  data_source_name: 'warehouse'
  models: [customer, product, invoice, line, visit]
  relationships: [
    relationship(invoice.customer_id > customer.id, true),
    relationship(visit.customer_id > customer.id, true),
    relationship(line.invoice_id > invoice.id, true),
    relationship(line.product_id > product.id, true),
  ]
  metric revenue { type: 'number' definition: @aql sum(line.quantity * line.price) ;; }
  metric shipping { type: 'number' definition: @aql sum(invoice.shipping) ;; }
  metric time_spent { type: 'number' definition: @aql sum(visit.duration) ;; }
}`,
].join('\n')
