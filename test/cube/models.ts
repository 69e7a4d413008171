// The same sales as an AML dataset and as a Malloy source, each with a guarded twin.

/** Dense around the changes of the clock in 2024, with rows on the very edges of March in UTC. */
export const SETUP = `
create table shop (id int primary key, name text);
insert into shop values (1, 'North'), (2, 'south'), (3, null);
create table sale (
  id serial primary key, shop_id int, tenant int, at timestamptz, plain_at timestamp, day date,
  amount numeric, note text, paid boolean, extra jsonb);
insert into sale (at)
  select generate_series('2023-11-20Z'::timestamptz, '2025-02-01Z', '61 hours 7 minutes 1.5 seconds')
  union all select generate_series('2024-03-09 20:00Z'::timestamptz, '2024-03-10 12:00Z', '20 minutes')
  union all select generate_series('2024-11-02 20:00Z'::timestamptz, '2024-11-03 12:00Z', '10 minutes')
  union all select generate_series('2024-04-06 13:00Z'::timestamptz, '2024-04-06 17:00Z', '10 minutes')
  union all select generate_series('2024-10-05 14:00Z'::timestamptz, '2024-10-05 17:00Z', '10 minutes')
  union all select unnest(array['2024-02-29 23:59:59.999999Z', '2024-03-01 00:00Z',
    '2024-03-31 23:59:59.999999Z', '2024-04-01 00:00Z', null, null]::timestamptz[])
  union all select now() + days * interval '1 day' from generate_series(-9, 2) days;
update sale set
  shop_id = nullif(id % 4, 0), tenant = id % 3, plain_at = at at time zone 'UTC',
  day = (at at time zone 'UTC')::date, amount = case when id % 11 > 0 then id % 50 + 0.25 end,
  note = (array['Red', 'red', 'dark RED', '50%', '50 off', 'a_b', 'axb', 'c\\d', '', 'it''s', null])[id % 13],
  paid = (array[true, false, null])[id % 5 % 3 + 1], extra = '{"a": 1}';
update sale set amount = 9007199254740993.01 where id = 1;`

const metrics = `
  metric total {
    label: 'Total' description: 'All that was sold.' type: 'number' format: '[$€]#,###0.00'
    definition: @aql sum(sale.amount) ;;
  }
  @drill_members('sale.id', 'shop.name', 'total')
  metric sales { type: 'number' definition: @aql count(sale.id) ;; }
  @drill_members('sale.id')
  metric paid_sales { type: 'number' definition: @aql sales | where(sale.paid) ;; }
  metric share { type: 'number' format: '#,###0.00%' definition: @aql sales / (sales | of_all(sale)) ;; }
  metric latest { type: 'datetime' definition: @aql max(sale.at) ;; }`

export const FILES = {
  'sales.aml': `
Model shop {
  type: 'table' data_source_name: 'warehouse' table_name: 'shop'
  dimension id { type: 'number' primary_key: true }
  dimension name { type: 'text' }
}
Model sale {
  type: 'table' data_source_name: 'warehouse' table_name: 'sale'
  dimension id { type: 'number' primary_key: true }
  dimension shop_id { type: 'number' }
  dimension tenant { type: 'number' hidden: true }
  dimension at { type: 'datetime' }
  dimension plain_at { type: 'datetime' }
  dimension day { type: 'date' }
  dimension amount { type: 'number' }
  dimension note { type: 'text' }
  dimension paid { type: 'truefalse' }
  dimension extra { type: 'json' }
}
Dataset aml {
  data_source_name: 'warehouse' models: [sale, shop]
  relationships: [relationship(sale.shop_id > shop.id, true)]
  ${metrics}
}
Dataset own_aml {
  data_source_name: 'warehouse' models: [sale, shop]
  relationships: [relationship(sale.shop_id > shop.id, true)]
  ${metrics}
  metric margin {
    type: 'number' hidden: H.current_user.tenant != 1
    definition: @aql sum(sale.amount) / 10 ;;
  }
  permission own { field: r(sale.tenant) operator: 'matches_user_attribute' value: 'tenant' }
}`,
  'sales.malloy': `
##! experimental.givens
#(attribute) tenant
given: TENANT :: number

source: shops is warehouse.table('shop') extend {
  dimension: a__b is 1
  join_one: a is warehouse.sql('select 1 as b') on a.b = id
  measure: named is count() { where: name is not null }
}
source: malloy is warehouse.table('sale') extend {
  join_one: shop is shops on shop.id = shop_id
  # hidden
  rename: owner is tenant
  measure:
    #" All that was sold.
    # currency=euro
    total is amount.sum()
    # drill_members=[id, "shop.name", total]
    sales is count()
    # drill_members=[id]
    paid_sales is sales { where: paid }
    # percent
    share is sales / all(sales)
    latest is max(at)
}
source: own_malloy is malloy extend { where: owner = $TENANT }`,
}

const MEASURES = ['total', 'sales', 'paid_sales', 'share', 'latest']
const COLUMNS = ['id', 'at', 'plain_at', 'day', 'amount', 'note', 'paid', 'extra', 'tenant']

/** The members of a cube, by their short names. */
export function membersOf(cube: string): Record<string, string> {
  const model = cube.endsWith('aml') ? 'sale__' : ''
  return Object.fromEntries([
    ...MEASURES.map((name) => [name, `${cube}.${name}`]),
    ...COLUMNS.map((name) => [name, `${cube}.${model}${name}`]),
    ['shop', `${cube}.shop__name`],
  ])
}
