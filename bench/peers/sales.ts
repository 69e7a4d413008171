// The models of `SALES_AML`, as each peer would write them.

const BEST_CUSTOMER: string = `
      - { name: revenue, sql: "{line.revenue}", type: number, sub_query: true }
    measures:
      - { name: best_revenue, sql: "{revenue}", type: max }`

const IN_STAGES: string = `
      - { name: total, sql: "{revenue}", type: sum, multi_stage: true, group_by: [] }
      - { name: share, sql: "{revenue} / {total}", type: number, multi_stage: true }
      - name: place
        type: rank
        multi_stage: true
        order_by: [{ sql: "{revenue}", dir: desc }]
        reduce_by: [product.name]
      - name: before
        sql: "{revenue}"
        type: number
        multi_stage: true
        time_shift: [{ time_dimension: invoice.issued_at, interval: 1 year, type: prior }]`

export const SALES_CUBE: Readonly<Record<string, string>> = { 'sales.yml': cubesWith('', '') }

/** With what AQL says in a query, and Cube must have in its model. */
export const ANALYTIC_CUBE: Readonly<Record<string, string>> = {
  'sales.yml': cubesWith(BEST_CUSTOMER, IN_STAGES),
}

function cubesWith(forCustomer: string, forLine: string): string {
  return `
cubes:
  - name: customer
    sql_table: customer
    joins:
      - { name: invoice, relationship: one_to_many, sql: "{CUBE}.id = {invoice}.customer_id" }
      - { name: visit, relationship: one_to_many, sql: "{CUBE}.id = {visit}.customer_id" }
    dimensions:
      - { name: id, sql: id, type: number, primary_key: true }
      - { name: country, sql: country, type: string }${forCustomer}
  - name: product
    sql_table: product
    dimensions:
      - { name: id, sql: id, type: number, primary_key: true }
      - { name: name, sql: name, type: string }
      - { name: category, sql: category, type: string }
  - name: invoice
    sql_table: invoice
    joins:
      - { name: customer, relationship: many_to_one, sql: "{CUBE}.customer_id = {customer}.id" }
      - { name: line, relationship: one_to_many, sql: "{CUBE}.id = {line}.invoice_id" }
    dimensions:
      - { name: id, sql: id, type: number, primary_key: true }
      - { name: issued_at, sql: issued_at, type: time }
    measures:
      - { name: shipping, sql: shipping, type: sum }
  - name: line
    sql_table: line
    joins:
      - { name: invoice, relationship: many_to_one, sql: "{CUBE}.invoice_id = {invoice}.id" }
      - { name: product, relationship: many_to_one, sql: "{CUBE}.product_id = {product}.id" }
    dimensions:
      - { name: id, sql: id, type: number, primary_key: true }
    measures:
      - { name: revenue, sql: "{CUBE}.quantity * {CUBE}.price", type: sum }
      - { name: invoices, sql: invoice_id, type: count_distinct }${forLine}
  - name: visit
    sql_table: visit
    joins:
      - { name: customer, relationship: many_to_one, sql: "{CUBE}.customer_id = {customer}.id" }
    dimensions:
      - { name: id, sql: id, type: number, primary_key: true }
    measures:
      - { name: time_spent, sql: duration, type: sum }
`
}

export const SALES_MALLOY: string = `
source: product is warehouse.table('public.product') extend { primary_key: id }
source: customer is warehouse.table('public.customer') extend { primary_key: id }
source: invoice is warehouse.table('public.invoice') extend {
  primary_key: id
  join_one: customer with customer_id
}
source: line is warehouse.table('public.line') extend {
  primary_key: id
  join_one: invoice with invoice_id
  join_one: product with product_id
  measure:
    revenue is sum(quantity * price)
    shipping is invoice.shipping.sum()
    invoices is count(invoice_id)
}
source: billed is invoice extend { join_many: line on line.invoice_id = id }
source: customers is customer extend {
  join_many: billed on billed.customer_id = id
  join_many: visit is warehouse.table('public.visit') extend { primary_key: id } on visit.customer_id = id
  measure:
    revenue is billed.line.revenue
    shipping is billed.shipping.sum()
    time_spent is visit.duration.sum()
}`
