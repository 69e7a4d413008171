export interface MalloyCase {
  readonly name: string
  readonly dimensions: readonly string[]
  readonly measures: readonly string[]
  readonly filters: readonly string[]
  /** Written for this data, so with inner joins wherever no group is lost by them. */
  readonly handWritten: string
}

export const CUSTOMERS_MALLOY: string = `
  source: invoices is warehouse.table('public.invoice') extend {
    join_many: lines is warehouse.table('public.line') on lines.invoice_id = id
  }
  source: customers is warehouse.table('public.customer') extend {
    join_many: invoices on invoices.customer_id = id
    join_many: visits is warehouse.table('public.visit') on visits.customer_id = id
    measure:
      shipping is invoices.shipping.sum()
      revenue is invoices.lines.sum(invoices.lines.quantity * invoices.lines.price)
      time_spent is visits.duration.sum()
      visit_count is visits.count()
  }`

const SHIPPED: string = `select c.country, sum(i.shipping) as shipping
  from customer c join invoice i on i.customer_id = c.id`
const VISITED: string = `select c.country, sum(v.duration) as time_spent, count(*) as visit_count
  from customer c join visit v on v.customer_id = c.id`

export const MALLOY_CASES: readonly MalloyCase[] = [
  {
    name: 'Two branches',
    dimensions: ['country'],
    measures: ['shipping', 'time_spent', 'visit_count'],
    filters: [],
    handWritten: `
      select country, shipping, time_spent, visit_count
      from (${SHIPPED} group by 1) s join (${VISITED} group by 1) v using (country) order by 1`,
  },
  {
    name: 'Two branches, a tenth of the customers',
    dimensions: ['country'],
    measures: ['shipping', 'time_spent'],
    filters: ['id <= 2000'],
    handWritten: `
      select country, shipping, time_spent
      from (${SHIPPED} where c.id <= 2000 group by 1) s
      join (${VISITED} where c.id <= 2000 group by 1) v using (country) order by 1`,
  },
  {
    name: 'Two branches, one with two levels',
    dimensions: ['country'],
    measures: ['revenue', 'shipping', 'time_spent'],
    filters: [],
    handWritten: `
      select country, revenue, shipping, time_spent
      from (
        select c.country, sum(l.quantity * l.price) as revenue
        from customer c join invoice i on i.customer_id = c.id join line l on l.invoice_id = i.id
        group by 1
      ) r
      join (${SHIPPED} group by 1) s using (country)
      join (${VISITED} group by 1) v using (country) order by 1`,
  },
  {
    name: 'Two branches, a filter in one',
    dimensions: ['country'],
    measures: ['shipping', 'time_spent'],
    filters: ['invoices.issued_at ? @2023'],
    handWritten: `
      with recent as (
        select * from invoice where issued_at >= '2023-01-01' and issued_at < '2024-01-01'
      )
      select country, shipping, time_spent
      from (${SHIPPED.replace('invoice', 'recent')} group by 1) s
      join (${VISITED} where c.id in (select customer_id from recent) group by 1) v using (country)
      order by 1`,
  },
]
