// The project that the display of answers is tested on.

export const MARKUP = '<img src=x onerror=alert(1)>'

/** No sale falls in March. */
export const DATA = `
  create table sales (id bigint, region text, channel text, city text, amount numeric, sold_on date);
  insert into sales
  select n, (array['North', 'South', 'East'])[n % 3 + 1], (array['app', 'web'])[n % 2 + 1],
    'City ' || n % 307, round(n * 37 % 1009 / 7.0 + n % 3 * 30 + n % 365 / 9.0, 2), day
  from generate_series(1, 10000) n, lateral (
    select date '2024-01-01' + n % 335 + case when n % 335 >= 60 then 31 else 0 end
  ) as sold (day);

  create table oddities (
    id bigint, name text, kind text, amount numeric, at timestamptz, day date, extra jsonb
  );
  insert into oddities values
    (2024, null, 'a', 0.0004, '2024-07-01 10:30Z', '2024-03-01', '{"tags": ["x", "y"]}'),
    (2025, 'null', 'a', 1.005, '2024-01-01 23:30Z', '2024-01-01', null),
    (2026, '', 'b', null, null, null, '"null"'),
    (9007199254740993, '${MARKUP}', 'b', 9007199254740993.25, null, null, null);`

const MONEY = `type: 'number' format: '[$$]#,###0.00'`

export const FILES = {
  'store.aml': `
    Model sales {
      type: 'table' data_source_name: 'warehouse' table_name: 'public.sales'
      dimension id { label: 'Id' type: 'number' }
      dimension region { label: 'Region' type: 'text' }
      dimension channel { label: 'Channel' type: 'text' }
      dimension city { label: 'City' type: 'text' }
      dimension sold_on { label: 'Sold On' type: 'date' }
      dimension amount { label: 'Amount' type: 'number' }
      measure revenue { label: 'Revenue' ${MONEY} definition: @aql sum(sales.amount) ;; }
      measure orders { label: 'Orders' type: 'number' definition: @aql count(sales.id) ;; }
    }
    Model oddities {
      type: 'table' data_source_name: 'warehouse' table_name: 'public.oddities'
      dimension id { label: 'Id' type: 'number' }
      dimension name { label: '${MARKUP}' type: 'text' }
      dimension kind { label: 'Kind' type: 'text' }
      dimension at { label: 'At' type: 'datetime' }
      dimension day { label: 'Day' type: 'date' format: 'LLL dd yyyy' }
      dimension extra { label: 'Extra' type: 'json' }
      dimension amount { label: 'Amount' type: 'number' }
      measure total { label: 'Total' ${MONEY} definition: @aql sum(oddities.amount) ;; }
    }
    Dataset store { data_source_name: 'warehouse' models: [sales, oddities] relationships: [] }`,
  'trade.malloy': `
    source: trade is warehouse.table('public.sales') extend {
      # currency
      measure: revenue is amount.sum()
      measure: orders is count()
      view: overview is {
        group_by: region
        aggregate: revenue
        order_by: region
        nest: by_channel is {
          group_by: channel
          aggregate: orders
          order_by: channel
          nest: by_half is {
            group_by: half is pick 'H1' when month(sold_on) <= 6 else 'H2'
            aggregate: revenue
            order_by: half
          }
        }
        nest: first_city is { group_by: city; order_by: city; limit: 1 }
      }
    }`,
}
