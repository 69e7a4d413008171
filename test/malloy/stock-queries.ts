/** Nulls in every column, rows with no parent and parents with no rows, and both clock changes. */
export const TABLES = `
  CREATE TABLE shop (id int PRIMARY KEY, name text, region text, open boolean, tags text[], doc jsonb);
  INSERT INTO shop SELECT n, (ARRAY['it''s', 'Bø', 'c d', '50%', ' e ', 'a\\b'])[n],
    (ARRAY['north', 'south', NULL])[n % 3 + 1], (ARRAY[true, false, true, NULL])[n % 4 + 1],
    CASE WHEN n < 5 THEN (ARRAY['x', 'y', 'z'])[n:3] END, jsonb_build_object('floor', n % 2)
    FROM generate_series(1, 6) n;
  CREATE TABLE sale (id int PRIMARY KEY, shop_id int, amount numeric(10, 2), units bigint,
    weight float8, marks int[], sold_at timestamptz, sold_on date, logged timestamp);
  INSERT INTO sale SELECT n, NULLIF(n * 7 % 6, 0), NULLIF(n * 37 % 11, 4) * 2.25 - 3, NULLIF(n % 5, 3),
    n / 8.0, ARRAY[n % 3, n % 4], at, at::date, at AT TIME ZONE 'UTC'
    FROM generate_series(1, 40) n,
      LATERAL (SELECT timestamptz '2023-12-20 00:00Z' + NULLIF(n, 9) * interval '211 hours 7 minutes' AS at) t;
  CREATE TABLE visit (id int PRIMARY KEY, shop_id int, stay int);
  INSERT INTO visit SELECT n, (ARRAY[1, 2, 6, 9])[n % 4 + 1], NULLIF(n % 3 * 5, 0) FROM generate_series(1, 15) n;
`

export const MODEL = `
  ##! experimental { composite_sources join_types parameters givens sql_functions access_modifiers }
  ##! experimental { aggregate_order_by partition_by function_order_by }
  given: SUM_OF_TWO :: number is 1 + 2
  given: LEAST :: number is 5, PLACES :: string[] is ['north'], NAMED :: filter<string> is f'B%'
  source: shop_table is warehouse.table('public.shop') extend { primary_key: id }
  source: sale_table is warehouse.table('public.sale')
  source: visit_table is warehouse.table('public.visit')
  source: sales is sale_table extend {
    where: id != 3
    join_one: shop is shop_table with shop_id
    dimension: size is pick 'large' when amount > 5 else 'small'
    measure: sold is amount.sum(), n is count()
    view: by_size is { group_by: size; aggregate: n; order_by: size }
    view: best is { group_by: id; aggregate: sold; order_by: sold desc, id; limit: 2 }
    view: totals is { aggregate: n, sold }
  }
  source: shops is shop_table extend {
    join_many: sales is sale_table on sales.shop_id = id
    join_many: visits is visit_table on visits.shop_id = id
    join_one: facts is sales -> { group_by: shop_id; aggregate: sold } on facts.shop_id = id
    dimension: storey is sql_number("(\${TABLE}.doc->>'floor')::int")
  }
  source: keyed is visit_table extend { primary_key: id }
  source: either is compose(sales -> { group_by: size; aggregate: k is n }, sales extend { dimension: k is 1 })
  source: above(least :: number is 0) is sales extend { where: amount > least; dimension: bar is least, twice is least * 2 }
  source: tokyo is sales extend { timezone: 'Asia/Tokyo' }
  source: eastern is compose(tokyo extend { except: units }, tokyo)
  source: mixed is compose(tokyo, sales)
  source: written is warehouse.sql("""select shop_id, max(stay) as longest from visit group by 1""")
  source: wrapped is warehouse.sql("""select size, n * 2 as twice from (%{ sales -> by_size }) s""")
  source: slim is shop_table include { id, title is name }
  query: per_shop is sales -> { group_by: shop_id; aggregate: n, sold; order_by: shop_id }
`

const ofEachSale = (expression: string) =>
  `sales -> { select: id, x is ${expression}; order_by: id }`
const ofEachShop = (expression: string) =>
  `shops -> { select: id, x is ${expression}; order_by: id }`
const salesWhere = (condition: string) =>
  `sales -> { where: ${condition}; select: id; order_by: id }`
const byRegion = (source: string, measures: string) =>
  `${source} -> { group_by: ${source === 'sales' ? 'shop.' : ''}region; aggregate: ${measures}; order_by: region }`
const windowed = (calculation: string) =>
  `sales -> { group_by: shop_id, size; aggregate: n, sold; calculate: ${calculation}; order_by: shop_id, size }`
const joined = (join: string) =>
  `shop_table extend { ${join} } -> { group_by: id; aggregate: stays is v.stay.sum(), k is count(v.id); order_by: id }`

export const QUERIES = [
  ...[
    'units / 3 + id % 4 - amount',
    'round(amount / 7, 2) + floor(weight) + ceil(weight) + abs(amount)',
    'sqrt(weight) + ln(id) + pow(units, 2)',
    'greatest(units, 2) - least(amount, 0)',
    'amount ?? units ?? -1',
    `amount ? pick 'loss' when < 0 pick 'some' when < 10 else 'much'`,
    'case when units = 1 then amount when units = 2 then 0 end',
    `concat(id::string, '-', size)`,
    'not (amount > 5)',
    'sold_at.year',
    'sold_at.quarter',
    'sold_on.month',
    'logged.minute',
    'sold_at + 3 days',
    'sold_on - 1 month',
    'sold_at::date',
    'sold_on::timestamp',
    'hours(@2024-01-01 00:00:00 to logged)',
    'day_of_year(sold_at) + week(sold_on) * 1000',
    'marks',
  ].map(ofEachSale),
  ...[
    'length(trim(name)) + strpos(name, "d")',
    `replace(lower(name), r'[a-c]', '_')`,
    `starts_with(name, '50%') or ends_with(name, '\\\\b')`,
    `regexp_extract(name, r'[a-z]+')`,
    'substr(name, 2, 2)',
    'open',
    'tags',
    'doc',
    'storey',
    'facts.sold',
  ].map(ofEachShop),
  ...[
    'sold_at ? @2024-03',
    'sold_on ? @2024-Q2',
    'sold_at ? @2024-02-01 for 6 weeks',
    'logged > @2024-06-01 12:00:00',
    'amount ? > 0 & < 10',
    'units ? 1 | 4',
    'units != 2',
    'units not in (0, 1)',
    'amount is null',
    `shop.name = "it's"`,
    `shop.name !~ '%d'`,
    `amount ~ f'[0 to 6) or null'`,
    `shop.region ~ f'-north'`,
    `shop.open ~ f'false'`,
    `sold_at ~ f'2024-03 to 2024-06' and id ~ f'>1' and size ~ f'l%'`,
    'amount > $LEAST',
    'shop.region in $PLACES',
    'shop.name ~ $NAMED',
  ].map(salesWhere),
  ...[
    'part is n / all(n)',
    'lo is min(sold_at), hi is max(sold_on), first_name is min(shop.name)',
    'k is count(units), spread is stddev(amount)',
    `big is sold { where: size = 'large' }, none is n { where: id < 0 }`,
    'shops is shop.count(), ids is shop.id.sum(), mean is shop.id.avg()',
    'weighted is source.sum(shop.id * weight)',
    `sizes is string_agg(size, ',') { order_by: id }`,
    `band is pick 'busy' when n > 10 else 'quiet'`,
  ].map((measures) => byRegion('sales', measures)),
  ...[
    'n is count(), s is sales.amount.sum(), a is visits.stay.avg(), v is visits.count()',
    'w is sales.weight.sum(), u is sales.units.avg(), own is id.sum()',
    's is sales.amount.sum() { where: sales.units > 1 }, v is visits.stay.sum()',
    'share is sales.amount.sum() / all(sales.amount.sum()), v is visits.count()',
    'f is facts.sold.sum(), latest is max(sales.sold_at), k is count(visits.stay)',
    'm is sales.marks.each.sum(), n is count()',
  ].map((measures) => byRegion('shops', measures)),
  ...[
    'r is rank(), place is row_number()',
    'before is lag(sold), after is lead(n, 2, 0)',
    'running is sum_cumulative(sold), mean is avg_moving(n, 1, 1)',
    'head is first_value(n), tail is last_value(sold)',
    'lo is min_window(sold), hi is max_cumulative(n), whole is sum_window(n)',
    'before is lag(n) { partition_by: size }',
    'r is rank() { order_by: sold desc }',
  ].map(windowed),
  ...[
    'join_many: v is visit_table on v.shop_id = id and v.stay > 5',
    'join_many: v is visit_table inner on v.shop_id = id',
    'join_many: v is visit_table right on v.shop_id = id',
    'join_many: v is visit_table full on v.shop_id = id',
    'join_cross: v is visit_table',
    'join_one: v is keyed on v.id = id',
    'join_many: v is visit_table extend { where: stay = 5 } on v.shop_id = id',
  ].map(joined),
  'sales -> by_size + { aggregate: sold, mean is amount.avg(), top_amount is max(amount) }',
  'sales -> by_size + sold',
  'sales -> { group_by: shop.region; nest: by_size + { aggregate: rest is exclude(n, region) }; order_by: region }',
  'sales -> { group_by: size; aggregate: n; having: n > 1; nest: best; order_by: size }',
  'sales -> { group_by: shop.open; nest: by_size + { nest: best }; order_by: open }',
  'sales -> { nest: by_size, best, totals }',
  'sales -> by_size + { nest: none is best + { where: id < 0 } }',
  'sales -> by_size + { nest: rows is { select: id, sold_on, sold_at, logged, shop.open; order_by: id; limit: 3 } }',
  'sales -> by_size + { nest: monthly is { group_by: m is sold_at.month; aggregate: n; calculate: d is n - lag(n); order_by: m } }',
  'sales -> by_size + { nest: busy is { group_by: shop_id; aggregate: n; having: n > 2; order_by: shop_id } }',
  'shops -> { group_by: region; nest: a is { group_by: visits.stay; aggregate: s is sales.amount.sum(); order_by: stay }; order_by: region }',
  'sales -> { select: id; calculate: m is avg_moving(id, 1); order_by: id }',
  'sales -> { group_by: w is sold_at.week, d is day_of_week(sold_on); order_by: w }',
  `sales -> { timezone: 'Asia/Tokyo'; group_by: h is sold_at.hour, y is hour(sold_at); order_by: h }`,
  `sales -> { timezone: 'America/New_York'; where: sold_at ? @2024-03; select: id, h is hour(logged); order_by: id }`,
  'tokyo -> { group_by: d is day(sold_at); aggregate: n; order_by: d }',
  'sales -> { group_by: m is sold_at.month; aggregate: n }',
  'sales -> { group_by: shop_id; aggregate: sold }',
  'sales -> { select: *; order_by: id desc; limit: 5 }',
  'shops -> { aggregate: d is stddev(id), k is count(visits.stay), v is visits.count() }',
  'shops -> { select: id, pair is { a is id, b is name }; order_by: id } -> { select: pair.a, pair.b; order_by: a }',
  'shops -> { select: id, pair is { a is id, b is name }; order_by: id }',
  'shops -> { extend: { dimension: xs is [1, 2] } group_by: xs.each; aggregate: n is count(); order_by: 1 }',
  'shops -> { group_by: tag is tags.each; aggregate: n is count(); order_by: tag }',
  'sales -> { group_by: shop_id; nest: by_size } -> { group_by: by_size.size; aggregate: t is by_size.n.sum(); order_by: size }',
  'sales -> { group_by: shop_id; nest: by_size } -> { select: *; order_by: shop_id }',
  'sales -> best -> { aggregate: t is sold.sum() } -> { select: half is t / 2 }',
  'shops -> { index: region, name } -> { where: fieldName is not null; select: fieldName, fieldValue, weight; order_by: 1, 2 }',
  'either -> { group_by: size; aggregate: t is k.sum(); order_by: size }',
  'either -> { group_by: id; aggregate: t is k.sum(); order_by: id }',
  'above -> by_size',
  'above(least is 9) -> totals + { group_by: bar }',
  'shop_table extend { join_many: a is above(least is 12) on a.shop_id = id } -> { group_by: id; aggregate: a.sold; order_by: id }',
  'written -> { select: *; order_by: shop_id }',
  'wrapped -> { select: *; order_by: size }',
  'slim -> { select: id, title; order_by: id }',
  'sale_table extend { rename: price is amount; except: units } -> { aggregate: t is price.sum() }',
  'per_shop',
  'sales -> by_size + sold -> { select: *; order_by: size }',
  'sales -> by_size -> { select: *; order_by: size }',
  'per_shop + { where: units > 0 }',
  'per_shop -> { where: n > 6; aggregate: mean is sold.avg() }',
]
