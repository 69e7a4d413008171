export interface Case {
  readonly name: string
  readonly aql: string
  readonly limit?: number
  /** Written for this data, in which every row has a match, so with inner joins. */
  readonly handWritten: string
}

export const CASES: readonly Case[] = [
  {
    name: 'Star',
    aql: 'explore { dimensions { customer.country, product.category } measures { revenue } }',
    handWritten: `
      select c.country, p.category, sum(l.quantity * l.price)
      from line l
      join invoice i on i.id = l.invoice_id
      join customer c on c.id = i.customer_id
      join product p on p.id = l.product_id
      group by 1, 2 order by 1, 2`,
  },
  {
    name: 'Star, filtered, by month',
    aql: `explore {
      dimensions { invoice.issued_at | month() }
      measures { revenue }
      filters { invoice.issued_at matches @2023, product.category == 'Category 3' }
    }`,
    handWritten: `
      select date_trunc('month', i.issued_at)::date, sum(l.quantity * l.price)
      from line l
      join invoice i on i.id = l.invoice_id
      join product p on p.id = l.product_id
      where i.issued_at >= '2023-01-01' and i.issued_at < '2024-01-01' and p.category = 'Category 3'
      group by 1 order by 1`,
  },
  {
    name: 'Fan-out: a parent measure by a child dimension',
    aql: 'explore { dimensions { product.category } measures { shipping } }',
    handWritten: `
      select b.category, sum(i.shipping)
      from invoice i
      join (
        select distinct l.invoice_id, p.category from line l join product p on p.id = l.product_id
      ) b on b.invoice_id = i.id
      group by 1 order by 1`,
  },
  {
    name: 'Fan-out: a filter on the many side',
    aql: `explore {
      dimensions { customer.country }
      measures { shipping }
      filters { product.category == 'Category 3' }
    }`,
    handWritten: `
      select c.country, sum(i.shipping)
      from invoice i
      join customer c on c.id = i.customer_id
      where i.id in (
        select l.invoice_id from line l join product p on p.id = l.product_id
        where p.category = 'Category 3'
      )
      group by 1 order by 1`,
  },
  {
    name: 'Several facts',
    aql: 'explore { dimensions { customer.country } measures { revenue, shipping, time_spent } }',
    handWritten: `
      with sold as (
        select c.country, sum(l.quantity * l.price) as revenue
        from line l join invoice i on i.id = l.invoice_id join customer c on c.id = i.customer_id
        group by 1
      ), shipped as (
        select c.country, sum(i.shipping) as shipping
        from invoice i join customer c on c.id = i.customer_id group by 1
      ), visited as (
        select c.country, sum(v.duration) as time_spent
        from visit v join customer c on c.id = v.customer_id group by 1
      )
      select country, revenue, shipping, time_spent
      from sold full join shipped using (country) full join visited using (country)
      order by 1`,
  },
  {
    name: 'Distinct count',
    aql: 'explore { dimensions { product.category } measures { n: count_distinct(line.invoice_id) } }',
    handWritten: `
      select p.category, count(distinct l.invoice_id)
      from line l join product p on p.id = l.product_id
      group by 1 order by 1`,
  },
  {
    name: 'Top ten',
    aql: 'explore { dimensions { product.name } measures { revenue } sorts { revenue desc } }',
    limit: 10,
    handWritten: `
      select p.name, sum(l.quantity * l.price)
      from line l join product p on p.id = l.product_id
      group by 1 order by 2 desc, 1 limit 10`,
  },
  {
    name: 'An aggregate of an aggregate',
    aql: `explore {
      dimensions { customer.country }
      measures { best: unique(customer.id) | max(revenue) }
    }`,
    handWritten: `
      select c.country, max(s.revenue)
      from customer c
      left join (
        select i.customer_id, sum(l.quantity * l.price) as revenue
        from line l join invoice i on i.id = l.invoice_id group by 1
      ) s on s.customer_id = c.id
      group by 1 order by 1`,
  },
]
