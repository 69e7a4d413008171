/** Two tenants' tickets, modelled in both languages, and models too large for one answer. */

export const SETUP = `
  CREATE TABLE ticket (
    id bigint PRIMARY KEY, tenant int, city text, secret text, price numeric, opened_on date, body text
  );
  INSERT INTO ticket
    SELECT n, 1 + n % 2, (ARRAY['Oslo', 'Bergen', 'Tromsø', 'Bodø', NULL, '50% "off"', 'Bodø', 'Osen'])[1 + n % 8],
      'code ' || n, n / 7.0, date '2024-01-01' + n % 400, repeat('é', 100 + n % 50)
    FROM generate_series(1, 1200) n;
  INSERT INTO ticket VALUES
    (9007199254740992, 3, 'Paris', 'a', 1, NULL, repeat('long ', 10000)),
    (9007199254740993, 3, 'Rome', 'b', 12345678901234567890.123456789, NULL, 'short');
`

export const WIDE_FIELDS = Array.from({ length: 150 }, (_, index) => `w${index}`)
const FILLER = 'It says much and means little. '.repeat(20)

const AML = `
Model ticket {
  type: 'table' data_source_name: 'warehouse' table_name: 'ticket'
  dimension id { type: 'number' primary_key: true }
  dimension tenant { type: 'number' }
  dimension city { type: 'text' label: 'Town' description: 'Where the café is.' }
  dimension secret { type: 'text' hidden: true }
  dimension price { type: 'number' hidden: H.current_user.role != 'finance' }
  dimension opened_on { type: 'date' }
  dimension body { type: 'text' }
}
Model wide {
  type: 'table' data_source_name: 'warehouse' table_name: 'ticket'
  ${WIDE_FIELDS.map(
    (name) =>
      `dimension ${name} { type: 'number' description: '${FILLER}' definition: @sql {{ #SOURCE.id }} ;; }`,
  ).join('\n')}
}
Dataset tickets {
  description: 'Requests for help.'
  data_source_name: 'warehouse' models: [ticket] relationships: []
  metric takings { type: 'number' description: 'What was paid.' definition: @aql sum(ticket.price) ;; }
  permission own { field: r(ticket.tenant) operator: 'matches_user_attribute' value: 'tenant' }
}
Dataset payroll { data_source_name: 'warehouse' models: [wide] relationships: [] }
`

const MALLOY = `##! experimental.givens
#(attribute) tenant
given: TENANT :: number

#" The same requests, in Malloy.
source: cases is warehouse.table('ticket') extend {
  where: tenant = $TENANT
  rename: raw is secret
  # hidden
  dimension: secret_code is raw
  measure:
    #" What was paid.
    takings is price.sum()
  view: by_city is { group_by: city; nest: ids is { group_by: id; order_by: id; limit: 2 }; order_by: city }
}
`

const twin = (tenant: number) =>
  `source: twin is warehouse.table('ticket') extend { where: tenant = ${tenant} }`

export const FILES = {
  'tickets.aml': AML,
  'cases.malloy': MALLOY,
  'one.malloy': twin(1),
  'two.malloy': twin(2),
}
