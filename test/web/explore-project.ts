// The project that the Explore page is tested on.

export const MARKUP = '<img src=x onerror=alert(1)>'
export const AWKWARD = `it's "$HOME" \`id\` \\ ${MARKUP}`
export const WIDE_FIELDS = 2000

export const DATA = `
  create table sales (
    id bigint primary key, region text, item text, amount numeric, is_gift boolean, sold_at timestamptz
  );
  insert into sales
  select n, (array['north', 'south', 'east'])[n % 3 + 1],
    (array['north', 'south', 'east'])[n % 3 + 1] || '-' || n % 4, n * 7 % 53, n % 5 = 0,
    timestamptz '2024-01-01 00:00Z' + n * interval '23 hours'
  from generate_series(1, 60) n;
  insert into sales values
    (9007199254740993, 'east', $$${AWKWARD}$$, 11, false, '2024-05-31 23:30Z'),
    (9007199254740992, 'east', 'east-0', 400, false, '2024-05-02 12:00Z');`

const TABLE = `type: 'table' data_source_name: 'warehouse' table_name: 'public.sales'`
const many = (write: (n: number) => string) =>
  Array.from({ length: WIDE_FIELDS }, (_, n) => write(n)).join('\n')

export const FILES = {
  'store.aml': `
    Model sales {
      ${TABLE}
      dimension id { label: 'Id' type: 'number' primary_key: true }
      dimension region { label: 'Region' type: 'text' }
      dimension item { label: 'Item' type: 'text' description: '${MARKUP}' }
      dimension amount { label: 'Amount' type: 'number' }
      dimension is_gift { label: 'Gift' type: 'truefalse' }
      dimension sold_at { label: 'Sold At' type: 'datetime' }
      param floor { label: 'Floor' type: 'number' }
      measure total { label: 'Total' type: 'number' definition: @aql sum(sales.amount) ;; }
      measure large {
        label: '${MARKUP}'
        type: 'number'
        definition: @aql count(sales.id) | where(sales.amount > first(sales.floor)) ;;
      }
    }
    Dataset store {
      data_source_name: 'warehouse'
      models: [sales]
      relationships: []
      permission own { field: r(sales.region) operator: 'matches_user_attribute' value: 'regions' }
    }`,
  'all.malloy': `##! experimental.givens
    given: FLOOR :: number is 0
    given: IDS :: number[] is [1]
    source: lines is warehouse.table('public.sales') extend {
      where: amount >= $FLOOR
      measure: total is amount.sum()
      measure: picked is amount.sum() { where: id in $IDS }
      view: by_region is { group_by: region; aggregate: total; order_by: region }
    }`,
  'gifts.malloy': `
    source: lines is warehouse.table('public.sales') extend {
      where: is_gift
      measure: total is amount.sum()
    }
    source: wide is warehouse.table('public.sales') extend {
      ${many((n) => `dimension: plus_${n} is amount + ${n}`)}
    }`,
}
